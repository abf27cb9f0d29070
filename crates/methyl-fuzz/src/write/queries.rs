//! Templates for what random programs ask of a solution, `@`, whose elements have the type `$`. Text before `=>>`
//! declares a function `#`. None can fail except by overflow. The simplest of each list comes first.

pub(super) const LIST_NUMBERS: &[&str] = &[
    "sum(`int x` for x in @)",
    "sum(`int x` for x in `view`)",
    "sum(`int x` for x in @)",
    "len(@)",
    "sum(`int x` for x in @ if `bool x`)",
    "len(filter(@, |x| `bool x`))",
    "sum(map(`view`, |x| `int x`))",
    "`?max;min`(`bound` :: [`int x` for x in @])",
    "(if @ == [] { `bound` } else { `?max;min`(`int x` for x in @) })",
    "(if len(@) == 0 { `bound` } else { let x = `?head;last`(@); `int x` })",
    "(if len(@) < 2 { `bound` } else { let x = @[`?1;len(@) - 2;len(@) / 2`]; `int x` })",
    "product(`int x` for x in @)",
    "fold(`view`, `bound`, |a, x| `int x +a`)",
    "fold(@, 0, |a, x| `?a;2 * a;-a;max(a, 0);a / 2;a % 3;min(a, k)` + `int x`)",
    "fold(@, (0, 0), |(a, b), x| (a + `int x`, `?max(a, b);b + a;min(b, a);b + 1`)).`?1;0`",
    "sum(`int x y` for (x, y) in pairs(`view`))",
    "`?max;min`(0 :: [`int x y` for (x, y) in pairs(@)])",
    "sum(`int x +i` for (i, x) in enumerate(`view`))",
    "sum(`int x e:y` for (x, y) in zip(`view`, `?xs;xs;ys`))",
    "sum(`int x y` for (x, y) in zip(@, `?reverse(@);@`))",
    "sum(`int x y` for x in @ for y in @)",
    "sum({ let x = @[i]; `int x +i` } for i in 0..len(@))",
    "sum({ let x = @[i]; let y = @[i - 1]; `int x y` } for i in 1..len(@))",
    "sum(`int x` for x in `?@[..min(len(@), 2)];@[min(len(@), k)..];@[..len(@) / 2]`)",
    "fn #(l: [$]) -> Int { match l { [] => `bound`, x :: t => `int x` + #(t) } } =>> #(`view`)",
    "fn #(l: [$]) -> Int { match l { [] => `bound`, x :: t => { let a = #(t); `int x +a +len(t)` } } } =>> #(@)",
    "fn #(l: [$]) -> Int { if l == [] { 0 } else { let x = last(l); `?max;min`(`int x`, `int x` + #(init(l))) } } =>> #(@)",
    "fn #(l: [$], a: Int) -> Int { match l { [] => `int +a`, x :: t => #(t, `int x +a`) } } =>> #(@, `bound`)",
    "fn #(l: [$], a: Int) -> Int { match l { [] => 0, x :: t => `int x +a` + #(t, a + `int x`) } } =>> #(@, `bound`)",
    "fn #(l: [$], f: Bool) -> Int { match l { [] => 0, x :: t => (if f { `int x` } else { `int x` }) + #(t, `bool x !f`) } } =>> #(@, true)",
    "fn #(l: [$]) -> Int { match l { x :: y :: t => `int x y` + #(`?y :: t;t`), [x] => `int x`, [] => `bound` } } =>> #(@)",
    "fn #(l: [$]) -> Int { match l { [] => 0, x :: t => if `bool x` { 1 + #(t) } else { `int x` } } } =>> #(@)",
];

pub(super) const LIST_CONDITIONS: &[&str] = &[
    "all(`bool x` for x in @)",
    "any(`bool x` for x in `view`)",
    "`?all;all;any;!any`(`bool x y` for (x, y) in pairs(`view`))",
    "all(`bool x +i` for (i, x) in enumerate(@))",
    "all(`bool x e:y` for (x, y) in zip(@, xs))",
    "`?sorted;distinct`([`int x` for x in `view`])",
    "contains([`int x` for x in @], `bound`)",
    "@ `?!=;==` `?[];reverse(@)`",
    "[`int x` for x in @] == [`int e:y` for y in ys]",
    "position([`int e:y` for y in ys], [`int x` for x in @]) `compare` 0",
    "all(sum(`int x` for x in @[..i]) `compare` `bound` for i in 0..=len(@))",
    "fn #(l: [$], a: Int) -> Bool { match l { [] => `maybe +a`, x :: t => `bool x +a` && #(t, a + `int x`) } } =>> #(@, `bound`)",
    "fn #(l: [$], f: Bool) -> Bool { match l { [] => true, x :: t => `bool x !f` `?&&;&&;!=` #(t, `bool x`) } } =>> #(@, false)",
];

