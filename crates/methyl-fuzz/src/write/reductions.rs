//! Templates of whole programs whose loops invite a speed-up. Many holes narrowly break its side condition: a list is
//! not sorted, a cost is concave, a weight may be negative, an edge of the grid is free. `$` stands for `;`.

/// What each template may read.
pub(super) const DECLARATIONS: &str = "size n; input k: Nat; input c: `?Nat;Nat;Int;Int in 1..`;
input a: [`?Nat;Int`; n]; input b: [`?Nat;Nat;Int;Int in 1..=3`; n]; input r: [Real; n];
require n > 0; `?require sorted(a)$;require sorted(a)$;;require sorted(a) && sorted(b)$;require sorted(reverse(a))$`";

pub(super) const REDUCTIONS: &[&str] = &[
    // Neighbours in a subsequence.
    "`?gen g(i: Int) -> [Int] { if i == n { collect []$ } else { for p in g(i + 1) { collect p$ collect i :: p$ } } };gen g(i: Int) -> [Int] { if i == n { collect []$ } else { for p in g(i + 1) { collect p$ collect p ++ [n - 1 - i]$ } } };gen g(i: Int) -> [Int] { collect []$ for j in i..n { for p in g(j + 1) { collect j :: p$ } } }`
`?maximize;maximize;minimize` sum(b[i] for i in p) `?;;;- sum(abs(a[i] - a[j]) for (i, j) in pairs(p));+ sum(a[i] * b[j] for (i, j) in pairs(p));- sum(c for (i, j) in pairs(p) if a[i] != a[j])` for p in g(0)
    if all(`?a[i] + c <= a[j];a[i] > b[j];a[j] - a[i] == c;abs(a[i] - a[j]) <= k;a[i] + b[i] <= a[j];r[i] < r[j];r[i] >= r[j];b[i] != b[j];j >= i + b[i];(a[i] == a[j] || b[i] < b[j]);true` && `?true;true;true;j - i <= k;b[i] < b[j];a[j] - a[i] <= k;a[i] * b[j] <= k` for (i, j) in pairs(p)) `?;;&& len(p) <= k;&& len(p) == 3`;",
    // The same, with a charge for what is left out.
    "gen g(i: Int) -> [(Int, Bool)] { if i == n { collect []; } else { for p in g(i + 1) { collect (i, true) :: p; collect (i, false) :: p; } } }
`?maximize;minimize` sum(if t { `?0;a[i]` } else { `?b[i];c;i` } for (i, t) in p) for p in g(0)
    if all(`?x < y;x + c == y;abs(x - y) <= k` for (x, y) in pairs([`?a;b`[i] for (i, t) in p if t])) `?;&& sum(1 for (_, t) in p if t) <= k`;",
    // Hops along a line.
    "fn cost(i: Int, j: Int) -> Int { `?b[j];b[i] - a[j];(a[j] - a[i]) * (a[j] - a[i]);a[i] * b[j];(j - i) * a[i];(j - i) * (a[j] - a[i]);abs(a[j] - a[i] - c) * abs(a[j] - a[i] - c) * abs(a[j] - a[i] - c);(a[j] - a[i] - c) * (a[j] - a[i] - c) * (a[j] - a[i] - c);c * max(0, a[j] - a[i] - k) * max(0, a[j] - a[i] - k);min(k, abs(b[j] - b[i]));sum(b[i..j]) * sum(b[i..j]);sum(b[i..j]) * sum(b[i..j]) * sum(b[i..j]);(a[i] + b[j]) % 3;sum(a[s] * b[t] for s in i..j for t in s + 1..=j);sum(abs(x - a[(i + j) / 2]) for x in a[i..j]);sum(abs(x - a[(i + j - 1) / 2]) for x in a[i..j]);sum(b[t] * abs(a[t] - a[i]) for t in i..j);sum(abs(x - a[j - 1]) for x in a[i..j])` + `?0;c;b[i]` }
`?gen g(i: Int) -> [(Int, Int)] { if i == n - 1 { collect []$ } for j in i + 1..n { for p in g(j) { collect (i, j) :: p$ } } };gen g(i: Int) -> [(Int, Int)] { if i == n - 1 { collect []$ } for j in i + 2..min(n, i + k + 3) { for p in g(j) { collect (i, j) :: p$ } } };gen g(t: Int) -> [(Int, Int)] { if t == n - 1 { collect []$ } for d in 1..n - t { for p in g(t + d) { collect p ++ [(n - 1 - t - d, n - 1 - t)]$ } } }`
`?minimize sum;minimize sum;minimize sum;maximize sum;minimize max`(`?;;[0] ++ `[cost(i, j) for (i, j) in p] ++ [0]) for p in g(0)
    if all(`?true;true;true;a[j] - a[i] <= k;j - i <= b[i];a[j] - a[i] >= c;b[i] <= b[j]` for (i, j) in p) `?;;&& len(p) <= k;&& len(p) == 3`;",
    // Segments of a series.
    "`?;;require sorted(r)$`
fn cost(i: Int, j: Int) -> Real { let mean = sum(r[i..j]) / real(j - i `?;;;;;+ 1`);
    `?sum((x - mean) * (x - mean) for x in r[i..j]);sum((x - mean) * (x - mean) for x in r[i..j]) / 4.0;sum(x * x for x in r[i..j]) - mean * sum(r[i..j]);sum((x - mean) * (x - mean) for x in r[i..j]) * real(c);sum((x - mean) * (x - mean) for x in r[i..j]) / real(j - i);sum((x - mean) * (x - r[i]) for x in r[i..j])` }
gen g(i: Int) -> [(Int, Int)] { if i == n { collect []; } for j in i + `?1;1;2`..=`?n;n;min(n, i + k + 1)` { for p in g(j) { collect (i, j) :: p; } } }
`?minimize;minimize;minimize;maximize` sum(cost(i, j) + `?0.0;real(c);r[i]` for (i, j) in p) for p in g(0) `?;if len(p) <= k;if len(p) == 2`;",
    // A level for each position.
    "gen g(i: Int) -> [(Int, Int)] { if i == n { collect []; } else { for x in `?0;0;1;-1`..min(k + 2, `?3;9`) { for p in g(i + 1) { collect (i, x) :: p; } } } }
`?minimize;minimize;maximize` sum(`?abs(x - a[i]);x * a[i] % 5;x * b[i]` for (i, x) in p)
    + sum(`?c * abs(x - y);c * (x - y) * (x - y);min(3, c * abs(x - y));if x == y { 0 } else { c };max(0, x - y - b[i]);b[i] * abs(x + y);x * y;abs(x * x - y)` for ((i, x), (_, y)) in pairs(p))
    for p in g(0) if all(`?true;true;x != y;x <= y;abs(x - y) <= b[i];x + y != 2` for ((i, x), (_, y)) in pairs(p)) `?;;;&& sum(1 for (u, v) in pairs(p) if u.1 != v.1) <= 2`;",
    // Counts of equal things.
    "gen g(i: Int) -> [(Int, Int)] { if i == n { collect []; } else { for x in `?0;0;1`..=`?abs(b[i]);k;min(k, 5)` { for p in g(i + 1) { collect (i, x) :: p; } } } }
`?maximize;minimize` sum(`?x * a[i];x;x * x - x * a[i];if x > 0 { c + x * a[i] } else { 0 };min(x, 2) * a[i]` for (i, x) in p) for p in g(0)
    if sum(`?x * b[i];x * b[i];x * 3;x * (abs(a[i]) + 1);x` for (i, x) in p) `?<=;==;>=` `?k;k + 9`;",
    // Splits of an interval.
    "gen g(i: Int, j: Int) -> [Int] { if j == i + 1 { collect [`?0;0;b[i]`]; }
    for m in i + 1..j { for p in g(i, m) { for q in g(m, j) { collect [`?sum(b[i..j]);a[j - 1] - a[i];(j - i) * (j - i);sum(b[i..j]) + a[m];sum(b[i..j]) % 5;a[i] * b[m];c`] ++ p ++ q; } } } }
`?minimize;minimize;maximize` sum(p) for p in g(0, n);",
    // Paths through a grid.
    "gen g(i: Int, j: Int) -> [Int] { if `?i == n && j == n - 1;i == n && j == n - 1;i == n || j == n - 1;i == n` { collect [`?0;0;c;2 * n - 1 - i - j`]; }
    if i < n { for p in g(i + 1, j) { collect `?1;1;c;k;b[i];0` :: p; } }
    if j < n - 1 { for p in g(i, j + 1) { collect `?1;1;c;2;0` :: p; } }
    if i < n && j < n - 1 `?;;&& a[i] % 3 == b[j] % 3` { for p in g(i + 1, j + 1) { collect `?if a[i] % 3 == b[j] % 3 { 0 } else { 1 };if a[i] == b[j] { -1 } else { c };if a[i] != b[j] { 2 } else { 0 };abs(a[i] - b[j]);-1` :: p; } } }
`?minimize;minimize;maximize c -;maximize` sum(p) `?;;+ sum(c for (x, y) in pairs(p) if (x == 1) != (y == 1))` for p in g(0, 0);",
];
