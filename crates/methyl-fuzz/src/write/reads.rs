//! Templates that read a list where it may have no element: behind lazy operators, guards and clamps, and in helpers
//! that exit early. They are written as those in `queries`, and none can fail except by overflow.

/// The ends of `Int`, and what people use in their place.
pub(super) const EDGES: &[&str] = &[
    "lowest",
    "highest",
    "(-9223372036854775807 - 1)",
    "9223372036854775807",
    "(-9223372036854775807)",
    "`?1000000000000000000;(-1000000000000000000);1000000000;(-1000000000);(-1)`",
];

/// An `Int` of `xs` at the index `@`, which may be any.
pub(super) const READS: &[&str] = &[
    "(if 0 <= @ && @ < n { `int e:xs[@]` } else { `bound` })",
    "(if @ < 0 || @ >= len(xs) { `bound` } else { `int e:xs[@]` })",
    "(if n == 0 { 0 } else { `int e:xs[max(0,min(@,n-1))]` })",
    "(if `probe @` { `bound` } else { `bound` })",
    "sum(`int e:xs[at]` for at in max(@, 0)..min(@ + `?1;2;k`, n))",
    "prefix[max(0, min(@, n))]",
    "fn #(i: Int) -> Int { if i < 0 { `bound` } else if i >= n { `bound` } else { `int +i e:xs[i]` } } =>> #(@)",
];

/// A `Bool` of the same.
pub(super) const PROBES: &[&str] = &[
    "(@ >= 0 && @ < n && `bool e:xs[@]`)",
    "(@ < 0 || @ >= n || `bool e:xs[@]`)",
    "(0 <= @ && @ < n && `?;!`flags[@])",
    "!(@ < n && -1 < @ && (flags[@] `?&&;||` `bool e:xs[@]`))",
    "(if @ >= 0 && @ < n { `bool e:xs[@]` } else { `?true;false` })",
];

/// An `Int` of the stretch between `@.0` and `@.1`, which are positions in `xs`, in either order.
pub(super) const RANGE_NUMBERS: &[&str] = &[
    "sum(`int e:xs[at]` for at in @.0`?..;..=`@.1)",
    "(`int e:xs[@.0] +@.0` `?+;-;*` `int e:xs[@.1] +@.1`)",
    "(@.1 - @.0)",
    "(prefix[@.1 + 1] - prefix[@.0])",
    "(`read @.0-1` `?+;-` `read @.1+1`)",
    "`?max;min`(`?0;c;lowest;highest` :: [`int e:xs[at]` for at in @.0..=@.1])",
    "(if @.0 > @.1 { `bound` } else { `?max;min;sum`(`int e:z` for z in xs[@.0..=@.1]) * (@.1 - @.0 + 1) })",
    "(if `clear @` { `int +@.0 +@.1` } else { `int +@.0 +@.1` })",
    "fold(@.0..@.1, (0, 0), |(a, b), at| (`?a;max(a, 0)` + `int e:xs[at]`, `?max(a, b);b + 1`)).`?0;1`",
    "fn #(i: Int, j: Int) -> Int { if i `?>=;>` j { `bound` } else { `int e:xs[i]` + #(i + `?1;1;2`, j) } } =>> #(@.0, @.1)",
    "fn #(i: Int, j: Int) -> Int { if i == j || i >= n { `bound` } else { `?max;min`(`int e:xs[i]`, #(i + 1, j)) } } =>> #(@.0, @.1)",
    "fn #(i: Int, j: Int) -> Int { if i == j { 0 } else if j < 0 { `bound` } else { `int e:xs[j]` + #(i, j - 1) } } =>> #(@.0, @.1)",
    "fn #(i: Int, j: Int, a: Int) -> Int { if i > j { a } else if `bool e:xs[i] +a` { `?a;i;-1` } else { #(i + 1, j, a + `int e:xs[i]`) } } =>> #(@.0, @.1, 0)",
    "fn #(i: Int, j: Int) -> Int { if i >= j { 0 } else { `int e:xs[i] e:xs[j]` + #(i + 1, j - 1) } } =>> #(@.0, @.1)",
];

