//! Claims as SMT-LIB 2, so that a solver which shares no code with the prover can check them.
//!
//! Arithmetic and logic are the solver's own. Lists, data and traversals are uninterpreted, and come with what the
//! contracts and the prover's lemmas say of each one that occurs.

use methyl_ir::{Op, Printer, Term};
use methyl_lang::{BinaryOp, Builtin, Type};
use rustc_hash::FxHashMap;

use crate::{Claim, Prover};

/// Facts about one term bring in others; past this many more, the new ones get none.
const MOST_DESCRIBED: usize = 300;

/// Division as terms mean it, and the functions of `Real`s that are known only to be monotone.
const PRELUDE: &str = "\
(define-fun quotient ((a Int) (b Int)) Int (ite (= b 0) 0 (ite (> b 0) (div a b) (div (- a) (- b)))))
(define-fun remainder ((a Int) (b Int)) Int (ite (= b 0) 0 (- a (* b (quotient a b)))))
(declare-fun round (Real) Real)
(declare-fun root (Real) Real)
(declare-fun power (Real) Real)
";

struct Script<'a, 'p> {
    prover: &'a Prover<'p>,
    ignores_rounding: bool,
    declarations: String,
    sorts: Vec<Type>,
    functions: Vec<(Op, Vec<Type>)>,
    names: FxHashMap<Term, String>,
    /// The uninterpreted terms, in the order met.
    opaque: Vec<Term>,
    /// The applications of functions that are only known never to fall: the function and its argument.
    monotone: Vec<(&'static str, String)>,
    /// The `Real`s that rounding leaves alone.
    exact: Vec<String>,
}

impl Prover<'_> {
    /// A script that is `unsat` if the claim holds.
    pub fn smt(&self, claim: &Claim) -> String {
        let (declarations, sorts, functions, names, opaque, monotone, exact) = Default::default();
        let ignores_rounding = claim.ignores_rounding;
        let mut script =
            Script { prover: self, ignores_rounding, declarations, sorts, functions, names, opaque, monotone, exact };
        let (goal, facts) = (script.term(&claim.goal), script.assertions(&claim.facts));
        let mut given = script.assertions(&self.required);
        for at in 0..script.opaque.len() + MOST_DESCRIBED {
            let Some(atom) = script.opaque.get(at).cloned() else { break };
            given += &script.description(&atom, at);
        }
        given += &script.rounding();
        format!(
            "; {}\n(set-logic ALL)\n{PRELUDE}{}; Contracts, and lemmas on what is uninterpreted\n{given}\
             ; Hypotheses\n{facts}; The goal, denied\n(assert (not {goal}))\n(check-sat)\n",
            claim.subject, script.declarations
        )
    }
}

fn int(value: i128) -> String {
    if value < 0 { format!("(- {})", -value) } else { value.to_string() }
}

/// The exact value. An infinity is a number beyond every finite one.
fn real(value: f64) -> String {
    let digits = if value.is_finite() { format!("{:.1074}", value.abs()) } else { format!("{:.0}0.", f64::MAX) };
    let digits = format!("{}0", digits.trim_end_matches('0'));
    if value < 0.0 { format!("(- {digits})") } else { digits }
}

impl Script<'_, '_> {
    fn assertions(&mut self, facts: &[Term]) -> String {
        facts.iter().map(|fact| format!("(assert {})\n", self.term(fact))).collect()
    }

    fn description(&mut self, atom: &Term, at: usize) -> String {
        let name = self.names[atom].clone();
        let range = |low: String, high: String| format!("(assert (<= {low} {name} {high}))\n");
        match atom.ty() {
            Type::Real => {
                let [low, high] = self.prover.real_range(&[], atom).map(real);
                self.exact.push(name.clone());
                range(low, high)
            }
            Type::Int => {
                let relations = self.prover.relations(atom, &self.opaque[..at]);
                range(int(i64::MIN.into()), int(i64::MAX.into()))
                    + &self.assertions(&[&self.prover.axioms_of(atom)[..], &relations].concat())
            }
            Type::Bool => self.assertions(&self.prover.axioms_of(atom)),
            _ => String::new(),
        }
    }

    /// All that is assumed of floating point: rounding is monotone, and leaves a number that is there alone.
    fn rounding(&mut self) -> String {
        let mut text = String::new();
        if !self.monotone.is_empty() {
            for exact in self.exact.iter().cloned().chain(["0.0".into()]) {
                text += &format!("(assert (= (round {exact}) {exact}))\n");
                self.monotone.push(("round", exact));
            }
        }
        for (function, a) in &self.monotone {
            text.extend((*function != "round").then(|| format!("(assert (<= 0.0 ({function} {a})))\n")));
            for (_, b) in self.monotone.iter().filter(|(other, b)| other == function && a != b) {
                text += &format!("(assert (=> (<= {a} {b}) (<= ({function} {a}) ({function} {b}))))\n");
            }
        }
        text
    }

