//! Orders of elimination, and the cells that each takes.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use super::ground::Tables;

/// The cheapest of the variables' own order, its reverse, and always the one with the fewest neighbours. The first two
/// suit grids and bands, which the third takes apart badly.
pub(super) fn cheapest(tables: &Tables, mut most_cells: f64) -> Option<(Vec<u32>, f64)> {
    let own = 0..tables.variables as u32;
    let least = (tables.variables * tables.labels * tables.labels) as f64;
    let mut best = None;
    for attempt in 0..3 {
        let order = match attempt {
            0 => Some(own.clone().rev().collect()),
            1 => Some(own.clone().collect()),
            _ => by_fewest_neighbours(tables, most_cells),
        };
        let Some((cells, order)) = order.and_then(|order| Some((cells(tables, &order, most_cells)?, order))) else {
            continue;
        };
        (best, most_cells) = (Some((order, cells)), cells);
        if cells <= least {
            break;
        }
    }
    best
}

fn cells(tables: &Tables, order: &[u32], most_cells: f64) -> Option<f64> {
    let mut places = vec![0; order.len()];
    order.iter().enumerate().for_each(|(place, &variable)| places[variable as usize] = place);
    let mut later: Vec<Vec<usize>> = vec![Vec::new(); order.len()];
    for table in tables.list.iter().filter(|table| table.scope.len() > 1) {
        let scope = table.scope.iter().map(|&variable| places[variable as usize]);
        let first = scope.clone().min()?;
        later[first].extend(scope.filter(|&place| place != first));
    }
    let mut cells = 0.0;
    for place in 0..order.len() {
        let mut neighbours = std::mem::take(&mut later[place]);
        neighbours.sort_unstable();
        neighbours.dedup();
        cells += width_cells(tables, neighbours.len());
        if cells > most_cells {
            return None;
        }
        if let Some((&next, rest)) = neighbours.split_first() {
            later[next].extend(rest);
        }
    }
    Some(cells)
}

fn width_cells(tables: &Tables, neighbours: usize) -> f64 {
    (tables.labels.max(2) as f64).powi(neighbours as i32 + 1)
}

fn by_fewest_neighbours(tables: &Tables, mut most_cells: f64) -> Option<Vec<u32>> {
    let mut neighbours: Vec<Vec<u32>> = vec![Vec::new(); tables.variables];
    for scope in tables.list.iter().map(|table| &table.scope) {
        scope.iter().for_each(|&one| neighbours[one as usize].extend(scope.iter().filter(|&&other| other != one)));
    }
    for list in &mut neighbours {
        list.sort_unstable();
        list.dedup();
    }
    // A list keeps the variables that are gone, so that a leaf costs its neighbour nothing.
    let mut degrees: Vec<usize> = neighbours.iter().map(Vec::len).collect();
    let mut queue: BinaryHeap<_> = degrees.iter().zip(0u32..).map(|(&degree, one)| Reverse((degree, one))).collect();
    let (mut order, mut is_gone) = (Vec::new(), vec![false; tables.variables]);
    while let Some(Reverse((degree, variable))) = queue.pop() {
        if is_gone[variable as usize] || degree != degrees[variable as usize] {
            continue;
        }
        most_cells -= width_cells(tables, degree);
        if most_cells < 0.0 {
            return None;
        }
        is_gone[variable as usize] = true;
        order.push(variable);
        let mut left = std::mem::take(&mut neighbours[variable as usize]);
        left.retain(|&other| !is_gone[other as usize]);
        for &one in &left {
            let (list, degree) = (&mut neighbours[one as usize], &mut degrees[one as usize]);
            for &other in left.iter().filter(|&&other| other != one) {
                if let Err(at) = list.binary_search(&other) {
                    list.insert(at, other);
                    *degree += 1;
                }
            }
            *degree -= 1;
            queue.push(Reverse((*degree, one)));
        }
    }
    Some(order)
}