/// A `Bool` of the same.
pub(super) const RANGE_CONDITIONS: &[&str] = &[
    "`?all;any;!all`(`bool e:xs[at]` for at in @.0`?..;..=`@.1)",
    "`?all;any`(`probe at` for at in @.0..@.0 + @.1)",
    "(@.0 <= @.1 && `?sorted;distinct`([`int e:z` for z in xs[@.0..=@.1]]))",
    "(`probe @.0-1` `?&&;||` `probe @.1+1`)",
    "fn #(i: Int, j: Int) -> Bool { if i `?==;==;>=;>` j { `?true;false` } else { i < n && `?flags[i];!flags[i];true` && `maybe e:xs[i]` && #(i + `?1;1;2`, j) } } =>> `?;!`#(@.0, `?@.1;@.1;@.0 + @.1`)",
    "fn #(i: Int, j: Int) -> Bool { i `?>=;==` j || (i < n && if `bool e:xs[i]` { #(i + 1, j) } else { flags[i] `?&&;||` #(i + 1, j) }) } =>> `?;!`#(@.0, `?@.1;@.0 + @.1`)",
    "fn #(i: Int, j: Int) -> Bool { i `?!=;<` j && i < n && (`bool e:xs[i]` || #(i + 1, j)) } =>> `?;!`#(@.0, `?@.1;@.0 + @.1`)",
    "fn #(i: Int, j: Int) -> Bool { j == i || j >= 0 && `bool e:xs[j]` && #(i, j - 1) } =>> `?;!`#(@.0, @.1)",
    "fn #(i: Int, j: Int) -> Bool { i >= j || `bool e:xs[i] e:xs[j]` && #(i + 1, j - 1) } =>> #(@.0, @.1)",
];

/// An `Int` of a list that has one `Int` for each of `xs`.
pub(super) const LABEL_NUMBERS: &[&str] = &[
    "sum(`int +@[i] e:xs[i]` for i in 0..n)",
    "sum(`int +@[i] +@[min(i+1,n-1)] e:xs[i]` for i in 0..n)",
    "sum(`int +@[i] +@[max(i-1,0)]` for i in 0..`?n;len(@)`)",
    "sum(if i `?+ 1 < n;< n - 1;!= n - 1` && `bool +@[i] +@[i+1]` { `int +@[i+1] e:xs[i]` } else { `int +@[i]` } for i in 0..n)",
    "sum({ let before = if i == 0 { `bound` } else { @[i - 1] }; `int +before +@[i] e:xs[i]` } for i in 0..n)",
    "sum(@[i] * `read i+@[i]` for i in 0..n)",
    "sum(`int +@[i] +@[n-1-i]` for i in 0..`?n;n / 2`)",
    "`?max;min`([`int +@[i] +@[i-2]` for i in 2..len(@) if `maybe +@[i-2]`] ++ [`bound`])",
    "sum(`?max;min`(0, sum(@[..`?i;i + 1`]) - `int e:xs[i]`) for i in 0..n)",
    "fold(zip(@, xs), (`bound`, 0), |(a, b), (d, z)| (`int +a +d e:z`, b + `int +a +d`)).1",
    "fn #(l: [Int], i: Int, a: Int) -> Int { if i == n { `?0;a` } else { `int +l[i] +a e:xs[i]` + #(l, i + 1, `?l[i];a + l[i];max(a, l[i])`) } } =>> #(@, 0, 0)",
];

/// A `Bool` of the same.
pub(super) const LABEL_CONDITIONS: &[&str] = &[
    "all(`bool +@[i] e:xs[i]` for i in 0..n)",
    "all(i == 0 || `bool +@[i] +@[i-1]` for i in 0..n)",
    "all(`bool +@[i] +@[min(i+1,n-1)]` for i in 0..n)",
    "all(@[i] > 0 || i > 0 && @[i - 1] > 0 || i + 1 < n && @[i + 1] > 0 for i in 0..n)",
    "!any(i + `?1;2;k` < n && @[i] == 1 && `probe i+1` for i in 0..n)",
    "all(sum(@[i..min(i + `?2;3;k`, n)]) `compare` `?1;2;k` for i in 0..n)",
    "(n == 0 || `bool +@[0] +@[n-1]`)",
];

