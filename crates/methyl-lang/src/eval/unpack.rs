//! Builds the distinct candidates of many derivations at once.

use std::collections::{HashMap, HashSet};
use std::rc::Rc;

use super::machine::{Machine, Outcome};
use super::replay::malformed;
use crate::{Clause, Error, Expr, Forest, GeneratorId, Value};

/// What has been built of a forest, with at most so many solutions for each node.
pub struct Unpacking<'f> {
    forest: &'f Forest,
    most: usize,
    /// One node may stand for several states of the source.
    known: HashMap<usize, Vec<Built>>,
    is_cut: bool,
}

struct Built {
    state: Vec<Value>,
    solutions: Rc<[Value]>,
}

/// What is left of one way to make a solution.
#[derive(Clone, Copy)]
struct Rest<'a> {
    clauses: &'a [Clause],
    positions: &'a [usize],
    children: &'a [usize],
    result: &'a Expr,
}

#[derive(Default)]
struct Distinct {
    list: Vec<Value>,
    seen: HashSet<Value>,
}

impl<'f> Unpacking<'f> {
    /// Nothing is built yet.
    pub fn new(forest: &'f Forest, most: usize) -> Self {
        Unpacking { forest, most, known: HashMap::new(), is_cut: false }
    }

    /// Whether some node may have more solutions than were built.
    pub fn is_cut(&self) -> bool {
        self.is_cut
    }
}

impl Distinct {
    /// A lone solution is never hashed, which would make a long chain of them quadratic.
    fn add(&mut self, solution: Value) {
        if let [first] = &self.list[..] {
            self.seen.insert(first.clone());
        }
        if self.list.is_empty() || self.seen.insert(solution.clone()) {
            self.list.push(solution);
        }
    }
}

impl Machine<'_> {
    /// Distinct candidates from a node that stands for the objective's call.
    pub fn unpack(&mut self, unpacking: &mut Unpacking, node: usize) -> Result<Vec<Value>, Error> {
        let (root, state) = (self.program.objective.generator, self.root_state()?);
        let size = self.program.generators[root].locals.len();
        let built = self.in_frame(&state, size, |this, frame| this.unpack_call(unpacking, node, root, frame));
        built.map(|solutions| solutions.to_vec()).map_err(|error| *error)
    }

    fn unpack_call(
        &mut self,
        unpacking: &mut Unpacking,
        node: usize,
        generator: GeneratorId,
        frame: usize,
    ) -> Outcome<Rc<[Value]>> {
        let (generator, forest) = (&self.program.generators[generator], unpacking.forest);
        let state = self.locals[frame..frame + generator.arity].to_vec();
        if let Some(built) = unpacking.known.get(&node).into_iter().flatten().find(|built| built.state == state) {
            return Ok(built.solutions.clone());
        }
        let mut found = Distinct::default();
        for way in &forest.nodes[node] {
            let transition = generator.transitions.get(way.transition).ok_or_else(malformed)?;
            let (clauses, result) = (&transition.clauses[..], &transition.result);
            let rest = Rest { clauses, positions: &way.positions, children: &way.children, result };
            self.descend(|this| this.unpack_rest(unpacking, rest, frame, &mut found))?;
        }
        let solutions: Rc<[Value]> = found.list.into();
        unpacking.known.entry(node).or_default().push(Built { state, solutions: solutions.clone() });
        Ok(solutions)
    }

    fn unpack_rest(
        &mut self,
        unpacking: &mut Unpacking,
        rest: Rest,
        frame: usize,
        found: &mut Distinct,
    ) -> Outcome<()> {
        if found.list.len() >= unpacking.most {
            unpacking.is_cut = true;
            return Ok(());
        }
        self.spend(1)?;
        let Some((clause, clauses)) = rest.clauses.split_first() else {
            found.add(self.eval(rest.result, frame)?);
            return Ok(());
        };
        match clause {
            Clause::Draw(pattern, generator, args, _) => {
                let (&child, children) = rest.children.split_first().ok_or_else(malformed)?;
                let callee = self.push_frame(args, self.program.generators[*generator].locals.len(), frame)?;
                let solutions = self.unpack_call(unpacking, child, *generator, callee)?;
                self.locals.truncate(callee);
                solutions.iter().try_for_each(|solution| {
                    self.bind(pattern, solution.clone(), frame);
                    self.unpack_rest(unpacking, Rest { clauses, children, ..rest }, frame, found)
                })
            }
            Clause::For(..) => {
                let (&position, positions) = rest.positions.split_first().ok_or_else(malformed)?;
                self.retrace(clause, position, frame)?;
                self.unpack_rest(unpacking, Rest { clauses, positions, ..rest }, frame, found)
            }
            _ => {
                self.retrace(clause, 0, frame)?;
                self.unpack_rest(unpacking, Rest { clauses, ..rest }, frame, found)
            }
        }
    }
}
