//! Seeded random instances that meet a program's contracts and `require`s.

mod constants;
mod cut;
mod draw;

use methyl_lang::{Budget, Error, Machine, Program, Value};
use rand::SeedableRng;
use rand_chacha::ChaCha8Rng;

pub(crate) use constants::Constants;
pub(crate) use cut::cut;

/// The interpreter steps that brute force may take on one sample: about a millisecond. Steps, not time, so that a
/// seed gives the same samples on every machine.
pub(crate) const FUEL: u64 = 30_000;
/// How many draws may break a contract or a `require` before a scale is given up.
const DRAWS: usize = 60;
/// How many valid instances may defeat brute force before sampling is given up.
const TRIES: usize = 40;
/// The scale is kept in these parts of one, so that it can creep.
const PARTS: usize = 8;
const SCALES: std::ops::RangeInclusive<usize> = 3..=10;

/// A source of instances of one program.
pub(crate) struct Sampler<'p> {
    program: &'p Program,
    constants: Constants,
    rng: ChaCha8Rng,
    /// The scale at which brute force mostly finishes, in [`PARTS`].
    level: usize,
}

/// A valid instance on which brute force finishes without an error.
pub(crate) struct Sample {
    /// The values of all globals.
    pub globals: Vec<Value>,
    /// The best score; `None` if no candidate is feasible.
    pub optimum: Option<Value>,
}

impl<'p> Sampler<'p> {
    pub(crate) fn new(program: &'p Program, seed: u64) -> Self {
        Sampler { program, constants: Constants::of(program), rng: ChaCha8Rng::seed_from_u64(seed), level: 4 * PARTS }
    }

    /// The length of lists at which brute force is still fast.
    pub(crate) fn scale(&self) -> usize {
        self.level / PARTS
    }

    /// The globals of a valid instance whose lists have up to `scale` elements; `None` if the draws found none.
    pub(crate) fn instance(&mut self, scale: usize, budget: &Budget) -> Option<Vec<Value>> {
        (0..DRAWS).find_map(|failures| {
            // The shorter a list, the likelier it is to meet a `require` by chance.
            let scale = scale - scale * failures / (2 * DRAWS);
            let inputs = draw::inputs(self.program, &self.constants, scale, failures > 0, &mut self.rng, budget)?;
            methyl_data::validate(self.program, inputs, budget).ok()
        })
    }

    /// An instance with its optimum. The scale shrinks whenever brute force runs out of [`FUEL`], and creeps back up.
    pub(crate) fn solved(&mut self, budget: &Budget) -> Result<Option<Sample>, Error> {
        for failures in 0..TRIES {
            budget.check()?;
            let scale = self.scale().saturating_sub(failures / 8).max(1);
            let Some(globals) = self.instance(scale, budget).or_else(|| self.instance(scale + failures, budget)) else {
                continue;
            };
            let mut machine = Machine::new(self.program, globals.clone(), budget.clone());
            machine.set_fuel(Some(FUEL));
            match machine.brute_force() {
                Ok(best) => {
                    self.level = (self.level + 1).min(SCALES.end() * PARTS);
                    return Ok(Some(Sample { globals, optimum: best.map(|(score, _)| score) }));
                }
                // A large number may be at fault, and shorter lists would not help then.
                Err(Error::Limit(..)) if globals.iter().any(|it| it.as_int().is_some_and(|int| int > 100)) => {}
                Err(Error::Limit(..)) => self.level = (self.level - PARTS / 2).max(SCALES.start() * PARTS),
                Err(_) => {}
            }
        }
        budget.check().map(|()| None)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn samples(declarations: &str, seed: u64) -> Vec<Vec<Value>> {
        let source = format!("{declarations} gen one() -> Int {{ collect 1; }} maximize x for x in one();");
        let program = Program::parse("test", &source).unwrap();
        let mut sampler = Sampler::new(&program, seed);
        (0..200).map_while(|_| sampler.solved(&Budget::unlimited()).unwrap()).map(|sample| sample.globals).collect()
    }

    fn ints(list: &Value) -> Vec<i64> {
        list.as_list().unwrap().iter().map(|element| element.as_int().unwrap()).collect()
    }

    #[test]
    fn honours_sizes_bounds_and_requirements() {
        let all = samples("size n; input top: Nat; input xs: [Int in 1..=top; n]; require n >= 2 && sorted(xs);", 1);
        assert_eq!(all.len(), 200);
        for globals in &all {
            let (top, xs) = (globals[1].as_int().unwrap(), ints(&globals[2]));
            assert!(xs.len() >= 2 && xs.is_sorted() && xs.iter().all(|x| (1..=top).contains(x)));
        }
        assert!(all.iter().any(|globals| ints(&globals[2]).len() >= 8));
    }

    #[test]
    fn reaches_the_corners_and_the_constants() {
        let all = samples("input xs: [Int]; fn large(x: Int) -> Bool { x > 5000 }", 2);
        let lists: Vec<Vec<i64>> = all.iter().map(|globals| ints(&globals[0])).collect();
        assert!(lists.iter().any(Vec::is_empty));
        assert!(lists.iter().any(|xs| xs.windows(2).any(|pair| pair[0] == pair[1])));
        for wanted in [-1, 0, 5000, 5001] {
            assert!(lists.concat().contains(&wanted), "{wanted} was never drawn");
        }
    }

    #[test]
    fn a_seed_decides_the_samples() {
        let declarations = "type Tree = Leaf | Node(Tree, Real, Tree); input tree: Tree; input text: String;";
        assert_eq!(samples(declarations, 3), samples(declarations, 3));
        assert_ne!(samples(declarations, 3), samples(declarations, 4));
    }

    #[test]
    fn gives_up_on_a_requirement_that_nothing_meets() {
        assert!(samples("input x: Nat; require x < 0;", 5).is_empty());
    }
}
