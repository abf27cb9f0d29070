//! Templates of whole programs. Each reaches a pass that no obligation covers, and that a generator and an objective
//! seldom reach if they are drawn apart. Some holes break the pass's condition, narrowly.

use super::generators::Shape::{self, Bools, Elements, Ends, Ints, Positions};

/// The shape of the lists that are asked about, and the generator with the objective.
pub(super) const IDIOMS: &[(Shape, &str)] = &[
    // Selections by flags.
    (
        Bools,
        "gen g(i: Int) -> [Bool] { if i <= 0 { collect `?[];[];[true]`; } else { for p in g(i - 1) { collect `?false :: p;false :: p;p;false :: true :: p`; collect true :: p; } } }
fn s(p: [Bool]) -> [Int] { `?;;[k] ++ `[`int e:x +i` for (i, (x, t)) in enumerate(zip(`input`, p)) if `?t;t;!t`] }
`?maximize;minimize` `?len(s(p)) +;` sum(`int +x +y` for (x, y) in pairs(s(p))) for p in g(`?n;n;n + 1;n - 1`) `?;if sorted(s(p));if s(p) != [] && last(s(p)) <= k`;",
    ),
    (
        Ints,
        "gen g(i: Int) -> [Int] { if i >= n { collect `?[];[];[1]`; } else { for p in g(i + 1) { for d in 0..`?2;3` { collect d :: p; } } } }
fn s(p: [Int], d: Int) -> [Int] { [`int e:xs[i] +p[i]` for i in 0..`?n;n - 1;min(n, k)` if p[i] == d] }
`?maximize;minimize` sum(`int +x +y` for (x, y) in pairs(s(p, 0))) + `?len(s(p, 1));head(s(p, 1) ++ [0])` for p in g(0) `?;if sorted(s(p, 1))`;",
    ),
    // Orders, charged by their steps.
    (
        Positions,
        "gen g(left: [Int]) -> [Int] { if `?left == [];left == [];left == [];left == [];len(left) <= 1` { collect []; }
    `?for x in left { for p in g([y for y in left if y != x]) {;for i in 0..len(left) { for p in g(left[..i] ++ left[i + 1..]) { let x = left[i]$` collect `?x :: p;x :: p;p ++ [x];x / 2 :: p`; } } }
`?maximize;minimize` sum(`int e:xs[p[i]] +p[j]` * `?1;(j - i);sum(d + 1 for d in p[i + 1..j]);sum(p[i..=j]);max(p[i..j + 1])` for i in 0..len(p) for j in `?i + 1;i + 1;i;i + 2;0`..len(p))
    for p in g(`?0;0;1`..min(n, 5)) `?;;if position([0], p) < position([k], p);if position([k], [k - 1] ++ p) >= position([1], [k - 1] ++ p)`;",
    ),
    (
        Positions,
        "gen g(left: [Int]) -> [Int] { if `?left == [];left == [];left == [];left == [];len(left) <= 1` { collect []; }
    `?for x in left { for p in g([y for y in left if y != x]) {;for i in 0..len(left) { for p in g(left[..i] ++ left[i + 1..]) { let x = left[i]$` collect `?x :: p;x :: p;p ++ [x];x / 2 :: p`; } } }
`?maximize;minimize` `?max;max;min;sum`(`?sum;max`([0] ++ [`int e:x +c` for (c, x) in enumerate(xs) if `?any;any;all`((c + y) % `?2;3` == 0 for y in p[..`?=t;=t;t`]) && `?;!`any(y `?<=;==;>` c for y in p[`?t;t;t + 1`..])]) + `?0;t;p[t]` for t in 0..`?n;n;n - 1`)
    for p in g(0..n) if n < 6 `?;;&& all(t < 1 || p[t] > min(p[..t]) || t > k for t in 0..n)`;",
    ),
    (
        Positions,
        "gen g(left: [Int]) -> [Int] { if `?left == [];left == [];left == [];left == [];len(left) <= 1` { collect []; }
    `?for x in left { for p in g([y for y in left if y != x]) {;for i in 0..len(left) { for p in g(left[..i] ++ left[i + 1..]) { let x = left[i]$` collect `?x :: p;x :: p;p ++ [x];x / 2 :: p`; } } }
