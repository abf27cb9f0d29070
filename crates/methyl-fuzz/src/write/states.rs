//! Templates for generators whose states are written as people write them: guarded slices and subtrees, enums, records
//! and hylomorphisms. Each one ends on every input.

use super::generators::Shape::{
    self, Bools, Elements, Ends, IntPairs, Ints, Labels, Number, Positions, Segments, Tree,
};

/// A list that is shorter than `@`, which is not empty.
pub(super) const RESTS: &[&str] = &[
    "tail(@)",
    "init(@)",
    "`?@[1..];@[..len(@) - 1];@[1..len(@)];@[0..=len(@) - 2]`",
    "if len(@) `?>= 2;> 2;> 1;!= 1` { `?@[2..];@[..len(@) - 2];tail(tail(@));init(init(@));@[1..len(@) - 1]` } else { `?[];[];@[..0];tail(@)` }",
    "if len(@) < 3 { `?[];[];init(@)` } else { `?@[3..];@[..len(@) - 3];@[1..len(@) - 1];@[2..len(@) - 1]` }",
    "if `?tail;init`(@) == [] { [] } else { `?tail;init`(`?tail;init`(@)) }",
    "`?@[min(2, len(@))..];@[min(k + 1, len(@))..];@[..max(len(@) - 2, 0)];@[..max(len(@) - k - 1, 0)]`",
    "if len(@) > k { `?@[k + 1..];@[..len(@) - k - 1];@[..k]` } else { [] }",
    "match @ { _ :: _ :: more => more, _ => [] }",
    "if `bool e:head(@)` { `?tail;init`(@) } else { `?[];tail(@);init(@)` }",
    "if len(@) > 2 && `bool e:@[2]` { `?@[3..];@[2..];@[..2]` } else { `?tail(@);[]` }",
    "{ let jump = 1 + abs(`int e:head(@)`); if jump <= len(@) { `?@[jump..];@[..len(@) - jump]` } else { [] } }",
    "`?@[..len(@) / 2];@[(len(@) + 1) / 2..];reverse(tail(@))`",
    "filter(tail(@), |z| `bool e:z e:head(@)`)",
    "fn #(l: [E], d: Int) -> [E] { if d `?<=;==` 0 || l == [] { l } else { #(`?tail;init`(l), d - 1) } } =>> #(@, `?2;k + 1;3`)",
    "fn #(l: [E], d: Int) -> [E] { if d >= len(l) { [] } else { `?l[d..];l[..len(l) - d]` } } =>> #(@, `?2;k + 1;3`)",
];

/// A tree that is no larger than `@`.
pub(super) const SUBTREES: &[&str] = &[
    "@",
    "match @ { Tip => `?Tip;@`, Fork(a, _, b) => `?a;b` }",
    "match @ { Fork(a, z, b) => if `bool e:z` { a } else { `?b;Tip;@` }, Tip => Tip }",
    "match @ { Fork(Fork(a, _, b), _, _) => `?a;b`, _ => `?Tip;@` }",
    "match @ { Fork(a, z, b) => `?Fork(b, z, a);Fork(a, z, Tip)`, Tip => Tip }",
    "if `bool e:h` { @ } else { Tip }",
    "fn #(t: In) -> In { match t { Tip => Tip, Fork(a, _, b) => `?a;b` } } =>> `?#(@);#(@);#(#(@))`",
];

