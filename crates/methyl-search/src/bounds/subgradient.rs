//! Tuning Lagrange multipliers. Any multipliers give a bound, so nothing rests on how well this converges.

/// The work that one tuning may take, in about nanoseconds, and the most rounds.
const WORK: usize = 150_000_000;
const MOST_ROUNDS: usize = 400;
/// The steps are halved after this many rounds without a better bound.
const PATIENCE: usize = 10;

/// Multipliers, none below `floor`, for which `bound` is small. That also writes its slope in each of them, and takes
/// about `work`.
pub(super) fn minimise(
    start: Vec<f64>,
    floor: f64,
    work: usize,
    mut bound: impl FnMut(&[f64], &mut [f64]) -> Result<f64, methyl_lang::Error>,
) -> Result<Vec<f64>, methyl_lang::Error> {
    let (mut slopes, mut point, mut best) = (vec![0.0; start.len()], start.clone(), start);
    let (mut least, mut reach, mut stalled) = (f64::INFINITY, 0.0, 0);
    for round in 0..MOST_ROUNDS.min(WORK / work.max(1)) {
        let value = bound(&point, &mut slopes)?;
        if !value.is_finite() {
            break;
        }
        if round == 0 {
            reach = 0.1 * value.abs() + 1e-3;
        }
        stalled += 1;
        if value < least {
            (least, stalled) = (value, 0);
            best.clone_from(&point);
        } else if stalled == PATIENCE {
            (reach, stalled) = (reach / 2.0, 0);
        }
        for (slope, multiplier) in slopes.iter_mut().zip(&point) {
            *slope = if *multiplier <= floor { slope.min(0.0) } else { *slope };
        }
        let norm: f64 = slopes.iter().map(|slope| slope * slope).sum();
        if norm < 1e-12 {
            break;
        }
        // Polyak's step, towards a level just below the best so far.
        let step = (value - least + reach) / norm;
        point
            .iter_mut()
            .zip(&slopes)
            .for_each(|(multiplier, slope)| *multiplier = floor.max(*multiplier - step * slope));
    }
    Ok(best)
}