fn span(p: [Int], c: Int) -> Int { let at = [t for (t, y) in enumerate(p) if (y + c) % `?2;3` `?==;!=` 0]; if at == [] { `?0;c` } else { `?sum(y + 1 for y in p[head(at)..=last(at)]);last(at) - head(at);sum(p[head(at)..]);sum(p[..last(at)]);at[len(at) / 2]` } }
`?maximize;minimize` sum(`int e:x` * `?span(p, c);span(p, c);position([c], p);abs(position([c], p) - position([c + k], p))` for (c, x) in enumerate(xs)) for p in g(0..min(n, 5));",
    ),
    // Positions in order.
    (
        Positions,
        "gen g(i: Int) -> [Int] { if i >= n { collect []; } else { for p in g(i + `?1;1;2`) { collect p; collect `?i :: p;p ++ [i];i :: p;i / 2 :: p`; } } }
`?maximize;minimize` sum(`int x` for x in p) + sum(if contains(p, i + `?0;1;-1;k`) { `int +i e:xs[i]` } else { `?0;1;i` } for i in 0..n)
    for p in g(0) if `?all;all;any`(`?;!`contains(p, i) || `?;!`contains(p, i + `?1;-1;2`) || `bool +i e:xs[i]` for i in 0..n);",
    ),
    (
        Positions,
        "gen g(i: Int) -> [Int] { if i <= 0 { collect []; } else { for p in g(i - 1) { collect p; collect `?p ++ [i - 1];i - 1 :: p;p ++ [(i - 1) % 3]`; } } }
`?maximize;minimize` sum(`int x` for x in p) + sum(if `?x + 1 == y;abs(x - y) <= 2;x == y` { `int x y` } else { 0 } for x in p for y in p)
    for p in g(n) `?;if all(x == y || abs(x - y) > 1 for x in p for y in p);if all(!contains(p, x + 2) for x in p)`;",
    ),
    // Two lists in step.
    (
        Ints,
        "gen g(i: Int, j: Int) -> ([Int], [Int]) { if i == n || j == len(ys) { collect ([], `?[];[];[];[1]`); } else {
    for (u, v) in g(i + 1, j) { collect `?(u, v);(0 :: u, i :: v);(u, v);(i :: u, v)`; } for p in g(i, j + 1) { collect p; }
    for (u, v) in g(i + 1, j + 1) { collect (`int e:xs[i]` :: u, `int e:ys[j]` :: v); } } }