/// An `Int` of any list.
pub(super) const LIST_NUMBERS: &[&str] = &[
    "(if len(@) > `?0;k` && `bool @[0]` { `int @[0]` } else { `bound` })",
    "sum(if i < len(@) { `int @[i] +i` } else { `bound` } for i in 0..`?n;k;3`)",
    "sum(`bound` + sum(`int @[i]` for j in i..len(@)) for i in 0..`?n;k`)",
    "sum(`int @[i] @[min(i+1,len(@)-1)]` for i in 0..len(@))",
    "sum(`int @[i] @[(i+1)%len(@)]` for i in 0..len(@))",
    "len([i for i in 0..len(@) if i `?== 0 ||;> 0 &&` `bool @[i] @[i-1]`])",
    "`?max;min`([`int @[i]` for i in `?1;2`..len(@) if `maybe @[i-1]`] ++ [`bound`])",
    "`?max;min`([`int x` for x in @ if `bool x`] ++ [`edge`])",
    "fold(`view`, `edge`, |a, x| `?max;min`(a, `int x`))",
    "{ let top = fold(@, lowest, |a, x| max(a, `int x`)); if top == lowest { `bound` } else { top } }",
    "{ let (a, b) = fold(@, (highest, lowest), |(a, b), x| (min(a, `int x`), max(b, `int x`))); if a > b { 0 } else { b - a } }",
    "fold(`view`, (`bound`, 0), |(a, b), x| if `bool x +a` { (`int x +a`, b + 1) } else { (`?a;0`, b) }).`?1;0`",
    "fold(@, (0, true), |(a, f), x| (if f { a + `int x` } else { a }, `?f &&;f ||;f !=;` `bool x`)).0",
    "fold(@, (0, 0, 0), |s, x| (s.0 + `int x`, `?max;min`(s.1, s.0), s.2 + `?s.0;s.1 - s.0;1`)).`?2;1`",
    "fold(enumerate(@), (-1, 0), |(at, a), (i, x)| if at < 0 || `bool x +a` { (i, `int x`) } else { (at, a) }).`?0;1`",
    "fold(pairs(@), 0, |a, (x, y)| if `bool x y` { a + 1 } else { `?0;a` })",
    "sum(fold(@, [0], |l, x| (head(l) + `int x`) :: l))",
    "(match `view` { [] => `bound`, [x] => `int x`, x :: y :: _ => `int x y` })",
    "sum(`int x +i` for (i, x) in enumerate(sort_by(@, |z| `int z`)))",
    "sum(flatten([[`int x`, `bound`] for x in @]))",
    "fn #(l: [$], i: Int) -> Int { if i >= len(l) { `?-1;i;0` } else if `bool l[i]` { i } else { #(l, i + 1) } } =>> #(@, `?0;0;k`)",
    "fn #(l: [$], a: Int) -> Int { if l == [] || `bool +a` { a } else { #(`?tail;init`(l), a + `int head(l)`) } } =>> #(@, `bound`)",
    "fn #(l: [$], d: Int) -> Int { if d == 0 || l == [] { 0 } else { `int head(l) +d` + #(tail(l), d - 1) } } =>> #(@, `bound`)",
    "fn #(l: [$]) -> (Int, Int) { match l { [] => (0, `bound`), x :: t => { let (a, b) = #(t); (`int x +b`, `?max(a, b);a + b;a`) } } } =>> #(@).`?0;1`",
    "fn #(l: [$]) -> Int { if l == [] { 0 } else { `int head(l)` + #b(tail(l)) } } fn #b(l: [$]) -> Int { if l == [] { `bound` } else { #(tail(l)) - `int head(l)` } } =>> #(@)",
];

/// A `Bool` of any list.
pub(super) const LIST_CONDITIONS: &[&str] = &[
    "(@ == [] || `bool head(@) last(@)`)",
    "(len(@) > `?1;k + 1` && `bool @[1]`)",
    "all(i + 1 >= len(@) || `bool @[i] @[i+1]` for i in 0..`?len(@);n`)",
    "any(i < len(@) && `bool @[i] e:xs[i]` for i in 0..n)",
    "(fold(`view`, lowest, |a, x| max(a, `int x`)) `?==;!=;>` lowest)",
    "(fold(`view`, `edge`, |a, x| `?max;min`(a, `int x`)) `compare` `edge`)",
    "fold(@, (true, `bound`), |(f, a), x| (f && `bool x +a`, `int x +a`)).0",
    "fn #(l: [$], i: Int) -> Bool { i >= len(l) || `bool l[i] +i` && #(l, i + `?1;2`) } =>> #(@, `?0;1`)",
    "fn #(l: [$]) -> Bool { len(l) < 2 || (`bool l[0] l[1]` `?&&;||` #(`?tail(l);l[2..]`)) } =>> #(@)",
    "fn #(l: [$], a: Int) -> Bool { if `bool +a` { false } else if l == [] { true } else { #(tail(l), a + `int head(l)`) } } =>> #(@, `bound`)",
];

/// A score that is defined only where the filter holds, and that filter, for a list `p`. Its elements have a `weight`.
pub(super) const GUARDED_OBJECTIVES: &[(&str, &str)] = &[
    ("`?max;min`(`int x` for x in p) `?+;-;*` `query p`", "if `?p != [];len(p) > 0;len(p) >= 2`"),
    ("`int head(p) last(p)` + `query p`", "if p != [] && `holds p`"),
    ("`int p[k]` + `query p`", "if len(p) > k"),
    ("sum(`int p[i] e:xs[i]` for i in 0..n)", "if len(p) `?==;>=` n"),
    ("sum(`int x` for x in p) / len(p)", "if p != []"),
    ("sum(`real x` for x in p) / real(len(p))", "if len(p) >= `?1;2;k + 1`"),
    ("sum(`?100 / weight(x);c % weight(x);halvings(weight(x))` for x in p)", "if all(weight(x) > 0 for x in p)"),
    ("sum(`?ln;sqrt`(real(weight(x))) for x in p)", "if all(weight(x) >= 1 for x in p) && `holds p`"),
    ("sqrt(real(sum(weight(x) for x in p)))", "if sum(weight(x) for x in p) >= 0"),
];