    fn sort(&mut self, ty: &Type) -> String {
        match ty {
            Type::Int | Type::Char => "Int".into(),
            Type::Real => "Real".into(),
            Type::Bool => "Bool".into(),
            _ => {
                if !self.sorts.contains(ty) {
                    let shown = self.prover.lowering.program.show_type(ty);
                    self.declarations += &format!("(declare-sort T{} 0) ; {shown}\n", self.sorts.len());
                    self.sorts.push(ty.clone());
                }
                format!("T{}", self.sorts.iter().take_while(|other| *other != ty).count())
            }
        }
    }

    /// A term's name. Each is defined once, since terms share their parts.
    fn term(&mut self, term: &Term) -> String {
        if let Some(name) = self.names.get(term) {
            return name.clone();
        }
        let name = match term.op() {
            Op::Int(value) => int((*value).into()),
            Op::Char(letter) => int(u32::from(*letter).into()),
            Op::Bool(value) => value.to_string(),
            Op::Real(bits) => {
                self.exact.push(real(f64::from_bits(*bits)));
                real(f64::from_bits(*bits))
            }
            _ => {
                let binds = matches!(term.op(), Op::Reduce(_) | Op::Fold);
                let args: Vec<String> = term.args().iter().filter(|_| !binds).map(|arg| self.term(arg)).collect();
                let (sort, name) = (self.sort(term.ty()), format!("t{}", self.names.len()));
                let body = self.interpreted(term, &args).or_else(|| {
                    self.opaque.push(term.clone());
                    (!args.is_empty()).then(|| format!("({} {})", self.function(term), args.join(" ")))
                });
                self.declarations += &match body {
                    Some(body) => format!("(define-fun {name} () {sort} {body})\n"),
                    None => format!("(declare-const {name} {sort}) ; {}\n", self.shown(term)),
                };
                name
            }
        };
        self.names.insert(term.clone(), name.clone());
        name
    }

    fn shown(&self, term: &Term) -> String {
        match term.as_var() {
            Some(methyl_ir::Var::Fresh(_)) => "a second copy".into(),
            _ => Printer::new(self.prover.lowering.program).term(term).replace(['\n', '\r'], " "),
        }
    }

    fn function(&mut self, term: &Term) -> String {
        let types: Vec<Type> = term.args().iter().chain([term]).map(|it| it.ty().clone()).collect();
        let key = (term.op().clone(), types.clone());
        if !self.functions.contains(&key) {
            let mut sorts: Vec<String> = types.iter().map(|ty| self.sort(ty)).collect();
            let (result, number) = (sorts.pop().unwrap_or_default(), self.functions.len());
            self.declarations += &format!("(declare-fun f{number} ({}) {result}) ; {:?}\n", sorts.join(" "), key.0);
            self.functions.push(key.clone());
        }
        format!("f{}", self.functions.iter().take_while(|other| **other != key).count())
    }

    fn apply(&mut self, function: &'static str, argument: String) -> String {
        if self.ignores_rounding && function == "round" {
            return argument;
        }
        self.monotone.push((function, argument.clone()));
        format!("({function} {argument})")
    }

    fn interpreted(&mut self, term: &Term, args: &[String]) -> Option<String> {
        let applied = |name: &str| format!("({name} {})", args.join(" "));
        let extreme = |order: &str| {
            let pick = |a: String, b: String| format!("(let ((a {a}) (b {b})) (ite ({order} a b) a b))");
            args.iter().cloned().reduce(pick)
        };
        Some(match term.op() {
            Op::Linear(numbers, constant) => {
                let parts = numbers.iter().zip(args).map(|(&number, arg)| format!(" (* {} {arg})", int(number.into())));
                format!("(+ {}{})", int((*constant).into()), parts.collect::<String>())
            }
            Op::Wide => format!("(+ (* {} {}) {})", 1u128 << 64, args[0], args[1]),
            Op::Known | Op::Builtin(Builtin::Code) => args[0].clone(),
            Op::Mul => applied("*"),
            Op::Div => applied("quotient"),
            Op::Rem => applied("remainder"),
            Op::Min => extreme("<=")?,
            Op::Max => extreme(">=")?,
            Op::Abs => format!("(ite (<= (- {0}) {0}) {0} (- {0}))", args[0]),
            Op::NonNegative => format!("(>= {} 0)", args[0]),
            Op::Zero => format!("(= {} 0)", args[0]),
            Op::Equal => applied("="),
            Op::Not => applied("not"),
            Op::And => applied("and"),
            Op::Or => applied("or"),
            Op::If => applied("ite"),
            Op::Float(op @ (BinaryOp::Lt | BinaryOp::Le)) => applied(op.symbol()),
            Op::Float(BinaryOp::Div) => self.apply("round", format!("(ite (= {} 0.0) 0.0 {})", args[1], applied("/"))),
            Op::Float(op) => self.apply("round", applied(op.symbol())),
            Op::Builtin(Builtin::Real) => self.apply("round", applied("to_real")),
            Op::Builtin(Builtin::Floor) => applied("to_int"),
            Op::Builtin(Builtin::Sqrt) => self.apply("root", args[0].clone()),
            Op::Builtin(Builtin::Exp) => self.apply("power", args[0].clone()),
            _ => return None,
        })
    }
}