`?maximize;minimize` sum(`int x y` for (x, y) in zip(p.0, p.1)) for p in g(0, 0) `?;if p.0 != [];if len(p.1) <= k`;",
    ),
    // Totals of the last run.
    (
        Elements,
        "gen g(r: [E]) -> [[E]] { match r { [] => collect []; h :: t => for p in g(t) { collect [h] :: p; if p != [] { collect (h :: head(p)) :: tail(p); } } } }
`?maximize;minimize` sum(`?max;min;sum`(`int x` for x in s) `?;* len(s)` for s in p)
    for p in g(`input`) if all(`?sum;sum;max`(`int x` for x in s) `compare` `bound` for s in p);",
    ),
    // A first cut that serves only the first piece.
    (
        Ints,
        "gen g(i: Int) -> [Int] { if i == n { collect `?[];[n]`; } for j in i + 1..=`?n;min(n, i + 3)` { for p in g(j) { collect `?j;j;i` :: p; } } }
`?maximize;minimize` sum({ let u = sum(`int e:x` for x in xs[i..j]); `int +u +(j-i)` } for (i, j) in pairs(0 :: p))
    for p in g(0) `?;if len(p) <= k;if all(j - i <= k for (i, j) in pairs(0 :: p))`;",
    ),
    // A loop that chooses one summand.
    (
        Ints,
        "gen g() -> (Int, Int) { for i in `?0;0;1;k`..n { for j in `?i;i + 1;0;i + k`..`?n;n;min(n, i + 3)` { if `maybe +j e:xs[j]` { collect (i, j); } } } }
`?maximize;minimize` `int e:xs[p.0] +p.0` `?+;-` `int e:xs[p.1] +p.1` `?;+ sum(i * i for i in p.0..p.1)` for p in g() `?;if p.1 - p.0 >= 2;if p.0 + p.1 <= n`;",
    ),
    // A loop over the rest, which a neighbouring state can take over.
    (
        Ints,
        "gen g(s: Int, left: Int) -> [Int] { if `?true;left == 0;left <= 1;s >= n;s % 2 == 0;s <= 1` { collect `?[];[];[];[s]`; }
    if left > 0 { for i in `?s;s;s + 1;s / 2`..`?n;n;n - 1;min(n, s + 2)` { if `maybe +i e:xs[i]` `?;;;&& i != s + 1;&& i >= s + left - 1` {
        for p in g(`?i + 1;i + 1;i;i + 2;s + 1`, left - 1) { collect `int +i e:xs[i]` `?;;;;+ s` :: p; } } } } }
`?maximize;minimize` `query p` for p in g(`?0;0;1`, `?2;3;min(k, 4)`);",
    ),
    (
        Ints,
        "gen g(s: Int, t: Int) -> [Int] { `?collect []$;collect []$;if s == n || t == len(ys) { collect []$ };if s <= t { collect [1]$ }`
    for i in s..`?n;n;min(n, t + 2)` { for j in `?t;t;t + 1;max(t, i)`..len(ys) { if `?true;xs[i] == ys[j];i != j;i - s <= j - t + 1` {
        for p in g(i + 1, `?j + 1;j + 1;j;t`) { collect `int +i +j e:xs[i] e:ys[j]` :: p; } } } } }
