//! Where the objective ignores the order of a subset, or its filter forces one, the input can be sorted first. A test of
//! all pairs that is transitive along that order is a test of neighbours, and an order that is forced needs no record
//! of what has been used.
//!
//! ```text
//! p in subsets(xs) if all(apart(a, b) for all a, b in p)     =>   p in subsets(sort_by(xs, start)) if all(apart(a, b) for (a, b) in pairs(p))
//! p in arrangements(xs) if all(a.w < b.w for pairs(p))       =>   p in subsets(sort_by(xs, w)) if ...
//! p in subsets(xs), of which only sort_by(p, key) is asked   =>   p in subsets(sort_by(xs, key))
//! ```

use methyl_ir::{Op, ROOT, Rule, Term};
use methyl_lang::Type;
use methyl_prove::{Derivation, Lemma, Pass, Prover, Witness, element_read};

use super::Transformed;
use super::linear::{End, hole};
use super::pairs::{Pairwise, ignores_order};
use super::selections::Selections;

/// How many numbers of an element are tried as keys.
const MOST_KEYS: usize = 4;

/// The objective's rule, the keys to sort by, and the side conditions.
type Sorting = (Rule, Vec<Term>, Vec<Lemma>);

pub(super) fn use_free_order(prover: &Prover, source: &Derivation) -> Transformed {
    let [root] = &source.tables[ROOT].rules[..] else { return Err("the objective has no candidates") };
    let list = &source.tables[root.calls[0].table].child(0, 0);
    if list.ty().element().is_none() {
        return Err("a solution is no list");
    }
    let is_sorted = sortings(root, list).len() == 1;
    let tests: Vec<Pairwise> = root.guards.iter().filter_map(|guard| Pairwise::of(prover, guard, list)).collect();
    let is_rearranged = source
        .rules()
        .flat_map(|(_, rule)| &rule.calls)
        .flat_map(|call| &call.args)
        .any(|arg| matches!(arg.op(), Op::Concat | Op::Reduce(_)) && !arg.is_closed());
    if !is_sorted && !is_rearranged && !tests.iter().any(|test| test.is_of_all_pairs) {
        return Err("the filter relates no pairs of elements");
    }
    let selections = Selections::of(prover, source).ok_or("the candidates are not all subsets of a list")?;
    let orders = Orders::of(prover, &selections, list);
    let sorting = match selections.lowest {
        Some(lowest) if is_sorted => orders.asked(lowest),
        Some(lowest) => orders.transitive(lowest),
        None => orders.forced().or_else(|| {
            let (key, lemmas) = super::exchange::sorting_key(prover, &selections)?;
            Some((orders.root.clone(), vec![key], lemmas))
        }),
    };
    let (root, keys, lemmas) = sorting.ok_or("no order of the input suits the filter")?;
    let lemmas = Witness::Law([selections.lemmas.clone(), lemmas].concat());
    let result = if keys.is_empty() {
        let mut result = selections.source.recurrence().clone();
        result.tables[ROOT].rules[0] = root;
        result
    } else {
        selections.sorted(root, &keys)
    };
    selections.source.then(Pass::FreeOrder, result, lemmas).ok_or("it was withdrawn")
}

/// The ways in which a rule sorts a list.
fn sortings(root: &Rule, list: &Term) -> Vec<Term> {
    let mut found = Vec::new();
    for term in root.terms() {
        term.walk(&mut |part| {
            if *part.op() == Op::SortBy && part.arg(0) == list && !part.is_dangling() && !found.contains(part) {
                found.push(part.clone());
            }
            true
        });
    }
    found
}

struct Orders<'a> {
    prover: &'a Prover<'a>,
    selections: &'a Selections,
    root: &'a Rule,
    list: &'a Term,
    /// Each guard that tests pairs, by its position.
    tests: Vec<(usize, Pairwise)>,
    /// The numbers of three elements, and that they are in range.
    numbers: [Term; 3],
    facts: Vec<Term>,
}

