//! The textbook's problems. Each function draws an instance of size `n`, in the order in which the programs declare
//! their inputs, and gives the usual dynamic program for it.

use super::draw::Draw;
use super::task::{FAR, Problem, Solver, greatest, least, solver};

pub(super) const PROBLEMS: &[Problem] = &[
    Problem::new("bitonic_tour", [8, 70, 15_000], bitonic_tour),
    Problem::new("edit_distance", [3, 60, 8000], edit_distance),
    Problem::new("free_agents", [5, 30, 600], free_agents),
    Problem::new("inventory", [3, 24, 600], inventory),
    Problem::new("investment", [4, 24, 500], investment),
    Problem::new("knapsack", [9, 70, 10_000], knapsack),
    Problem::new("lcs", [5, 70, 12_000], lcs),
    Problem::new("longest_path", [9, 70, 3000], longest_path),
    Problem::new("matrix_chain", [7, 50, 1200], matrix_chain),
    Problem::new("optimal_bst", [6, 50, 1200], optimal_bst),
    Problem::new("palindrome", [8, 70, 16_000], palindrome),
    Problem::new("party", [9, 120, 300_000], party),
    Problem::new("printing", [9, 70, 20_000], printing),
    Problem::new("rod_cutting", [9, 70, 30_000], rod_cutting),
    Problem::new("seam_carving", [4, 36, 1800], seam_carving),
    Problem::new("string_break", [6, 50, 1200], string_break),
    Problem::new("viterbi", [4, 24, 450], viterbi),
];

/// The most value from at most one (value, cost) of each group.
fn best_within(budget: usize, groups: &[Vec<(i64, usize)>]) -> i64 {
    let mut best = vec![0; budget + 1];
    for group in groups {
        let before = best.clone();
        for &(value, cost) in group {
            (cost..=budget).for_each(|room| best[room] = best[room].max(before[room - cost] + value));
        }
    }
    best[budget]
}

fn knapsack(draw: &mut Draw, n: usize) -> Solver {
    draw.put(n);
    let capacity = draw.put(5 * n);
    let items = draw.list(n, |draw| vec![(draw.int(0..=1000), draw.index(0..=20 + n / 10))]);
    solver(move || best_within(capacity, &items))
}

fn free_agents(draw: &mut Draw, n: usize) -> Solver {
    draw.put(n);
    let (players, budget) = (draw.put(n.div_ceil(2)), draw.put(5 * n));
    let player = |draw: &mut Draw| {
        let (salary, luck) = (draw.roll(0..=10 + n as i64), draw.roll(-20..=200));
        (draw.put(5 * salary + luck), draw.put(salary as usize))
    };
    let positions = draw.list(n, |draw| draw.list(players, player));
    solver(move || best_within(budget, &positions))
}

fn rod_cutting(draw: &mut Draw, n: usize) -> Solver {
    let prices: Vec<i64> = (1..=draw.put(n) as i64).map(|length| draw.int(40 * length - 30..=100 * length)).collect();
    solver(move || {
        let mut best = vec![0];
        for length in 1..=n {
            best.push(greatest((1..=length).map(|piece| prices[piece - 1] + best[length - piece])));
        }
        best[n]
    })
}

/// The cheapest way to split the span of all marks down to neighbouring ones.
fn over_intervals(marks: usize, leaf: impl Fn(usize) -> i64, join: impl Fn(usize, usize, usize) -> i64) -> i64 {
    let mut best = vec![vec![0; marks]; marks];
    for i in (0..marks - 1).rev() {
        best[i][i + 1] = leaf(i);
        for j in i + 2..marks {
            best[i][j] = least((i + 1..j).map(|k| best[i][k] + best[k][j] + join(i, k, j)));
        }
    }
    best[0][marks - 1]
}

fn matrix_chain(draw: &mut Draw, n: usize) -> Solver {
    draw.put(n);
    let dims = draw.ints(n, 1..=1000);
    solver(move || over_intervals(n, |_| 0, |i, k, j| dims[i] * dims[k] * dims[j]))
}

fn optimal_bst(draw: &mut Draw, n: usize) -> Solver {
    draw.put(n);
    let (keys, gaps) = (draw.ints(n, 0..=100), draw.ints(n + 1, 0..=50));
    solver(move || over_intervals(n + 2, |i| gaps[i], |i, _, j| gaps[i..j].iter().chain(&keys[i..j - 1]).sum()))
}

