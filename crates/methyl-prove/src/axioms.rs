//! What is known of each operation that linear arithmetic cannot see into. Axioms hold of total terms: also where an
//! index is out of range or a divisor is zero.

use std::rc::Rc;

use methyl_ir::{Monoid, Op, Term};
use methyl_lang::{BinaryOp, Builtin, Type};

use crate::Prover;

impl Prover<'_> {
    /// Facts about one atom.
    pub(crate) fn axioms_of(&self, atom: &Term) -> Rc<[Term]> {
        if let Some(known) = self.axioms.borrow().get(atom) {
            return known.clone();
        }
        // An axiom may call the prover, which must not ask for this one again.
        self.axioms.borrow_mut().insert(atom.clone(), Rc::from([]));
        let mut axioms = self.contract_facts(atom);
        axioms.extend(self.laws(atom));
        let axioms: Rc<[Term]> = axioms.into();
        self.axioms.borrow_mut().insert(atom.clone(), axioms.clone());
        axioms
    }

    fn laws(&self, atom: &Term) -> Vec<Term> {
        let (zero, args) = (Term::int(0), atom.args());
        // The constructors would simplify a fact such as `len(xs) >= 0` to `true`, so laws speak of a stand-in.
        let value = Term::fresh(atom.ty().clone());
        let laws = match atom.op() {
            Op::Len if matches!(args[0].op(), Op::Links(_)) => vec![zero.below(&value)],
            Op::Len | Op::Builtin(Builtin::Code) => vec![value.non_negative()],
            Op::Pow2 => vec![zero.below(&value)],
            Op::Tag => {
                vec![value.non_negative(), value.below(&Term::int(self.lowering.variant_count(args[0].ty()).into()))]
            }
            Op::Min => extreme(&value, args, |a, b| a.at_most(b)),
            Op::Max => extreme(&value, args, |a, b| b.at_most(a)),
            Op::Abs => {
                [vec![value.non_negative()], extreme(&value, &[args[0].clone(), -&args[0]], |a, b| b.at_most(a))]
                    .concat()
            }
            Op::If => {
                let signs = [1, -1].into_iter().filter(|&sign| args[1..].iter().all(|x| self.signed(x, sign)));
                let cases = args[0].and(&value.equals(&args[1])).or(&(!&args[0]).and(&value.equals(&args[2])));
                signs.map(|sign| (&value * sign).non_negative()).chain([cases]).collect()
            }
            Op::Div if args[1].as_int().is_some_and(|divisor| divisor > 0) => {
                let whole = &value * &args[1];
                vec![whole.at_most(&args[0]), args[0].below(&(whole + &args[1]))]
            }
            Op::Div => {
                let negative = Term::any(args.iter().map(|arg| arg.below(&zero)));
                vec![negative.or(&value.non_negative().and(&value.at_most(&args[0])))]
            }
            Op::Rem => {
                vec![args[1].below(&zero).or(&value.non_negative()), args[1].at_most(&zero).or(&value.below(&args[1]))]
            }
            Op::Mul => self.product_laws(&value, args),
            Op::Reduce(monoid) if *atom.ty() == Type::Int => self.reduction_laws(&value, *monoid, atom),
            Op::PrefixSum if self.has_no_negatives(&args[0]) => vec![value.non_negative()],
            Op::Index if matches!(args[0].op(), Op::Links(_)) => {
                vec![
                    Term::int(-1).at_most(&value),
                    args[1].below(&zero).select(&value.at_most(&zero), &value.below(&args[1])),
                ]
            }
            Op::BitAnd => {
                args.iter().map(|arg| arg.below(&zero).or(&value.non_negative().and(&value.at_most(arg)))).collect()
            }
            Op::BitOr => {
                let negative = Term::any(args.iter().map(|arg| arg.below(&zero)));
                vec![negative.or(&args[0].at_most(&value).and(&args[1].at_most(&value)))]
            }
            Op::Bit => return vec![Term::any([!atom, args[0].below(&zero), args[1].pow2().at_most(&args[0])])],
            Op::Float(BinaryOp::Le) => return self.real_laws(atom),
            _ => Vec::new(),
        };
        laws.iter().map(|law| law.put(&value, atom)).collect()
    }

    /// Facts that relate a new atom to the others in a proof.
    pub(crate) fn relations(&self, atom: &Term, others: &[Term]) -> Vec<Term> {
        let mut facts = Vec::new();
        for other in others.iter().filter(|other| other.op() == atom.op()) {
            if *atom.op() == Op::PrefixSum && other.arg(0) == atom.arg(0) && self.has_no_negatives(atom.arg(0)) {
                facts.extend([(atom, other), (other, atom)].map(|(a, b)| b.arg(1).below(a.arg(1)).or(&a.at_most(b))));
            }
        }
        facts
    }

    /// Whether `sign · term` is never negative.
    fn signed(&self, term: &Term, sign: i64) -> bool {
        self.proves(&[], &(term * sign).non_negative())
    }

    pub(crate) fn has_no_negatives(&self, list: &Term) -> bool {
        let list = if *list.op() == Op::Known { list.arg(0) } else { list };
        self.signed(&list.index(&Term::fresh(Type::Int)), 1)
    }

    fn product_laws(&self, value: &Term, factors: &[Term]) -> Vec<Term> {
        let zero = Term::int(0);
        if let [a, b] = factors
            && a == b
        {
            return vec![a.at_most(value), (-a).at_most(value)];
        }
        let (first, rest) = (&factors[0], Term::product(factors[1..].to_vec()));
        let mut laws = vec![Term::any([first.below(&zero), rest.below(&zero), value.non_negative()])];
        for (a, b) in [(first, &rest), (&rest, first)] {
            if self.signed(b, 1) {
                laws.push(a.at_most(&zero).or(&b.at_most(value)));
                laws.push(zero.below(a).or(&value.at_most(&zero)));
            }
        }
        laws
    }

    fn reduction_laws(&self, value: &Term, monoid: Monoid, atom: &Term) -> Vec<Term> {
        let (variables, body) = atom.open();
        let (count, zero) = (atom.arg(0), Term::int(0));
        let range = [variables[0].non_negative(), variables[0].below(count)];
        let always = |fact: Term| self.proves(&range, &fact);
        let mut laws = Vec::new();
        match monoid {
            Monoid::Sum => {
                laws.extend(always(body.non_negative()).then(|| value.non_negative()));
                laws.extend(always(body.at_most(&zero)).then(|| value.at_most(&zero)));
                laws.extend(always(zero.below(&body)).then(|| count.at_most(value)));
                laws.extend(always(body.at_most(&Term::int(1))).then(|| value.at_most(&count.greater(&zero))));
            }
            Monoid::Product | Monoid::Min | Monoid::BitOr => {
                laws.extend(always(body.non_negative()).then(|| value.non_negative()));
                let is_position = monoid == Monoid::Min && always(body.below(count));
                laws.extend(is_position.then(|| count.at_most(&zero).or(&value.below(count))));
            }
            _ => laws.extend(always(body.non_negative()).then(|| count.at_most(&zero).or(&value.non_negative()))),
        }
        laws
    }

    /// Adding something that is not negative never lowers a `Real`, whatever the rounding.
    fn real_laws(&self, at_most: &Term) -> Vec<Term> {
        let (low, high) = (at_most.arg(0), at_most.arg(1));
        let addends = |sum: &Term| {
            let orders = if *sum.op() == Op::Float(BinaryOp::Add) { &[(0, 1), (1, 0)][..] } else { &[] };
            let kept = orders.iter().filter(|(_, other)| self.real_non_negative(&[], sum.arg(*other)));
            kept.map(|(at, _)| sum.arg(*at).clone()).collect::<Vec<_>>()
        };
        let lower = addends(low).into_iter().map(|part| (!at_most).or(&part.at_most(high)));
        let higher = addends(high).into_iter().map(|part| at_most.or(&part.below(low)));
        let signed = low.as_real().is_some_and(|bound| bound <= 0.0) && self.real_non_negative(&[], high);
        lower.chain(higher).chain(signed.then(|| at_most.clone())).collect()
    }
}

/// `value` comes before all the options, and is one of them.
fn extreme(value: &Term, options: &[Term], before: fn(&Term, &Term) -> Term) -> Vec<Term> {
    let attained = Term::any(options.iter().map(|option| before(option, value)));
    options.iter().map(|option| before(value, option)).chain([attained]).collect()
}
