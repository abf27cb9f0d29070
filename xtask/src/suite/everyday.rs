//! Common problems beyond the textbook's, in the same form as those.

use methyl_core::Score;

use super::draw::Draw;
use super::task::{FAR, Problem, Solver, greatest, least, solver};

pub(super) const PROBLEMS: &[Problem] = &[
    Problem::new("affine_alignment", [4, 60, 10_000], affine_alignment),
    Problem::new("cargo", [9, 45, 550], cargo),
    Problem::new("coin_change", [3, 40, 750], coin_change),
    Problem::new("fair_partition", [9, 41, 401], fair_partition),
    Problem::new("increasing_subsequence", [9, 70, 25_000], increasing_subsequence),
    Problem::new("interval_scheduling", [8, 60, 25_000], interval_scheduling),
    Problem::new("max_subarray", [12, 200, 2_000_000], max_subarray),
    Problem::new("rna_folding", [9, 60, 2250], rna_folding),
    Problem::new("segmentation", [9, 60, 6000], segmentation),
    Problem::new("stock_trading", [8, 70, 250_000], stock_trading),
    Problem::new("time_warping", [5, 60, 11_000], time_warping),
    Problem::new("travelling_salesman", [6, 13, 20], travelling_salesman),
    Problem::new("vertex_cover", [8, 70, 200_000], vertex_cover),
];

/// The most profit from a chain of elements, of which each may follow the one before.
fn best_chain(profits: &[i64], may_follow: impl Fn(usize, usize) -> bool) -> i64 {
    let mut best: Vec<i64> = Vec::new();
    for (last, profit) in profits.iter().enumerate() {
        best.push(profit + greatest((0..last).filter(|&it| may_follow(last, it)).map(|it| best[it])).max(0));
    }
    greatest(best)
}

fn interval_scheduling(draw: &mut Draw, n: usize) -> Solver {
    let horizon = 40 * draw.put(n) as i64;
    let mut jobs = draw.list(n, |draw| {
        let start = draw.int(0..=horizon);
        (start, draw.int(start + 1..=start + 200 + horizon / 500), draw.int(0..=1000))
    });
    jobs.sort_unstable();
    solver(move || {
        best_chain(&jobs.iter().map(|job| job.2).collect::<Vec<_>>(), |it, before| jobs[before].1 <= jobs[it].0)
    })
}

fn increasing_subsequence(draw: &mut Draw, n: usize) -> Solver {
    let spread = 2 * draw.put(n) as i64;
    let numbers: Vec<i64> = (0..n as i64).map(|at| draw.int(4 * at - spread..=4 * at + spread)).collect();
    solver(move || best_chain(&vec![1; n], |it, before| numbers[before] < numbers[it]))
}

fn coin_change(draw: &mut Draw, n: usize) -> Solver {
    let amount = 2 * draw.put(n).pow(2);
    draw.put(amount);
    let coins = draw.list(n, |draw| draw.index(2 + n / 15..=3 * n + n * n / 30));
    solver(move || {
        let mut fewest = vec![0];
        for owed in 1..=amount {
            fewest.push(least(coins.iter().filter(|&&coin| coin <= owed).map(|coin| fewest[owed - coin] + 1)));
        }
        fewest[amount]
    })
}

fn max_subarray(draw: &mut Draw, n: usize) -> Solver {
    draw.put(n);
    let numbers = draw.ints(n, -1000..=999);
    solver(move || {
        greatest(numbers.iter().scan(0, |ending_here: &mut i64, number| {
            *ending_here = number + (*ending_here).max(0);
            Some(*ending_here)
        }))
    })
}

fn time_warping(draw: &mut Draw, n: usize) -> Solver {
    draw.put(format!("{n} {n}"));
    let mut wave =
        |turn: f64| (0..n).map(|at| draw.real(3.0 * (turn * at as f64 / n as f64).sin())).collect::<Vec<_>>();
    let (signal, reference) = (wave(15.0), wave(19.0));
    Box::new(move || {
        let mut above = vec![f64::INFINITY; n + 1];
        above[0] = 0.0;
        for x in &signal {
            let mut row = vec![f64::INFINITY];
            (0..n).for_each(|j| row.push((x - reference[j]).abs() + row[j].min(above[j]).min(above[j + 1])));
            above = row;
        }
        Some(Score::Real(above[n]))
    })
}

fn segmentation(draw: &mut Draw, n: usize) -> Solver {
    let segments = draw.put(n).ilog2();
    draw.put(segments);
    let series: Vec<f64> = (0..n).map(|at| draw.real((at * 9 / n * 4 % 7) as f64 - 3.0)).collect();
    Box::new(move || {
        let error = |part: &[f64]| {
            let mean = part.iter().sum::<f64>() / part.len() as f64;
            part.iter().map(|x| (x - mean).powi(2)).sum::<f64>()
        };
        let mut best = vec![f64::INFINITY; n + 1];
        best[0] = 0.0;
        for _ in 0..segments {
            let splits = |end: usize| (0..end).map(|start| best[start] + error(&series[start..end])).reduce(f64::min);
            best = (0..=n).map(|end| splits(end).unwrap_or(f64::INFINITY)).collect();
        }
        Some(Score::Real(best[n]))
    })
}

