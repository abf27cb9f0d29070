//! Thinning a set under a keyword preorder.

use methyl_ir::Order;

/// A grid may have this many cells for each point. Beyond that, comparing pairs is faster.
const CELLS_PER_POINT: usize = 16;

/// The positions of the points that no other one makes needless, in order; of equal points, the first.
///
/// ```
/// use methyl_ir::Order;
///
/// // Values and weights: the second is worth less than the third, and weighs more.
/// let points = [vec![0, 0], vec![2, 2], vec![3, 1], vec![5, 3]];
/// assert_eq!(methyl_preorder::thin(&[Order::Greater, Order::Less], &points), [0, 2, 3]);
/// ```
pub fn thin(orders: &[Order], points: &[Vec<i64>]) -> Vec<usize> {
    // From here on each axis starts at 0, and greater is better.
    let axis = |(at, &order): (usize, &Order)| {
        let signed = points.iter().map(|point| i128::from(point[at]) * if order == Order::Less { -1 } else { 1 });
        let low = signed.clone().min()?;
        let cells: Vec<u128> = signed.map(|cell| cell.abs_diff(low)).collect();
        let range = cells.iter().max()? + 1;
        (order != Order::Carried).then_some(Axis { ordered: order != Order::Equal, range, cells })
    };
    let mut axes: Vec<Axis> = orders.iter().enumerate().filter_map(axis).collect();
    let widest = (0..axes.len()).filter(|&at| axes[at].ordered).max_by_key(|&at| axes[at].range);
    let heights = widest.map_or_else(|| vec![0; points.len()], |at| axes.remove(at).cells);
    let volume = axes.iter().fold(1u128, |volume, axis| volume.saturating_mul(axis.range));
    if volume <= (points.len() * CELLS_PER_POINT) as u128 {
        return on_a_grid(&axes, &heights, volume as usize);
    }
    let covers = |a: usize, b: usize| {
        let along = |axis: &Axis| axis.cells[a] == axis.cells[b] || axis.ordered && axis.cells[a] > axis.cells[b];
        heights[a] >= heights[b] && axes.iter().all(along)
    };
    (0..points.len()).filter(|&b| !(0..points.len()).any(|a| covers(a, b) && (a < b || !covers(b, a)))).collect()
}

struct Axis {
    ordered: bool,
    range: u128,
    cells: Vec<u128>,
}

/// Keeps the highest point of each cell, unless a better cell has one as high. It takes time linear in N_R.
fn on_a_grid(axes: &[Axis], heights: &[u128], volume: usize) -> Vec<usize> {
    let stride = |next: &mut usize, axis: &Axis| Some(std::mem::replace(next, *next * axis.range as usize));
    let strides: Vec<usize> = axes.iter().scan(1, stride).collect();
    let mut highest: Vec<Option<usize>> = vec![None; volume];
    for (point, &height) in heights.iter().enumerate() {
        let cell: usize = axes.iter().zip(&strides).map(|(axis, stride)| axis.cells[point] as usize * stride).sum();
        if highest[cell].is_none_or(|other| heights[other] < height) {
            highest[cell] = Some(point);
        }
    }
    // The greatest height in a cell and in all that are better.
    let (mut reach, mut kept) = (vec![None; volume], Vec::new());
    for cell in (0..volume).rev() {
        let has_next = |(axis, stride): &(&Axis, &usize)| {
            axis.ordered && !(cell / **stride + 1).is_multiple_of(axis.range as usize)
        };
        let above = axes.iter().zip(&strides).filter(has_next).filter_map(|(_, stride)| reach[cell + stride]).max();
        let own = highest[cell].map(|point| heights[point]);
        kept.extend(highest[cell].filter(|_| own > above));
        reach[cell] = own.max(above);
    }
    kept.sort_unstable();
    kept
}

#[cfg(test)]
mod tests {
    use rand::{RngExt, SeedableRng};
    use rand_chacha::ChaCha8Rng;

    use super::*;

    #[test]
    fn keeps_exactly_the_maximal_points() {
        let mut rng = ChaCha8Rng::seed_from_u64(1);
        for _ in 0..500 {
            let kinds = [Order::Equal, Order::Less, Order::Greater, Order::Carried];
            let orders: Vec<Order> = (0..rng.random_range(1..5)).map(|_| kinds[rng.random_range(0..4)]).collect();
            let scale = [1, i64::MAX / 2][rng.random_range(0..2)];
            let points: Vec<Vec<i64>> = (0..rng.random_range(0..30))
                .map(|_| orders.iter().map(|_| rng.random_range(-2..=2) * scale).collect())
                .collect();
            let covers = |a: usize, b: usize| {
                orders.iter().zip(points[a].iter().zip(&points[b])).all(|(order, (a, b))| match order {
                    Order::Equal => a == b,
                    Order::Less => a <= b,
                    Order::Greater => a >= b,
                    Order::Carried => true,
                })
            };
            let kept = thin(&orders, &points);
            assert!((0..points.len()).all(|b| kept.iter().any(|&a| covers(a, b))));
            assert!(kept.iter().all(|&a| kept.iter().all(|&b| a == b || !covers(a, b))));
        }
    }
}