pub(super) const LIST_REALS: &[&str] = &[
    "sum(`real x` for x in `view`)",
    "sum(`real x` for x in @ if `bool x`)",
    "product(`real x` for x in @)",
    "`?max;min`(0.5 :: [`real x` for x in @])",
    "sum(`real x y` for (x, y) in pairs(@))",
    "sum(`real x e:y` for (x, y) in zip(@, xs))",
    "fold(@, 1.0, |a, x| `?a;a * 0.5;-a;abs(a)` `?+;*;-` `real x`)",
    "(sum(`real x` for x in @) / real(len(@) + 1))",
    "sum(real(`int x`) for x in @)",
    "`?abs;abs;-abs`(sum(`real x` for x in @) - `?goal;real(c);0.3`)",
    "sqrt(abs(sum(`real x` for x in `view`) - `?goal;real(c);0.3`))",
    "sqrt(sum({ let e = `real x` - goal; e * e } for x in @))",
    "sum(`?ln(1.0 + abs(e));exp(-abs(e));real(floor(e))` for e in [`real x` for x in @])",
    "fold(@, (0.0, 0.0), |(a, b), x| (a + `real x`, `?max(a, b);b + abs(a);b + 0.9 * a`)).1",
    "fn #(l: [$]) -> Real { match l { [] => `?0.0;goal`, x :: t => `real x` + `?;0.9 *;-` #(t) } } =>> #(@)",
];

pub(super) const VIEWS: &[&str] = &[
    "@",
    "@",
    "reverse(@)",
    "filter(@, |z| `bool z`)",
    "(@ ++ @)",
    "[z for (z, w) in zip(@, xs) if `bool z e:w`]",
    "[@[j] for j in 0..len(@) if { let z = @[j]; `bool z +j` }]",
    "@[min(1, len(@))..]",
    "(if `?@ == [];len(@) < 2` { `?[];@` } else { `?tail;init`(@) })",
    "@[`?..min(k, len(@));max(len(@) - 2, 0)..`]",
    "fn #(l: [$]) -> [$] { if l != [] && `bool head(l)` { `?head(l) :: ;`#(tail(l)) } else { `?[];l` } } =>> #(@)",
];

pub(super) const SEGMENT_NUMBERS: &[&str] = &[
    "sum(`inner s` for s in @)",
    "len(@)",
    "sum({ let a = `inner s`; `int +a +len(s)` } for s in @)",
    "`?max;min`(`bound` :: [`inner s` for s in @])",
    "sum(`inner s` `?*;-` `inner t` for (s, t) in pairs(@))",
    "sum(i * `inner s` for (i, s) in enumerate(@))",
    "{ let s = flatten(@); `inner s` }",
    "sum(`int e:head(s) e:last(s) +len(s)` for s in @)",
    "sum(`int e:last(s) e:head(t)` for (s, t) in pairs(@))",
    "(if @ == [] { `bound` } else { let s = `?head;last`(@); `inner s` })",
    "fold(@, (0, 0), |(a, b), s| (a + `inner s`, b + a * len(s))).1",
];

pub(super) const SEGMENT_CONDITIONS: &[&str] = &[
    "all(`inner s` `compare` `bound` for s in @)",
    "all(`inner s` `compare` `inner t` for (s, t) in pairs(@))",
    "flatten(@) == `?xs;ys`",
];

pub(super) const TREE_NUMBERS: &[&str] = &[
    "fn #(t: Tree) -> Int { match t { Leaf => `bound`, Node(l, v, r) => #(l) + `int +v` + #(r) } } =>> #(@)",
    "fn #(t: Tree) -> Int { match t { Leaf => `bound`, Node(l, v, r) => `int +v` + `?max;min`(#(l), #(r)) } } =>> #(@)",
    "fn #(t: Tree) -> Int { match t { Leaf => `bound`, Node(l, v, r) => { let a = #(l); let b = #(r); `int +a +v` `?+;-;*` `int +b +v` } } } =>> #(@)",
    "fn #(t: Tree, d: Int) -> Int { match t { Leaf => `int +d`, Node(l, v, r) => `int +v +d` + #(l, `?d + 1;d + v;1 - d;v`) + #(r, `?d + 1;d;2 * d`) } } =>> #(@, `bound`)",
    "fn #(t: Tree, d: Int) -> Int { match t { Leaf => d, Node(l, v, r) => `?max;min`(#(l, d + v), #(r, d + `int +v`)) } } =>> #(@, 0)",
    "fn #s(t: Tree) -> Int { match t { Leaf => 0, Node(l, v, r) => #s(l) + `int +v` + #s(r) } } fn #(t: Tree) -> Int { match t { Leaf => 0, Node(l, v, r) => #(l) + #(r) + `int +#s(l) +#s(r) +v` } } =>> #(@)",
    "fn #(t: Tree) -> Int { match t { Node(Node(a, u, b), v, r) => `int +u +v` + #(`?Node(a, u, b);a`) + #(r), Node(Leaf, v, r) => v + #(r), Leaf => 0 } } =>> #(@)",
    "fn #(t: Tree) -> [Int] { match t { Leaf => [], Node(l, v, r) => #(l) ++ [v] ++ #(r) } } =>> { let s = #(@); `inner s` }",
];