/// The shape, the declarations and the objective's call.
pub(super) const GENERATORS: &[(Shape, &str, &str)] = &[
    // Guarded slices.
    (
        Elements,
        "gen g(r: [E]) -> [E] { if r == [] { collect []; } else { for p in g(`?tail;init`(r)) { collect p; } for p in g(`rest r`) { collect `?head;last`(r) :: p; } } }",
        "g(`input`)",
    ),
    (
        Elements,
        "gen g(r: [E]) -> [E] { if len(r) `?== 0;< 1;<= 1` { collect `?[];r`; } else { for p in g(`rest r`) { collect p; } if `maybe e:r[0] +len(r)` { let after = `rest r`; for p in g(after) { collect `?r[0] :: p;p ++ [r[len(r) - 1]]`; } } } }",
        "g(`input`)",
    ),
    (
        Elements,
        "hylo g(r: [E]) -> [E] { steps Done | Pass(rec) | Take(E, rec); split { if r == [] { collect Done; } else { collect Pass(g(`?tail;init`(r))); collect Take(`?head;last`(r), g(`rest r`)); } } build { Done => collect []; Pass(p) => collect p; Take(h, p) => if `maybe e:h +len(p)` { collect h :: p; } else { skip; } } }",
        "g(`input`)",
    ),
    (
        Ints,
        "gen g(r: [E], s: [E]) -> [Int] { if r == [] || s == [] { collect `?[];[len(r) + len(s)]`; } else { for p in g(`rest r`, s) { collect p; } for p in g(`?r;tail(r)`, `rest s`) { collect `int e:head(r) e:last(s)` :: p; } } }",
        "g(`input`, `?ys;xs`)",
    ),
    (
        Elements,
        "gen g(r: [E]) -> [E] { match r { [] => collect []; [h] => { collect []; collect [h]; } h :: z :: t => { for p in g(z :: t) { collect p; } if `maybe e:h e:z` { for p in g(`?t;t;h :: t`) { collect `?h :: p;h :: z :: p;z :: p`; } } } } }",
        "g(`input`)",
    ),
    (
        Number,
        "gen g(r: [E], s: Int) -> Int { if r == [] { collect `?0;s`; } else { for p in g(`rest r`, s) { collect p; } for p in g(`rest r`, `?s + 1;1 - s;0;min(s + 1, k)`) { collect `?p +;p -;2 * p +` `int e:head(r) +s`; } } }",
        "g(`input`, 0)",
    ),
    // Slices within other values.
    (
        Elements,
        "type Rest = Done | More([E]); gen g(s: Rest) -> [E] { match s { Done => collect []; More(r) => if r == [] { if `?true;true;false` { collect []; } } else { for p in g(More(`rest r`)) { collect p; } for p in g(if len(r) >= 2 { More(`?r[2..];r[..len(r) - 2];r[1..]`) } else { Done }) { collect head(r) :: p; } } } }",
        "g(More(`input`))",
    ),
    (
        Elements,
        "type State = { todo: [E], used: Int }; gen g(s: State) -> [E] { if s.todo == [] { if `maybe +s.used` { collect []; } } else { for p in g(State(todo: tail(s.todo), used: s.used)) { collect p; } for p in g(State(todo: `rest s.todo`, used: s.used + `int e:head(s.todo)`)) { collect head(s.todo) :: p; } } }",
        "g(State(todo: `input`, used: 0))",
    ),
    (
        Elements,
        "gen g(s: ([E], Bool)) -> [E] { let (r, f) = s; if r == [] { collect []; } else { for p in g((tail(r), `?false;f`)) { collect p; } if `bool !f e:head(r)` { for p in g(if f { (`rest r`, false) } else { (tail(r), true) }) { collect head(r) :: p; } } } }",
        "g((`input`, `?true;false`))",
    ),
    // Enums and sentinels as states.
    (
        Ints,
        "type Mode = Idle | Holding(Int) | Resting; gen g(i: Int, s: Mode) -> [Int] { if i == n { if `?true;s == Idle;s != Resting` { collect []; } } else { for p in g(i + 1, `?s;s;if s == Resting { Idle } else { s }`) { collect `?p;0 :: p`; } match s { Idle => for p in g(i + 1, Holding(`int e:xs[i] +i`)) { collect `int e:xs[i]` :: p; } Holding(o) => if `maybe +o e:xs[i]` { for p in g(i + 1, `?Idle;Resting;Holding(o + 1)`) { collect `int +o e:xs[i]` :: p; } } Resting => skip; } } }",
        "g(0, `?Idle;Resting;Holding(c)`)",
    ),
    (
        Elements,
        "type Seen = Nothing | Just(E); gen g(r: [E], s: Seen) -> [E] { match r { [] => collect []; h :: t => { for p in g(t, `?s;s;Nothing`) { collect p; } if (match s { Nothing => `maybe e:h`, Just(z) => `bool e:z e:h` }) { for p in g(t, Just(h)) { collect h :: p; } } } } }",
        "g(`input`, Nothing)",
    ),
    (
        Elements,
        "type Phase = Before | Within | After; gen g(i: Int, s: Phase) -> [E] { if i >= n { if `?true;s != Before;s == After` { collect []; } } else { match (s, `bool e:xs[i]`) { (Before, _) => { for p in g(i + 1, Before) { collect p; } for p in g(i, Within) { collect p; } } (Within, true) => { for p in g(i + 1, Within) { collect xs[i] :: p; } for p in g(`?i;i + 1`, After) { collect p; } } _ => for p in g(`?i + 1;n`, After) { collect p; } } } }",
        "g(0, Before)",
    ),
    (
        Elements,
        "gen g(i: Int, before: Int) -> [E] { if i == n { collect []; } else { for p in g(i + 1, before) { collect p; } let w = `int e:xs[i]`; if w `compare` before { for p in g(i + 1, `?w;w;max(w, before);min(w, before)`) { collect xs[i] :: p; } } } }",
        "g(0, `edge`)",
    ),
    (
        Positions,
        "gen g(i: Int, before: Int) -> [Int] { if i == n { collect []; } else { for p in g(i + 1, before) { collect p; } if before `?< 0;== -1` || `bool e:xs[before] e:xs[i] +(i-before)` { for p in g(i + 1, i) { collect i :: p; } } } }",
        "g(0, -1)",
    ),
    // Indices that are clamped, or that pass the end.
    (
        Positions,
        "gen g(i: Int) -> [Int] { if i >= n { collect []; } else { for p in g(i + 1) { collect p; } if `probe i+1` { for p in g(`?i + 2;min(i + 2, n);i + 1 + k;if i + 3 < n { i + 3 } else { n }`) { collect i :: p; } } } }",
        "g(0)",
    ),
    (
        Ints,
        "gen g(i: Int) -> [Int] { if i < 0 { collect []; } else { for p in g(i - 1) { collect `?p;0 :: p`; } for p in g(`?i - 2;max(i - 2, -1);i - 1 - k;i / 2 - 1`) { collect (`read i` `?+;-;*` `read i-1`) :: p; } } }",
        "g(`?n - 1;n;k`)",
    ),
    (
        Positions,
        "fn next(i: Int, b: Int) -> Int { if i `?>=;==` n { n } else if `bool e:xs[i] +b` { i } else { next(i + 1, b) } } gen g(i: Int) -> [Int] { if i == n { collect []; } else { for p in g(i + 1) { collect p; } for p in g(next(i + 1, `int e:xs[i]`)) { collect i :: p; } } }",
        "g(0)",
    ),
    // Guarded subtrees.
    (
        Elements,
        "type In = Tip | Fork(In, E, In); input tree: In; gen g(t: In) -> [E] { match t { Tip => collect []; Fork(l, h, r) => { for p in g(l) { for q in g(r) { collect p ++ q; } } for p in g(`subtree l`) { for q in g(`subtree r`) { collect h :: p ++ q; } } } } }",
        "g(tree)",
    ),
    (
        Elements,
        "type In = Tip | Fork(In, E, In); input tree: In; gen g(t: In) -> [E] { if `?true;t == Tip` { collect []; } match t { Tip => skip; Fork(l, h, r) => { for p in g(`subtree l`) { collect `?h :: p;p`; } for p in g(if `bool e:h` { r } else { `subtree r` }) { collect h :: p; } } } }",
        "g(tree)",
    ),
    (
        Elements,
        "type In = { top: E, below: [In] }; input tree: In; gen g(ts: [In]) -> [E] { if ts == [] { collect []; } else { let t = `?head;last`(ts); for q in g(`?tail(ts);init(ts);if len(ts) > 1 { ts[2..] } else { [] }`) { for p in g(t.below) { collect p ++ q; } for p in g(`?[];flatten([u.below for u in t.below]);if t.below == [] { [] } else { head(t.below).below };if len(t.below) > 1 { t.below[1].below } else { [] }`) { collect t.top :: p ++ q; } } } }",
        "g(`?[tree];tree.below`)",
    ),
    (
        Tree,
        "hylo g(i: Int, j: Int) -> Tree { steps Empty | Root(rec, Int, rec); split { if i >= j { collect Empty; } for m in i..j { collect Root(g(i, `?m;m;max(i, m - 1)`), `int e:xs[m] +(j-i)`, g(`?m + 1;m + 1;m + 2`, j)); } } build { Empty => collect Leaf; Root(l, v, r) => collect Node(l, v, r); } }",
        "g(0, n)",
    ),
    // Nested lists.
    (
        Elements,
        "input rows: [[E]]; gen g(rs: [[E]]) -> [E] { match rs { [] => collect []; r :: t => for p in g(t) { if `?true;r == [];false` { collect p; } for h in `?r;r;r[..min(len(r), 2)];reverse(r)` { collect h :: p; } } } }",
        "g(`?rows;xs :: rows;[r for r in rows if r != []]`)",
    ),
    (
        Segments,
        "input rows: [[E]]; gen g(i: Int) -> [[E]] { if i == len(rows) { collect []; } else { for p in g(i + 1) { collect p; for j in 1..=len(rows[i]) { collect `?rows[i][..j];rows[i][j - 1..]` :: p; } } } }",
        "g(0)",
    ),
    (
        Elements,
        "input rows: [[E]]; gen g(i: Int, j: Int) -> [E] { if i >= len(rows) `?||;||;|| j < 0 ||` j >= len(rows[i]) { collect []; } else { for d in `?0..2;0..=k;[0, 2]` { for p in g(i + 1, `?j + d;d;max(j - d, 0)`) { collect rows[i][j] :: p; } } } }",
        "g(0, `?0;k`)",
    ),
    (
        Elements,
        "input rows: [[E]]; gen g(r: [E], rs: [[E]]) -> [E] { if r != [] { for p in g(`rest r`, rs) { collect head(r) :: p; } } if rs == [] { collect []; } else { for p in g(head(rs), tail(rs)) { collect p; } } }",
        "g(`?[];xs`, rows)",
    ),
    // One label for each element.
    (
        Labels,
        "gen g(i: Int) -> [Int] { if i == n { collect []; } else { for p in g(i + 1) { for d in `?0..2;0..3;-1..=1;0..=min(k, 2)` { collect `?d :: p;d :: p;p ++ [d]`; } } } }",
        "g(0)",
    ),
    (
        Labels,
        "gen g(i: Int) -> [Int] { if i == 0 { collect []; } else { for d in 0..=min(abs(`int e:xs[i-1]`), 2) { for p in g(i - 1) { collect p ++ [d]; } } } }",
        "g(n)",
    ),
    (
        Labels,
        "hylo g(r: [E]) -> [Int] { steps Done | Label(E, rec); split { match r { [] => collect Done; h :: t => collect Label(h, g(t)); } } build { Done => collect []; Label(h, p) => for d in [0, `int e:h`] { if p == [] || `maybe +d +head(p)` { collect d :: p; } } } }",
        "g(xs)",
    ),
    (
        Bools,
        "gen g(i: Int, run: Int) -> [Bool] { if i == n { collect []; } else { for f in [true, false] { if !f || run < `?k;2` { for p in g(i + 1, if f { run + 1 } else { 0 }) { collect f :: p; } } } } }",
        "g(0, 0)",
    ),
    // Loops without recursion.
    (Ends, "gen g() -> (Int, Int) { for i in 0..n { for j in `?i;0;i + 1`..n { collect (i, j); } } }", "g()"),
    (
        Ends,
        "gen g() -> (Int, Int) { for j in 0..n { for i in `?0..=j;0..n;max(0, j - k)..=j` { if `maybe e:xs[i] e:xs[j]` { collect `?(i, j);(i, j);(j, i);(i, abs(j - i))`; } } } }",
        "g()",
    ),
    (
        Ends,
        "gen one() -> Int { for (i, h) in enumerate(xs) { if `maybe +i e:h` { collect i; } } } gen g() -> (Int, Int) { for i in one() { for j in one() { if `?true;i <= j;i != j` { collect (i, j); } } } }",
        "g()",
    ),
    (
        IntPairs,
        "gen g(i: Int) -> [(Int, Int)] { collect []; for a in i..n { for b in a..`?n;min(n, a + 2)` { if `clear (a,b)` { for p in g(b + `?1;2`) { collect (a, `range (a,b)`) :: p; } } } } }",
        "g(0)",
    ),
];