impl<'a> Orders<'a> {
    fn of(prover: &'a Prover<'a>, selections: &'a Selections, list: &'a Term) -> Orders<'a> {
        let root = &selections.source.tables[ROOT].rules[0];
        let guards = root.guards.iter().enumerate();
        let tests = guards.filter_map(|(at, guard)| Some((at, Pairwise::of(prover, guard, list)?))).collect();
        let numbers = [(); 3].map(|()| Term::fresh(Type::Int));
        let facts = numbers.iter().flat_map(|number| number.counts_to(&selections.size)).collect();
        Orders { prover, selections, root, list, tests, numbers, facts }
    }

    /// What the tests ask of the elements with these two of the three numbers.
    fn both(&self, early: usize, late: usize) -> Term {
        let [early, late] = [early, late].map(|at| self.selections.nth(&self.numbers[at]));
        Term::all(self.tests.iter().map(|(_, test)| test.both(&early, &late)))
    }

    fn key(&self, key: &Term, at: usize) -> Term {
        key.filled(std::slice::from_ref(&self.numbers[at]))
    }

    /// The `Int`s that the tests read of one element, with either sign.
    fn keys(&self) -> Vec<Term> {
        let (mut keys, first) = (Vec::new(), &self.numbers[0]);
        self.both(0, 1).walk(&mut |part| {
            let is_key = matches!(part.op(), Op::Index | Op::Field(..) | Op::Len | Op::Var(_))
                && *part.ty() == Type::Int
                && !part.is_dangling()
                && part.variables() == std::slice::from_ref(first);
            let key = is_key.then(|| part.replace(first, &hole()));
            keys.extend(key.filter(|key| !keys.contains(key)));
            !is_key
        });
        keys.into_iter().take(MOST_KEYS).flat_map(|key| [key.clone(), -key]).collect()
    }

    fn lemma(&self, facts: &[Term], goal: Term) -> Option<Lemma> {
        let facts = Term::all([&self.facts, facts].concat()).conjuncts().to_vec();
        self.prover.proves(&facts, &goal).then_some(Lemma::Holds(facts, goal))
    }

    fn test_lemmas(&self) -> impl Iterator<Item = Lemma> {
        self.tests.iter().flat_map(|(_, test)| test.lemmas.clone())
    }

    /// Whether all but the tests of pairs ignores the order.
    fn is_otherwise_free(&self) -> bool {
        let is_test = |at: &usize| self.tests.iter().any(|(other, _)| other == at);
        let guards = (0..self.root.guards.len()).filter(|at| !is_test(at)).map(|at| &self.root.guards[at]);
        guards.chain(&self.root.outputs).all(|term| ignores_order(term, self.list))
    }

    /// The objective sorts the subset itself. Both sorts are stable.
    fn asked(&self, lowest: End) -> Option<Sorting> {
        let (sorted, at) = (sortings(self.root, self.list).pop()?, Term::fresh(Type::Int));
        let key = sorted.arg(1).index(&at).replace(&self.list.index(&at), &self.selections.element);
        let stand_in = Term::fresh(sorted.ty().clone());
        let is_free = self.root.terms().all(|term| ignores_order(&term.replace(&sorted, &stand_in), self.list));
        if !is_free || key.variables() != [hole()] {
            return None;
        }
        let mut root = self.root.clone();
        root.map_terms(|term| term.replace(&sorted, self.list));
        Some((root, [key].into_iter().chain((lowest == End::Back).then(|| -hole())).collect(), Vec::new()))
    }

    /// Neighbours are in the order of some keys. Where those are all equal, the two may change places.
    fn forced(&self) -> Option<Sorting> {
        let (passes, keys) = ([self.both(0, 1)], self.keys());
        let rises = |key: &Term, gap: i64| self.lemma(&passes, (self.key(key, 0) + gap).at_most(&self.key(key, 1)));
        let mut lemmas: Vec<Lemma> = self.test_lemmas().collect();
        if let Some((key, lemma)) = keys.iter().find_map(|key| Some((key, rises(key, 1)?))) {
            lemmas.push(lemma);
            return Some((self.root.clone(), vec![key.clone()], lemmas));
        }
        let (keys, rising): (Vec<Term>, Vec<Lemma>) =
            keys.into_iter().filter_map(|key| rises(&key, 0).map(|lemma| (key, lemma))).unzip();
        if keys.is_empty() || !self.is_otherwise_free() {
            return None;
        }
        let alike: Vec<Term> = keys.iter().map(|key| self.key(key, 0).equals(&self.key(key, 1))).collect();
        let same_tests = self.both(0, 2).equals(&self.both(1, 2)).and(&self.both(2, 0).equals(&self.both(2, 1)));
        lemmas.extend(rising.into_iter().chain([self.lemma(&alike, same_tests)?]));
        Some((self.root.clone(), keys, lemmas))
    }

    /// Along some order, an element that passes with its neighbour passes with all that come later.
    fn transitive(&self, lowest: End) -> Option<Sorting> {
        if self.tests.iter().all(|(_, test)| !test.is_of_all_pairs) {
            return None;
        }
        let mut root = self.root.clone();
        for (at, test) in self.tests.iter().filter(|(_, test)| test.is_of_all_pairs) {
            root.guards[*at] = Term::all(test.of_neighbours(self.list));
        }
        root.map_terms(Term::clone);
        let elements = self.numbers.iter().map(|number| self.selections.nth(number));
        let each = elements.flat_map(|element| self.tests.iter().map(move |(_, test)| test.each(&element)));
        let passes: Vec<Term> = each.chain([self.both(0, 1), self.both(1, 2)]).collect();
        let follows =
            |order: &dyn Fn(usize) -> Term| self.lemma(&[&passes[..], &[order(0), order(1)]].concat(), self.both(0, 2));
        let with =
            |keys: Vec<Term>, more: Vec<Lemma>| Some((root.clone(), keys, self.test_lemmas().chain(more).collect()));
        if let Some(lemma) = follows(&|at| self.given_order(lowest, at)) {
            return with(Vec::new(), vec![lemma]);
        }
        let is_free = self.is_otherwise_free() && self.tests.iter().all(|(_, test)| test.is_of_all_pairs);
        let symmetry = self.lemma(&[], self.both(0, 1).equals(&self.both(1, 0))).filter(|_| is_free)?;
        let keys = self.keys();
        let twos = keys.iter().flat_map(|first| keys.iter().map(move |second| vec![first.clone(), second.clone()]));
        keys.iter().map(|key| vec![key.clone()]).chain(twos).find_map(|keys| {
            let is_sorted = |at: usize| {
                keys.iter().rfold(Term::bool(true), |tie, key| {
                    let [early, late] = [at, at + 1].map(|at| self.key(key, at));
                    early.at_most(&late).and(&early.below(&late).or(&tie))
                })
            };
            let lemma = follows(&is_sorted)?;
            with(keys, vec![symmetry.clone(), lemma])
        })
    }

    /// What is known of an element and the next of the three, as the program lists them.
    fn given_order(&self, lowest: End, at: usize) -> Term {
        let (low, high) = if lowest == End::Front { (at, at + 1) } else { (at + 1, at) };
        let mut facts = vec![self.numbers[low].below(&self.numbers[high])];
        for key in self.keys() {
            let Some((list, _, position)) = element_read(&key) else { continue };
            let Some((stride @ (1 | -1), _)) = position.linear_in(&hole()) else { continue };
            let is_inside =
                Term::all(self.key(&position, 0).counts_to(&self.prover.with_declared_lengths(&list.length())));
            if self.prover.sort_keys(&list, &position).contains(&key) && self.prover.proves(&self.facts, &is_inside) {
                facts.push(((self.key(&key, high) - self.key(&key, low)) * stride).non_negative());
            }
        }
        Term::all(facts)
    }
}