`?maximize;minimize` sum(p) for p in g(0, 0) `?;if len(p) <= k;if p != []`;",
    ),
    (
        Elements,
        "gen g(r: [E]) -> [E] { `?collect []$;collect []$;if len(r) <= 1 { collect []$ }` for i in `?0;0;1`..len(r) { for p in g(`?r[i + 1..];r[i + 1..];r[..i]`) { collect `?r[i];r[i];r[0]` :: p; } } }
`?maximize;minimize` `query p` for p in g(`input`);",
    ),
    (
        Ints,
        "gen g(left: Int, most: Int) -> [Int] { if left `?==;<=` 0 { collect []; } for d in 1..=`?min(left, most);min(left, most);min(left, most + 1)` { for p in g(left - d, `?d;d;d - 1;most`) { collect `int +d +left` :: p; } } }
`?maximize;minimize` sum(p) for p in g(n, `?n;k;c`) `?;if len(p) <= k`;",
    ),
    // A choice that only limits the next.
    (
        Ints,
        "gen g(i: Int) -> [Int] { if i <= 0 { collect `?[];[];[1]`; } else { for p in g(i - 1) { for d in `?0;0;-1;i % 2`..`?min(k, 4);min(k, 3) + 1;min(n, 4)` { collect `?p ++ [d];d :: p;p ++ [d + i]`; } } } }
`?maximize;minimize` sum(`int +x e:y` for (x, y) in zip(p, xs)) `?;;;+ last([0] ++ p)` for p in g(min(n, 5))
    if `?sorted(p);all(x < y for (x, y) in pairs(p));all(x + 1 >= y for (x, y) in pairs(p));all(x <= y && y <= x + 1 for (x, y) in pairs(p));sorted([c] ++ p ++ [k])`;",
    ),
    // Positions that are read under a condition, or on a ring, where the length is or is almost an input.
    (
        Ints,
        "gen g(i: Int) -> [Int] { if i `?>=;==` n { collect `?[];[];[1]`; } else { for p in g(i + 1) { collect p ++ [0]; collect `?p ++ [1];p ++ [i];1 :: p;p ++ [1, 2]`; } } }
`?maximize;minimize` sum(`int +p[i] +i` for i in 0..`?n;n;n - 1` if `bool +i e:xs[i]`) for p in g(0) `?;if all(i % 2 == 0 || p[i] <= 1 for i in 0..n)`;",
    ),
    (
        Ints,
        "gen g(i: Int) -> [Int] { if i >= n { collect []; } else { for p in g(i + 1) { for d in 0..`?2;3` { collect `?d :: p;p ++ [d]`; } } } }
`?maximize;minimize` sum({ let u = p[(i + `?1;1;n - 1;-1;2;k`) % `?n;n;len(p)`]; `int +u +p[i] e:xs[i]` } for i in 0..`?n;len(p)`) for p in g(0)
    `?;if all(p[i] != p[(i + 1) % n] for i in 0..n)`;",
    ),
    // A function that skips elements.
    (
        Elements,
        "fn past(r: [E], b: Int) -> [E] { if r != [] && `bool e:head(r) +b` { past(tail(r), b) } else { r } }
gen g(r: [E]) -> [E] { match r { [] => collect []; h :: t => { for p in g(t) { collect p; } for p in g(past(t, `int e:h`)) { collect h :: p; } } } }
`?maximize;minimize` `query p` for p in g(`input`);",
    ),
    (
        Elements,
        "fn within(p: [E], r: [E]) -> Bool { if p == [] { true } else if r == [] { false } else if `?head(p) == head(r);head(p) != head(r)` { within(tail(p), `?tail(r);tail(r);r`) } else { within(p, tail(r)) } }
gen g(r: [E]) -> [E] { match r { [] => collect []; h :: t => for p in g(t) { collect p; collect h :: p; } } }
`?maximize;minimize` sum(`int x` for x in p) for p in g(xs) if `?;;!`within(p, `?ys;reverse(xs)`);",
    ),
    // The extreme of a list that may be empty, in a filter that can be promoted.
    (
        Ints,
        "gen g(i: Int) -> [Int] { if i == n { collect []; } else { for p in g(i + 1) { for d in `?0..3;0..2;-1..=1` { collect `?d :: p;p ++ [d]`; } } } }
`?maximize;minimize` `query p` for p in g(0)
    if `?max;min`([`?1;p[i];p[i - 1];i` for i in `?1;2;2`..len(p) `?;if p[i - 1] > 0;if p[i] != p[i - 1]`] ++ [`?c;c;k;0`]) `?<=;<=;>=;>;==` `?k;k;c;1`;",
    ),
    // A sentinel that several comparisons share.
    (
        Elements,
        "gen g(r: [E]) -> [E] { if r == [] { collect []; } else { for p in g(tail(r)) { collect p; collect head(r) :: p; } } }
let none = `edge`;
fn top(l: [E]) -> Int { fold(l, none, |a, x| `?max;max;min`(a, weight(x))) }
`?maximize;minimize` `?len(p);top(p);sum(weight(x) for x in p)` for p in g(xs) if top(filter(p, |x| `bool x`)) `?==;!=;<=` none `?&&;||` top(p) `?!=;==;>` none;",
    ),
    // A read that happens only where an inner loop runs.
    (
        Elements,
        "gen g(r: [E]) -> [E] { if r == [] { collect []; } else { for p in g(tail(r)) { collect p; collect head(r) :: p; } } }
`?maximize;minimize` sum(`bound` + `?sum;product`(`int p[i]` for j in `?i..len(p);i + 1..len(p);i..min(len(p), i + 1)`) for i in 0..`?n;k`) for p in g(xs);",
    ),
    // A helper that walks along the input, from one end of a stretch to the other or beyond.
    (
        Ends,
        "gen g() -> (Int, Int) { for i in 0..n { for j in 0..n { collect (i, j); } } }
`?maximize;minimize` if `holds p` { `?0;p.0;p.1` } else { `?n - p.1;p.1 - p.0;1` } for p in g() `?;;if p.0 <= p.1;if p.1 >= k`;",
    ),
    // A list that is computed before the generator starts.
    (
        Elements,
        "gen g(r: [E]) -> [E] { if r == [] { collect []; } else { for p in g(tail(r)) { collect p; collect head(r) :: p; } } }
`?maximize;minimize` `query p` for p in g([`?xs;reverse(xs);sort_by(xs, |z| abs(weight(z) - 3 * i));(xs[i..] ++ xs[..i])`[`?i;i;n - 1 - i;i / 2`] for i in 0..`?n;len(xs)`]) `?;if len(p) <= k`;",
    ),
    // A function that ends only on what the filter lets through.
    (
        Elements,
        "gen g() -> (Int, Int) { for i in 0..n { for j in i..n { collect (i, j); } } }
`?maximize;minimize` `?sum;max`(`?halvings(weight(xs[i]));60 / weight(xs[i])` for i in p.0..=p.1) for p in g() if all(weight(xs[i]) > 0 for i in p.0..=p.1);",
    ),
    // Sums of `Real`s that cancel, or whose rounding is magnified.
    (
        Elements,
        "gen g(r: [E]) -> [E] { if r == [] { collect []; } else { for p in g(`?tail(r);r[1..]`) { collect p; collect `?head(r) :: p;p ++ [head(r)]`; } } }
`?maximize;minimize` `measure p` for p in g(xs) `?;if len(p) == k;if len(p) >= n - 1;if sum(weight(x) % 3 for x in p) == k`;",
    ),
    (
        Elements,
        "gen g(r: [E]) -> [E] { if r == [] { collect []; } else { for p in g(tail(r)) { collect p; collect head(r) :: p; } } }
fn part(x: E) -> Real { `real x` }
minimize `?sqrt(abs;1000000000.0 * (abs;(abs`(sum(part(x) for x in p) - sum(part(x) for x in `?xs;xs[..n / 2];reverse(xs)`))) for p in g(xs);",
    ),
    // Totals that the state or other totals decide.
    (
        Ints,
        "gen g(i: Int, j: Int) -> [Int] { if i + j >= n { collect []; } else { for p in g(i + 1, j) { collect `?1;1;2` :: p; } for p in g(i, j + `?1;1;2`) { collect 0 :: p; } } }
`?maximize;minimize` sum(`int x +i e:y` for (i, (x, y)) in enumerate(zip(p, xs))) for p in g(0, 0) if sum(p) == `bound`;",
    ),
    (
        Bools,
        "gen g(i: Int) -> [Bool] { if i == 0 { collect []; } else { for p in g(i - 1) { collect p ++ [true]; collect p ++ [false]; } } }
fn walk(p: [Bool]) -> (Int, Int, Int) { fold(p, (0, `?0;k`, 0), |(i, j, t), d| if d { (i + 1, j, t + `int +i +j`) } else { (i `?;;- 1`, j + `?1;1;2;i`, t + `int +i +j`) }) }
`?maximize;minimize` walk(p).2 for p in g(n) if walk(p).0 `?==;==;<=` `bound` && walk(p).1 `compare` `bound`;",
    ),
    (
        Ints,
        "gen g(i: Int, j: Int) -> (Int, Int) { if i + 1 == j { collect (`int e:xs[i]` `?% 5;% 5;`, 0); } for m in i + 1..j { for p in g(i, m) { for q in g(m, j) {
    collect ((p.0 `?+;+;-` q.0) % `?5;5;3;-5`, p.1 + q.1 + `int +p.0 +q.0`); } } } }
`?maximize;minimize` p.1 `?;+ p.0` for p in g(0, n);",
    ),
];