fn string_break(draw: &mut Draw, n: usize) -> Solver {
    let length = 1000 * draw.put(n) as i64;
    draw.put(length);
    let breaks = draw.roll_sorted(n, 1..=length - 1).into_iter().map(|at| draw.put(at));
    let marks: Vec<i64> = [0].into_iter().chain(breaks).chain([length]).collect();
    solver(move || over_intervals(n + 2, |_| 0, |i, _, j| marks[j] - marks[i]))
}

fn common_length(a: &[u8], b: &[u8]) -> i64 {
    let mut above = vec![0; b.len() + 1];
    for x in a {
        let mut row = vec![0];
        (0..b.len()).for_each(|j| row.push(greatest([above[j + 1], row[j], above[j] + i64::from(*x == b[j])])));
        above = row;
    }
    above[b.len()]
}

fn lcs(draw: &mut Draw, n: usize) -> Solver {
    let (a, b) = (draw.text(n, b"acgt"), draw.text(n, b"acgt"));
    solver(move || common_length(&a, &b))
}

/// The longest palindrome in a text is as long as what the text has in common with its reverse.
fn palindrome(draw: &mut Draw, n: usize) -> Solver {
    let text = draw.text(n, b"acgt");
    solver(move || common_length(&text, &text.iter().rev().copied().collect::<Vec<_>>()))
}

fn longest_path(draw: &mut Draw, n: usize) -> Solver {
    let weight = |draw: &mut Draw, is_forward: bool| {
        let weight = if is_forward { draw.roll(-60..=99).max(0) } else { 0 };
        draw.put(weight)
    };
    let weights: Vec<Vec<i64>> = (0..draw.put(n)).map(|u| (0..n).map(|v| weight(draw, u < v)).collect()).collect();
    solver(move || {
        let mut best = vec![0; n];
        for u in (0..n - 1).rev() {
            best[u] = greatest((u + 1..n).filter(|&v| weights[u][v] > 0).map(|v| weights[u][v] + best[v]));
        }
        best[0]
    })
}

fn bitonic_tour(draw: &mut Draw, n: usize) -> Solver {
    let far = 50 * draw.put(n) as i64;
    let xs = draw.roll_sorted(n, -far..=far);
    let points: Vec<(i64, i64)> = xs.into_iter().map(|x| (draw.put(x), draw.int(-far..=far))).collect();
    solver(move || {
        let leg = |i: usize, j: usize| (points[i].0 - points[j].0).pow(2) + (points[i].1 - points[j].1).pow(2);
        // One chain ends at the newest point, and the other at the index.
        let mut best = vec![leg(0, 1)];
        let joined = |best: &[i64], j: usize| least(best.iter().enumerate().map(|(i, length)| length + leg(i, j)));
        for j in 2..n {
            let switched = joined(&best, j);
            best = best.iter().map(|length| length + leg(j - 1, j)).chain([switched]).collect();
        }
        joined(&best, n - 1)
    })
}

fn printing(draw: &mut Draw, n: usize) -> Solver {
    let width = 10 + draw.put(n) as i64 * if n < 100 { 1 } else { 2 };
    draw.put(width);
    let words = draw.ints(n, 1..=10);
    solver(move || {
        let mut best = vec![0; n + 1];
        for first in (0..n).rev() {
            let slack = |end: usize| width + 1 - words[first..end].iter().map(|word| word + 1).sum::<i64>();
            let ends = (first + 1..=n).take_while(|&end| slack(end) >= 0);
            best[first] = least(ends.map(|end| if end == n { 0 } else { slack(end).pow(3) + best[end] }));
        }
        best[0]
    })
}

fn edit_distance(draw: &mut Draw, n: usize) -> Solver {
    let copy = draw.int(0..=2);
    let [replace, delete, insert, twiddle, kill] = [(); 5].map(|()| draw.int(3..=9));
    let (a, b) = (draw.text(n, b"acgt"), draw.text(n, b"acgt"));
    solver(move || {
        let mut cost = vec![vec![0; n + 1]; n + 1];
        for (i, j) in (0..=n).flat_map(|i| (0..=n).map(move |j| (i, j))).skip(1) {
            let moves = [
                (i > 0).then(|| cost[i - 1][j] + delete),
                (j > 0).then(|| cost[i][j - 1] + insert),
                (i > 0 && j > 0).then(|| cost[i - 1][j - 1] + if a[i - 1] == b[j - 1] { copy } else { replace }),
                (i > 1 && j > 1 && a[i - 2..i] == [b[j - 1], b[j - 2]]).then(|| cost[i - 2][j - 2] + twiddle),
            ];
            cost[i][j] = least(moves.into_iter().flatten());
        }
        least((0..n).map(|i| cost[i][n] + kill)).min(cost[n][n])
    })
}

