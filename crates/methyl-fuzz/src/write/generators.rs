//! Templates for the generators of random programs. Each one ends on every input.

/// The type of a generator's solutions.
#[derive(Clone, Copy)]
pub(super) enum Shape {
    /// A list of input elements.
    Elements,
    Ints,
    /// A list of positions in `xs`.
    Positions,
    /// One `Int` for each of `xs`.
    Labels,
    Bools,
    Moves,
    IntPairs,
    /// A list of non-empty lists of input elements.
    Segments,
    /// Two lists of input elements.
    Halves,
    Tree,
    Number,
    /// Two numbers.
    Point,
    /// Two positions in `xs`.
    Ends,
}

use Shape::{Bools, Elements, Halves, IntPairs, Ints, Moves, Number, Point, Positions, Segments, Tree};

/// The shape, the declarations and the objective's call.
pub(super) const GENERATORS: &[(Shape, &str, &str)] = &[
    (
        Elements,
        "gen g(r: [E]) -> [E] { if r == [] { collect []; } else { for p in g(tail(r)) { collect p; collect head(r) :: p; } } }",
        "g(`input`)",
    ),
    (
        Elements,
        "gen g(r: [E]) -> [E] { match r { [] => collect []; h :: t => for p in g(t) { if `maybe e:h` { collect p; } if `maybe e:h +len(p)` { collect `?h :: p;p ++ [h];h :: h :: p;h :: p ++ [h]`; } } } }",
        "g(`input`)",
    ),
    (
        Elements,
        "gen g(r: [E]) -> [E] { if len(r) == 0 { collect []; } else { for p in g(init(r)) { collect p; if `holds p` { collect p ++ [last(r)]; } } } }",
        "g(`input`)",
    ),
    (
        Elements,
        "hylo g(r: [E]) -> [E] { steps Done | Pick(E, rec); split { if r == [] { collect Done; } else { collect Pick(head(r), g(tail(r))); } } build { Done => collect []; Pick(h, p) => { collect p; if `query p` `compare` `int e:h` { collect h :: p; } } } }",
        "g(`input`)",
    ),
    (
        Elements,
        "gen g(r: [E], s: Int) -> [E] { if r == [] { if `maybe +s` { collect []; } } else { for p in g(tail(r), `?s;s;s + 1;0;s / 2`) { collect p; } let h = head(r); if `maybe +s e:h` { for p in g(tail(r), `int +s e:h`) { collect h :: p; } } } }",
        "g(`input`, `bound`)",
    ),
    (
        Elements,
        "gen g(i: Int, room: Int) -> [E] { if i >= n { collect []; } else { for p in g(i + `?1;1;2`, room) { collect p; } let w = `int e:xs[i]`; if w `?<=;<=;<;!=` room { for p in g(i + `?1;1;2;3`, room - w) { collect xs[i] :: p; } } } }",
        "g(0, `bound`)",
    ),
    (
        Elements,
        "gen g(room: Int) -> [E] { if room `?==;>=;<=` 0 { collect []; } for h in xs { let w = `?1 + abs;max(1, 0) + abs;2 + abs`(`int e:h`); if w <= room { for p in g(room - w) { collect h :: p; } } } }",
        "g(k)",
    ),
    (
        Elements,
        "gen g(r: [E], t: [E]) -> [E] { if r == [] { if `holds t` { collect `?t;[];reverse(t)`; } } else { for p in g(tail(r), t) { collect p; } for p in g(tail(r), `?head(r) :: t;t ++ [head(r)]`) { collect `?p;p;head(r) :: p`; } } }",
        "g(`input`, [])",
    ),
    (
        Elements,
        "gen g(r: [E], t: [E]) -> [E] { match r { [] => collect []; h :: u => { for p in g(u, t) { collect p; } if `query t` `compare` `int e:h` { for p in g(u, `?h :: t;t ++ [h]`) { collect h :: p; } } } } }",
        "g(`input`, [])",
    ),
    (
        Elements,
        "gen g(r: [E], s: [E]) -> [E] { if r == [] || s == [] { collect `?[];[];r;r ++ s`; } else { for p in g(tail(r), s) { collect `?p;head(r) :: p`; } for p in g(r, tail(s)) { collect `?p;head(s) :: p`; } if `bool e:head(r) e:head(s)` { for p in g(tail(r), tail(s)) { collect head(r) :: p; } } } }",
        "g(`input`, `?ys;ys;xs;reverse(xs)`)",
    ),
    (
        Elements,
        "gen g(r: [E]) -> [E] { if len(r) <= 1 { collect `?r;[]`; } else { for p in g(tail(r)) { collect `?p;head(r) :: p`; } for p in g(init(r)) { collect `?p;last(r) :: p`; } if `maybe e:head(r) e:last(r)` { for p in g(r[1..len(r) - 1]) { collect head(r) :: p ++ [last(r)]; } } } }",
        "g(`input`)",
    ),
    (
        Elements,
        "gen run(r: [E]) -> [E] { collect []; if r != [] { if `maybe e:head(r)` { for p in run(tail(r)) { collect head(r) :: p; } } } } gen g(r: [E]) -> [E] { for p in run(r) { collect p; } if r != [] { for p in g(tail(r)) { collect p; } } }",
        "g(`input`)",
    ),
    (
        Elements,
        "gen on(r: [E]) -> [E] { if r == [] { collect []; } else { for p in g(tail(r)) { collect head(r) :: p; } if `bool e:head(r)` { for p in on(tail(r)) { collect head(r) :: p; } } } } gen g(r: [E]) -> [E] { if r == [] { collect []; } else { for p in g(tail(r)) { collect p; } for p in on(tail(r)) { collect p; } } }",
        "`?g;on`(`input`)",
    ),
    (
        Elements,
        "gen g(r: [E]) -> [E] { if r == [] { collect []; } for i in 0..len(r) { if `maybe +i e:r[i]` { for p in g(`?r[i + 1..];r[..i];r[..i] ++ r[i + 1..]`) { collect r[i] :: p; } } } }",
        "g(`input`)",
    ),
    (
        Elements,
        "gen one(r: [E]) -> [E] { if r == [] { collect []; } else { for p in one(tail(r)) { collect p; collect head(r) :: p; } } } gen g() -> [E] { for p in one(xs) { for q in one(`?ys;xs`) { if `query p` `compare` `query q` { collect p ++ q; } } } }",
        "g()",
    ),
    (
        Elements,
        "gen g() -> [E] { for i in 0..=n { for j in i..=n { if `maybe +i +j` { collect `?xs[i..j];xs[..i] ++ xs[j..]`; } } } }",
        "g()",
    ),
    (
        Elements,
        "gen g(r: [E]) -> [E] { if len(r) <= 1 { collect r; collect []; } else { let m = len(r) / 2; for p in g(r[..m]) { for q in g(r[m..]) { collect `?p ++ q;q ++ p`; } } } }",
        "g(`input`)",
    ),
    (
        Elements,
        "gen g(r: [E], f: Bool) -> [E] { match r { [] => if `maybe !f` { collect []; } h :: t => { for p in g(t, `bool !f e:h`) { collect p; } if `bool !f e:h` { for p in g(t, `?!f;true;false`) { collect h :: p; } } } } }",
        "g(`input`, `?false;true`)",
    ),
    (
        Ints,
        "gen g(s: Int) -> [Int] { if s <= 0 { collect []; } for d in 1..=`?s;min(s, 3);min(s + 1, 2);min(s, k)` { if `maybe +d +s` { for p in g(s - d) { collect `int +d +s` :: p; } } } }",
        "g(`?n;k;n + 1`)",
    ),
    (
        Ints,
        "gen g(i: Int) -> [Int] { if i == n { collect []; } else { for p in g(i + 1) { for d in `?0..2;-1..=1;0..=k;[1, 5];[c, k];0..min(i, 3) + 1` { if `maybe +d +i e:xs[i]` { collect `?d :: p;p ++ [d]`; } } } } }",
        "g(0)",
    ),
    (
        Ints,
        "gen g(i: Int, at: Int) -> [Int] { if i == 0 { collect [at]; } else { for to in `?at - 1..=at + 1;0..3;0..=at;[at, 0];at..=k;[(at + 1) % 3, at * 2 % 5]` { if `maybe +to +at +i` { for p in g(i - 1, to) { collect `int +to +at e:xs[i-1]` :: p; } } } } }",
        "g(n, `?0;k;1`)",
    ),
    (
        Ints,
        "gen g(r: [E], s: [E]) -> [Int] { if r == [] && s == [] { collect []; } if r != [] { for p in g(tail(r), s) { collect `int e:head(r) +len(s)` :: p; } } if s != [] { for p in g(r, tail(s)) { collect `int e:head(s)` :: p; } } if r != [] && s != [] { for p in g(tail(r), tail(s)) { collect `int e:head(r) e:head(s)` :: p; } } }",
        "g(`input`, ys)",
    ),
    (
        Ints,
        "input m: [[`number`; n]; n]; gen g(i: Int, j: Int) -> [Int] { if i >= n || j >= n { collect []; } else { for p in g(i + 1, j) { collect m[i][j] :: p; } if `maybe +i +j +m[j][i]` { for p in g(`?i;i + 1`, j + `?1;2`) { collect `int +m[i][j] +m[j][i]` :: p; } } } }",
        "g(0, 0)",
    ),
    (
        Ints,
        "gen g(i: Int, j: Int) -> [Int] { if j - i <= 1 { collect []; } for m in i + 1..j { for p in g(i, m) { for q in g(m, j) { collect `int e:xs[i] e:xs[m] e:xs[j-1] +(j-i)` :: p ++ q; } } } }",
        "g(0, n)",
    ),
    (
        Ints,
        "gen g(r: [E]) -> [Int] { if r == [] { collect []; } for j in 1..=`?len(r);min(len(r), 3);min(len(r), k)` { let s = r[..j]; for p in g(r[j..]) { collect `inner s` :: p; } } }",
        "g(`input`)",
    ),
    (
        Positions,
        "gen g(r: [Int]) -> [Int] { if r == [] { collect []; } for i in r { for p in g([j for j in r if j != i`? ; ; && abs(j - i) > 1; && j > i`]) { collect i :: p; } } }",
        "g(`?0..n;1..n`)",
    ),
    (
        Positions,
        "gen g(i: Int) -> [Int] { if `maybe +i` { collect [i]; } for j in `?i + 1..n;i + 1..min(n, i + 3)` { if `maybe e:xs[i] e:xs[j] +(j-i)` { for p in g(j) { collect i :: p; } } } } require n > 0;",
        "g(0)",
    ),
    (
        Positions,
        "gen g(t: [Int]) -> [Int] { if len(t) `?==;>=` `?n;min(n, k)` { collect []; } for i in 0..n { if !contains(t, i) { for p in g(i :: t) { collect i :: p; } } } }",
        "g([])",
    ),
    (
        Positions,
        "gen g(s: Int) -> [Int] { if s == 0 { collect []; } else { for p in g(s - 1) { for i in 0..n { if p == [] || `bool +i +head(p)` { collect i :: p; } } } } }",
        "g(`?3;min(k, 4);len(ys)`)",
    ),
    (
        Bools,
        "gen g(i: Int) -> [Bool] { if i == 0 { collect []; } else { for p in g(i - 1) { collect `?false :: p;p ++ [false]`; if `maybe +i e:xs[i-1]` { collect `?true :: p;p ++ [true]`; } } } }",
        "g(n)",
    ),
    (
        Bools,
        "gen g(r: [E]) -> [Bool] { match r { [] => collect []; _ :: t => for b in [false, true] { for p in g(t) { collect b :: p; } } } }",
        "g(xs)",
    ),
    (
        Moves,
        "gen g(r: [E], s: Int) -> [Move] { match r { [] => if `maybe +s` { collect []; } h :: t => { for p in g(t, s) { collect Stay :: p; } for p in g(t, s + 1) { collect Up(`int e:h +s`) :: p; } if `bool +s e:h` { for p in g(t, s - 1) { collect Down(`int e:h`, s) :: p; } } } } }",
        "g(`input`, 0)",
    ),
    (
        Moves,
        "gen g(i: Int) -> [Move] { if i == n { collect []; } else { for p in g(i + 1) { for d in [Stay, Up(`int e:xs[i]`), Down(i, `int e:xs[i]`)] { collect d :: p; } } } }",
        "g(0)",
    ),
    (
        IntPairs,
        "gen g(r: [Int]) -> [(Int, Int)] { match r { [] => collect []; i :: t => { for p in g(t) { collect p; } for (at, j) in enumerate(t) { if `maybe e:xs[i] e:xs[j] +at` { for p in g(t[..at]) { for q in g(t[at + 1..]) { collect (i, j) :: p ++ q; } } } } } } }",
        "g(0..n)",
    ),
    (
        IntPairs,
        "gen g(i: Int, j: Int) -> [(Int, Int)] { if i == 0 || j == 0 { collect []; } else { for p in g(i - 1, j) { collect p; } for p in g(i, j - 1) { collect p; } for p in g(i - 1, j - 1) { collect (`int e:xs[i-1] +j`, `int e:ys[j-1] +i`) :: p; } } }",
        "g(n, len(ys))",
    ),
    (
        Segments,
        "gen g(r: [E]) -> [[E]] { if r == [] { collect []; } for j in 1..=len(r) { if `maybe +j e:r[j-1]` { for p in g(r[j..]) { collect r[..j] :: p; } } } }",
        "g(`input`)",
    ),
    (
        Segments,
        "gen g(r: [E]) -> [[E]] { match r { [] => collect []; h :: t => for p in g(t) { collect [h] :: p; if p != [] { collect (h :: head(p)) :: tail(p); } } } }",
        "g(`input`)",
    ),
    (
        Segments,
        "gen g(r: [E], s: Int) -> [[E]] { if s <= 0 { if r == [] { collect []; } } else { for j in 0..len(r) { for p in g(r[..j], s - 1) { collect p ++ [r[j..]]; } } } }",
        "g(`input`, `?k;2;3`)",
    ),
    (
        Halves,
        "gen g(r: [E]) -> ([E], [E]) { match r { [] => collect ([], []); h :: t => for (p, q) in g(t) { collect (h :: p, q); collect (p, h :: q); if `bool e:h` { collect (p, q); } } } }",
        "g(`input`)",
    ),
    (
        Tree,
        "gen g(r: [E]) -> Tree { if r == [] { collect Leaf; } for i in 0..len(r) { if `maybe +i +len(r)` { for p in g(r[..i]) { for q in g(r[i + 1..]) { collect Node(p, `int e:r[i] +len(r)`, q); } } } } }",
        "g(`input`)",
    ),
    (
        Tree,
        "gen g(i: Int, j: Int) -> Tree { if i + 1 >= j { collect Leaf; } else { for m in i + 1..j { for p in g(i, m) { for q in g(m, j) { collect Node(p, `int e:xs[i] e:xs[m] e:xs[j-1]`, q); } } } } }",
        "g(0, n)",
    ),
    (
        Tree,
        "type In = Tip | Fork(In, E, In); input tree: In; gen g(t: In) -> Tree { match t { Tip => collect Leaf; Fork(l, h, r) => { if `bool e:h` { collect Leaf; } for p in g(l) { for q in g(r) { collect Node(p, `int e:h`, q); collect `?Node(p, 0, q);Node(q, 1, p);p`; } } } } }",
        "g(tree)",
    ),
    (
        Elements,
        "type In = Tip | Fork(In, E, In); input tree: In; gen g(t: In, s: Int) -> [E] { match t { Tip => collect []; Fork(l, h, r) => { for p in g(l, `?0;s;s + 1`) { for q in g(r, `?0;s;s - 1`) { collect p ++ q; } } if `bool +s e:h` { for p in g(l, `?1;s + 1`) { for q in g(r, `?1;s`) { collect `?p ++ [h] ++ q;h :: p ++ q;h :: p`; } } } } } }",
        "g(tree, 0)",
    ),
    (
        Elements,
        "type In = { top: E, below: [In] }; input tree: In; gen g(t: In) -> [E] { if `maybe e:t.top` { collect []; } for p in each(t.below) { collect t.top :: p; } } gen each(ts: [In]) -> [E] { if ts == [] { collect []; } else { for p in g(head(ts)) { for q in each(tail(ts)) { collect p ++ q; } } } }",
        "g(tree)",
    ),
    (
        Elements,
        "type In = { top: E, below: [In] }; input tree: In; gen g(t: In) -> [E] { if `maybe +len(t.below)` { collect [t.top]; } for u in t.below { for p in g(u) { collect t.top :: p; } } }",
        "g(tree)",
    ),
    (
        Number,
        "gen g(r: [E]) -> Int { match r { [] => collect `bound`; h :: t => for p in g(t) { collect `int +p e:h`; if `maybe +p e:h` { collect p + `int e:h +p`; } } } }",
        "g(`input`)",
    ),
    (
        Number,
        "gen g(i: Int, j: Int) -> Int { if i + 1 == j { collect `int e:xs[i]`; } for m in i + 1..j { for p in g(i, m) { for q in g(m, j) { collect `?p + q;p - q;p * q;max(p, q);min(p, q)` + `int +p +q e:xs[m]`; } } } }",
        "g(0, n)",
    ),
    (
        Number,
        "gen g(i: Int, s: Int) -> Int { if i == n { collect `int +s`; } else { for p in g(i + 1, s) { collect p; } for p in g(i + 1, s + `int e:xs[i]`) { collect p + `int e:xs[i] +s`; } } }",
        "g(0, 0)",
    ),
    (
        Point,
        "gen g(r: [E]) -> (Int, Int) { match r { [] => collect (0, `bound`); h :: t => for (a, b) in g(t) { collect (`?a;a;b;max(a, b)`, `?b;b;a;0`); if `maybe +a +b e:h` { collect (a + `int e:h +b`, `int +b e:h +a`); } } } }",
        "g(`input`)",
    ),
    (Elements, "", "`?subsets;subsets;slices;permutations`(`input`)"),
    (Elements, "", "`?combinations;combinations;sequences`(`input`, `?k;2;n - 1;min(c, 3)`)"),
    (Elements, "", "choices([xs[i..min(i + `?2;k`, n)] for i in 0..n])"),
    (Shape::Labels, "", "sequences(`?0..2;[-1, 0, 1];0..min(k, 3)`, n)"),
    (Segments, "", "`?splits;splits;partitions`(`input`)"),
    (
        Halves,
        "gen g() -> ([E], [E]) { for a in subsets(xs) { for b in `?subsets;slices`(ys) { collect (a, b); } } }",
        "g()",
    ),
];