pub(super) const TREE_CONDITIONS: &[&str] = &[
    "fn #(t: Tree) -> Bool { match t { Leaf => true, Node(l, v, r) => `bool +v` && #(l) `?&&;||` #(r) } } =>> #(@)",
    "fn #(t: Tree, u: Int) -> Bool { match t { Leaf => true, Node(l, v, r) => `bool +v +u` && #(l, v) && #(r, `?v;u;u + 1`) } } =>> #(@, `bound`)",
    "fn #h(t: Tree) -> Int { match t { Leaf => 0, Node(l, _, r) => 1 + max(#h(l), #h(r)) } } fn #(t: Tree) -> Bool { match t { Leaf => true, Node(l, _, r) => abs(#h(l) - #h(r)) <= 1 && #(l) && #(r) } } =>> #(@)",
];

pub(super) const INT_FORMS: &[&str] = &[
    "(`int` + `int`)",
    "(`int` - `int`)",
    "(`int` * `int`)",
    "(`int` * `bound`)",
    "(`int` `?+;-` `bound`)",
    "(`bound` - `int`)",
    "(-`int`)",
    "abs(`int`)",
    "abs(`int` - `int`)",
    "`?min;max`(`int`, `int`)",
    "`?min;max`(`int`, `bound`)",
    "(`int` `?%;/` `?2;3;-2;5;-3;(k + 1)`)",
    "(`int` `?/;%` (1 + abs(`int`)))",
    "(if `bool` { `int` } else { `int` })",
    "(if `bool` { `int` } else { `?0;1;-1;1000000000;-1000000000;10000;127;-128;32767;4611686018427387904` })",
    "(match `int` { 0 => `int`, 1 => `bound`, _ => `int` })",
    "(if n == 0 { 0 } else { let w = xs[`int` % n]; `int e:w` })",
    "({ let spot = `int`; `read spot` })",
    "({ let by = `int`; if by `?!= 0;> 0` { `bound` `?/;%` by } else { `bound` } })",
    "({ let up = `int`; if up > 0 { halvings(up) } else { 0 } })",
    "(if `bool` { `int` } else if `bool` { `bound` } else { `edge` })",
    "(match (`bool`, `int`) { (true, -1) => `bound`, (true, got) => got, (false, _) => `int` })",
    "[`int`, `bound`, `int`][`int` % 3]",
    "floor(`real`)",
];

pub(super) const BOOL_FORMS: &[&str] = &[
    "`int` `compare` `bound`",
    "`int` `compare` `int`",
    "`int` `compare` `int`",
    "`int` % `?2;3` `?==;!=` `?0;1`",
    "abs(`int` - `int`) <= `?1;k`",
    "(`bool` `?&&;||` `bool`)",
    "(`bool` || `bool`)",
    "(`bool`) `?==;!=` (`bool`)",
    "!(`bool`)",
    "{ let spot = `int`; `probe spot` }",
    "{ let by = `int`; by != 0 && `bound` % by == 0 }",
    "contains(`?[0, 2, k];1..=k;[c]`, `int`)",
    "`int` `compare` `edge`",
    "if `bool` { `bool` } else { `bool` }",
];

pub(super) const REAL_FORMS: &[&str] = &[
    "(`real` `?+;-;*` `real`)",
    "(`real` `?*;+;-;/` `?0.5;-1.5;0.1;3.0`)",
    "`?min;max`(`real`, `real`)",
    "`?abs;-`(`real`)",
    "sqrt(abs(`real`))",
    "(if `bool` { `real` } else { `?0.0;1.0;-0.3` })",
];

pub(super) const SCORES: &[&str] = &[
    "`query p`",
    "`query p`",
    "`query p`",
    "`query p` `?+;-` `query p`",
    "`query p` `?+;-` `bound` * `query p`",
    "{ let u = `query p`; let v = `query p`; `int +u +v` + `int +u +v` }",
    "`query p` + (if `holds p` { `?5;-5;10000;-1000000000` } else { 0 })",
    "{ let u = `query p`; `int +u` }",
    "`measure p`",
    "`measure p` `?+;-;*` `measure p`",
    "if `holds p` { `query p` } else { `edge` }",
    "`?abs;-`(`query p` - `bound`)",
    "`?max;min`(`query p`, `query p`)",
    "`?sqrt(abs;(abs;(`(`measure p` - goal))",
];

pub(super) const FILTERS: &[&str] = &[
    "",
    "if `holds p`",
    "if `query p` <= `?k;k;c;k + n`",
    "if `holds p`",
    "if `holds p` `?&&;&&;||` `holds p`",
    "if !(`holds p`)",
    "if `measure p` `?<=;>;<` `?real(k);0.3;2.5;goal`",
    "",
    "if `query p` `compare` `?k;c;n / 2`",
];