fn party(draw: &mut Draw, n: usize) -> Solver {
    // Person 0 stands above the top, and is not written.
    let (reports, mut ratings) = (draw.roll_tree(n + 1, 40), vec![0; n + 1]);
    let mut teams = vec![reports[0].iter()];
    while let Some(team) = teams.last_mut() {
        if let Some(&person) = team.next() {
            draw.put("Person");
            ratings[person] = draw.int(-20..=100);
            teams.push(reports[person].iter());
        } else {
            draw.put("Nobody");
            teams.pop();
        }
    }
    solver(move || {
        let (mut absent, mut either) = (vec![0; n + 1], vec![0; n + 1]);
        for person in (0..=n).rev() {
            let below = |best: &[i64]| reports[person].iter().map(|&report| best[report]).sum::<i64>();
            absent[person] = below(&either);
            either[person] = absent[person].max(ratings[person] + below(&absent));
        }
        absent[0]
    })
}

fn viterbi(draw: &mut Draw, n: usize) -> Solver {
    draw.put(format!("{n} {n}"));
    let edges = draw.list(n, |draw| {
        draw.put(n);
        draw.list(n, |draw| (draw.index(0..=n - 1), draw.int(0..=1), draw.int(-999..=0)))
    });
    let heard = draw.ints(n, 0..=1);
    solver(move || {
        heard.iter().rev().fold(vec![0; n], |later, sound| {
            let best = |out: &Vec<(usize, i64, i64)>| {
                greatest(out.iter().filter(|edge| edge.1 == *sound).map(|&(to, _, log_odds)| log_odds + later[to]))
            };
            edges.iter().map(best).collect()
        })[0]
    })
}

fn seam_carving(draw: &mut Draw, n: usize) -> Solver {
    draw.put(format!("{n} {n}"));
    let image = draw.list(n, |draw| draw.ints(n, 0..=255));
    solver(move || {
        least(image.iter().fold(vec![0; n], |above, row| {
            (0..n).map(|at| row[at] + least((at.saturating_sub(1)..n.min(at + 2)).map(|from| above[from]))).collect()
        }))
    })
}

fn investment(draw: &mut Draw, n: usize) -> Solver {
    draw.put(format!("{n} {n}"));
    let (start, stay_fee, switch_fee) = (draw.put(10_000), draw.int(0..=20), draw.int(0..=200));
    let rates = draw.list(n, |draw| draw.ints(n, 950..=1030));
    solver(move || {
        let grown = |money: i64, rate: i64| (money * rate).div_euclid(1000);
        let first: Vec<i64> = rates[0].iter().map(|&rate| grown(start, rate)).collect();
        greatest(rates[1..].iter().fold(first, |before, year| {
            let moved =
                |fund| greatest((0..n).map(|old| before[old] - if old == fund { stay_fee } else { switch_fee }));
            (0..n).map(|fund| grown(moved(fund), year[fund])).collect()
        }))
    })
}

fn inventory(draw: &mut Draw, n: usize) -> Solver {
    draw.put(format!("{n} {n}"));
    let (regular, most, overtime) = (draw.index(n / 4..=n / 2), draw.put(n), draw.int(5..=30));
    let demands = draw.list(n, |draw| draw.index(0..=most));
    let holding: Vec<i64> = draw.roll_sorted(n, 0..=3 * n as i64).into_iter().map(|cost| draw.put(cost)).collect();
    solver(move || {
        let empty: Vec<i64> = (0..n).map(|stock| if stock == 0 { 0 } else { FAR }).collect();
        least(demands.iter().fold(empty, |before, demand| {
            let cost = |needed: usize| {
                let stocks = needed.saturating_sub(most)..n.min(needed + 1);
                least(stocks.map(|had| before[had] + overtime * (needed - had).saturating_sub(regular) as i64))
            };
            (0..n).map(|left| cost(left + demand) + holding[left]).collect()
        }))
    })
}
