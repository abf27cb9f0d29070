//! The choices that build one candidate.

use std::ops::Range;

/// A tree of steps, one for each call of a generator. It may have millions, so it is stored flat.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Derivation {
    /// The step of the objective's call.
    pub root: usize,
    steps: Vec<Step>,
    positions: Vec<usize>,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
struct Step {
    transition: u32,
    children: u16,
    positions: u16,
    first_child: u32,
    first_position: u32,
}

impl Default for Derivation {
    /// One step, number 0, that takes the first transition and chooses nothing.
    fn default() -> Derivation {
        Derivation { root: 0, steps: vec![Step::default()], positions: Vec::new() }
    }
}

impl Derivation {
    /// Records a step's transition and the position that each of its [`Clause::For`](crate::Clause::For)s takes in its
    /// list. Gives the numbers of new steps for its `calls`, to be decided in turn.
    pub fn decide(&mut self, step: usize, transition: usize, positions: &[i64], calls: usize) -> Range<usize> {
        let [first_child, first_position] = [self.steps.len(), self.positions.len()]
            .map(|it| u32::try_from(it).expect("a solution has fewer than 2³² steps"));
        self.positions.extend(positions.iter().map(|&position| position as usize));
        let (transition, children, positions) = (transition as u32, calls as u16, positions.len() as u16);
        self.steps[step] = Step { transition, children, positions, first_child, first_position };
        self.steps.resize(self.steps.len() + calls, Step::default());
        self.children(step)
    }

    /// The steps of a step's calls.
    pub fn children(&self, step: usize) -> Range<usize> {
        let Step { first_child, children, .. } = self.steps[step];
        first_child as usize..first_child as usize + usize::from(children)
    }

    /// A step's transition and positions.
    pub fn choices(&self, step: usize) -> Option<(usize, &[usize])> {
        let step = self.steps.get(step)?;
        Some((step.transition as usize, &self.positions[step.first_position as usize..][..step.positions.into()]))
    }
}
