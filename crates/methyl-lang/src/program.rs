//! A checked program, in which `hylo` and `gen` have both become transitions.

use serde::{Deserialize, Serialize};

use crate::{Contract, Expr, Pattern, Span, Type, TypeDef};

/// An index into [`Program::globals`].
pub type GlobalId = usize;
/// An index into [`Program::functions`].
pub type FunctionId = usize;
/// An index into [`Program::generators`].
pub type GeneratorId = usize;

/// A program that has passed the type checker.
#[derive(Clone, Debug)]
pub struct Program {
    /// What diagnostics call the source: usually its path.
    pub name: String,
    /// The text that spans point into.
    pub source: String,
    /// The records and enums.
    pub types: Vec<TypeDef>,
    /// The sizes, inputs and constants, in the order of their declarations.
    pub globals: Vec<Global>,
    /// The `require`s, in the order of their declarations.
    pub requirements: Vec<Requirement>,
    /// The locals that contracts, constants and requirements bind.
    pub locals: Vec<Local>,
    /// The pure functions.
    pub functions: Vec<Function>,
    /// The generators.
    pub generators: Vec<Generator>,
    /// What is optimised.
    pub objective: Objective,
}

impl Program {
    /// The generators that yield nothing on any data, since each way to a `collect` draws from one of them.
    pub fn generators_without_base_case(&self) -> Vec<GeneratorId> {
        let mut barren: Vec<GeneratorId> = (0..self.generators.len()).collect();
        loop {
            let is_blocked = |transition: &Transition| {
                transition
                    .clauses
                    .iter()
                    .any(|it| matches!(it, Clause::Draw(_, id, ..) if barren.binary_search(id).is_ok()))
            };
            let stays = |id: &GeneratorId| self.generators[*id].transitions.iter().all(is_blocked);
            let fewer: Vec<GeneratorId> = barren.iter().copied().filter(stays).collect();
            if fewer.len() == barren.len() {
                return barren;
            }
            barren = fewer;
        }
    }
}

/// A size, an input or a constant.
#[derive(Clone, Debug)]
pub struct Global {
    /// The declared name.
    pub name: String,
    /// Its plain type.
    pub ty: Type,
    /// Where its value comes from.
    pub kind: GlobalKind,
    /// The value of an input that the data leaves out. It reads earlier globals only.
    pub default: Option<Expr>,
    /// For a look-up table, 1 or 2: the input is a list of tuples, each that many keys and then a value. Otherwise 0.
    pub keys: usize,
    /// Its declaration.
    pub span: Span,
}

/// Where a global's value comes from.
#[derive(Clone, Debug)]
pub enum GlobalKind {
    /// The length of an input list.
    Size,
    /// The data.
    Input(Contract),
    /// `let name = e;`.
    Constant(Expr),
}

/// `require e;`.
#[derive(Clone, Debug)]
pub struct Requirement {
    /// What must hold.
    pub condition: Expr,
    /// How many globals are declared before it.
    pub after: usize,
}

/// A parameter or a name bound by a pattern.
#[derive(Clone, Debug)]
pub struct Local {
    /// The name in the source.
    pub name: String,
    /// Its type.
    pub ty: Type,
}

/// A pure function.
#[derive(Clone, Debug)]
pub struct Function {
    /// The declared name.
    pub name: String,
    /// How many of the first `locals` are parameters.
    pub arity: usize,
    /// The parameters, then every other binding.
    pub locals: Vec<Local>,
    /// The result.
    pub body: Expr,
    /// Whether it builds or searches a table's index. Its body would tell the optimiser nothing, and a call in a loop
    /// takes constant time.
    pub is_opaque: bool,
}

/// A generator: its solutions are those of all its transitions.
#[derive(Clone, Debug)]
pub struct Generator {
    /// The declared name.
    pub name: String,
    /// How many of the first `locals` are parameters.
    pub arity: usize,
    /// The parameters, then every other binding.
    pub locals: Vec<Local>,
    /// The type of a solution.
    pub solution: Type,
    /// One for each way to reach a `collect` of a solution, in source order.
    pub transitions: Vec<Transition>,
    /// Its name in the declaration.
    pub span: Span,
}

/// One path through a generator's statements to a `collect`.
#[derive(Clone, Debug)]
pub struct Transition {
    /// What is bound and tested on the way, in order.
    pub clauses: Vec<Clause>,
    /// The solution that is collected.
    pub result: Expr,
}

/// One statement on the way to a `collect`.
#[derive(Clone, Debug, PartialEq)]
pub enum Clause {
    /// Goes on if the condition holds.
    Guard(Expr),
    /// Goes on if the value matches the pattern, and binds its names. A `let` is one that always does.
    Match(Pattern, Expr),
    /// Goes on if the value does not match the pattern: an earlier arm of a `match`.
    Mismatch(Pattern, Expr),
    /// Goes on for each element of a list.
    For(Pattern, Expr),
    /// Goes on for each solution of a call. The span is the call's.
    Draw(Pattern, GeneratorId, Vec<Expr>, Span),
}

/// Which end of the scores is best.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub enum Goal {
    /// The greatest.
    Maximize,
    /// The least.
    Minimize,
}

/// `maximize score for pattern in generator(args) if filter;`.
#[derive(Clone, Debug)]
pub struct Objective {
    /// Which end is best.
    pub goal: Goal,
    /// Every binding in the objective.
    pub locals: Vec<Local>,
    /// The generator of the candidates.
    pub generator: GeneratorId,
    /// Its arguments.
    pub args: Vec<Expr>,
    /// Binds a candidate.
    pub pattern: Pattern,
    /// Which candidates are feasible.
    pub filter: Option<Expr>,
    /// An `Int`, a `Real`, or a tuple of `Int`s that are compared in order.
    pub score: Expr,
    /// Whether the score is a weighted sum that stands for the user's tuple, so that its value means nothing to them.
    pub is_weighted: bool,
    /// The function from a candidate to what is shown for it, if there is a `report`.
    pub report: Option<FunctionId>,
}