fn cargo(draw: &mut Draw, n: usize) -> Solver {
    let room = 2 * draw.put(n);
    draw.put(format!("{room} {room}"));
    let crates = draw.list(n, |draw| {
        let [weight, volume] = [(); 2].map(|()| draw.roll(0..=6 + n as i64 / 10));
        let bulk = 1 + weight + volume;
        (draw.int(50 * bulk..=100 * bulk), draw.put(weight as usize), draw.put(volume as usize))
    });
    solver(move || {
        let mut best = vec![vec![0; room + 1]; room + 1];
        for &(value, weight, volume) in &crates {
            for (w, v) in (weight..=room).rev().flat_map(|w| (volume..=room).rev().map(move |v| (w, v))) {
                best[w][v] = best[w][v].max(best[w - weight][v - volume] + value);
            }
        }
        best[room][room]
    })
}

/// Held and Karp's method.
fn travelling_salesman(draw: &mut Draw, n: usize) -> Solver {
    let row = |draw: &mut Draw, from| (0..n).map(|to| draw.int(0..=if from == to { 0 } else { 1000 })).collect();
    let distance: Vec<Vec<i64>> = (0..draw.put(n)).map(|from| row(draw, from)).collect();
    solver(move || {
        // From each city through a set and then home. Bit 0 stands for city 1.
        let mut onward: Vec<Vec<i64>> = vec![distance.iter().map(|row| row[0]).collect()];
        for set in 1..1usize << (n - 1) {
            let cities = || (1..n).filter(|city| set >> (city - 1) & 1 == 1);
            let best = |row: &Vec<i64>| least(cities().map(|city| row[city] + onward[set - (1 << (city - 1))][city]));
            onward.push(distance.iter().map(best).collect());
        }
        onward[onward.len() - 1][0]
    })
}

/// Nussinov's method.
fn rna_folding(draw: &mut Draw, n: usize) -> Solver {
    let (min_loop, strand) = (draw.put(3), draw.text(n, b"ACGU"));
    solver(move || {
        let mut most = vec![vec![0; n + 1]; n + 1];
        for (first, end) in (0..n).rev().flat_map(|first| (first + 1..=n).map(move |end| (first, end))) {
            let bonds = |&other: &usize| matches!(&[strand[first], strand[other]], b"AU" | b"UA" | b"CG" | b"GC");
            let paired =
                (first + min_loop + 1..end).filter(bonds).map(|it| 1 + most[first + 1][it] + most[it + 1][end]);
            most[first][end] = greatest(paired).max(most[first + 1][end]);
        }
        most[0][n]
    })
}

fn stock_trading(draw: &mut Draw, n: usize) -> Solver {
    let trades = 2 + draw.put(n) / if n < 100 { 20 } else { 250 };
    draw.put(trades);
    let (fee, mut price) = (draw.int(0..=20), 1000);
    let prices = draw.list(n, |draw| {
        price = draw.int((price - 50).max(0)..=price + 50);
        price
    });
    solver(move || {
        let (mut holding, mut sold) = (vec![-FAR; trades + 1], vec![0; trades + 1]);
        for price in &prices {
            for trade in (1..=trades).rev() {
                sold[trade] = sold[trade].max(holding[trade] + price - fee);
                holding[trade] = holding[trade].max(sold[trade - 1] - price);
            }
        }
        sold[trades]
    })
}

fn vertex_cover(draw: &mut Draw, n: usize) -> Solver {
    let (children, mut weights, mut unwritten) = (draw.roll_tree(n, 15 + n as i64 / 500), vec![0; n], vec![0]);
    while let Some(node) = unwritten.pop() {
        draw.put("Node");
        weights[node] = draw.int(0..=1000);
        draw.put(children[node].len());
        unwritten.extend(&children[node]);
    }
    solver(move || {
        let mut covers = vec![(0, 0); n];
        for node in (0..n).rev() {
            let below = children[node].iter().map(|&child| covers[child]);
            covers[node] = below.fold((weights[node], 0), |(with, without), (a, b)| (with + a.min(b), without + a));
        }
        covers[0].0.min(covers[0].1)
    })
}

/// Gotoh's method.
fn affine_alignment(draw: &mut Draw, n: usize) -> Solver {
    let [reward, penalty, open, extend] = [5, 4, 6, 1].map(|score: i64| draw.put(score));
    let (source, target) = (draw.text(n, b"ACGT"), draw.text(n, b"ACGT"));
    solver(move || {
        let gap = |length: usize| if length == 0 { 0 } else { -open - extend * length as i64 };
        let (mut above, mut deleting): (Vec<i64>, _) = ((0..=n).map(gap).collect(), vec![-FAR; n]);
        for (i, x) in source.iter().enumerate() {
            let (mut row, mut inserting) = (vec![gap(i + 1)], -FAR);
            for (j, y) in target.iter().enumerate() {
                deleting[j] = deleting[j].max(above[j + 1] - open) - extend;
                inserting = inserting.max(row[j] - open) - extend;
                row.push(greatest([deleting[j], inserting, above[j] + if x == y { reward } else { -penalty }]));
            }
            above = row;
        }
        above[n]
    })
}

/// An odd number of similar gifts keeps the optimum away from 0 and 1.
fn fair_partition(draw: &mut Draw, n: usize) -> Solver {
    let low = 30 * draw.put(n);
    let gifts = draw.list(n, |draw| draw.index(low..=low + 2 + n / 4));
    solver(move || {
        let total: usize = gifts.iter().sum();
        let mut reachable = vec![false; total + 1];
        reachable[0] = true;
        for &gift in &gifts {
            (gift..=total).rev().for_each(|sum| reachable[sum] |= reachable[sum - gift]);
        }
        least((0..=total).filter(|&sum| reachable[sum]).map(|sum| total.abs_diff(2 * sum) as i64))
    })
}
