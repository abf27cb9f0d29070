//! Where in the input a state lies: the offsets of a slice, or the number of a subtree. Unlike the first match of a
//! value, the place that it was cut from has constant-time updates.

use methyl_grammar::{Atom, Effort, Example, Trace, Worlds, fit};
use methyl_ir::{Op, Param, Recurrence, TableId, Term, Var};
use methyl_lang::{Type, Value};

use super::states::call_examples;

/// How many steps from a node to one of its parts one call may take.
const LONGEST_PATH: usize = 3;

/// How all the values of a parameter lie in a closed term.
#[derive(Clone, Debug)]
enum Place {
    Suffix(Term),
    Prefix(Term),
    Slice(Term),
    Part(Term),
}

impl Place {
    fn whole(&self) -> &Term {
        let (Place::Suffix(whole) | Place::Prefix(whole) | Place::Slice(whole) | Place::Part(whole)) = self;
        whole
    }

    fn params(&self, name: &str) -> Vec<Param> {
        let scalar = |suffix: &str, verb: &str| {
            Param::new(format!("{name}_{suffix}"), Type::Int, Some(format!("where in the input `{name}` {verb}")))
        };
        match self {
            Place::Part(_) => vec![scalar("node", "lies")],
            _ => vec![scalar("from", "starts"), scalar("to", "ends")],
        }
    }

    /// The value of type `ty` that these coordinates stand for, and what any coordinates satisfy.
    fn at(&self, coordinates: &[Term], ty: &Type) -> (Term, Vec<Term>) {
        match coordinates {
            [from, to] => {
                let whole = self.whole();
                (whole.slice(from, to), vec![from.non_negative(), from.at_most(to), to.at_most(&whole.length())])
            }
            _ => (parts(self.whole(), ty).index(&coordinates[0]), vec![coordinates[0].non_negative()]),
        }
    }
}

fn parts(root: &Term, ty: &Type) -> Term {
    Term::make(Op::Parts, vec![root.clone()], Type::list(ty.clone()))
}

fn links(root: &Term, field: usize) -> Term {
    Term::make(Op::Links(field), vec![root.clone()], Type::list(Type::Int))
}

/// A parameter's place and the variables of its coordinates, if it has any.
type Placed = Option<(Place, Vec<Term>)>;
/// By table and parameter.
type Places = Vec<Vec<Placed>>;

/// A recurrence whose states also say where in the input they lie.
#[derive(Clone, Debug)]
pub struct Located {
    /// The recurrence, with the coordinates after its own parameters.
    pub recurrence: Recurrence,
    places: Places,
}

impl Located {
    /// Adds coordinates for each parameter that, in `traces` of `recurrence`, is always a slice or a part of an input.
    pub fn find(worlds: &Worlds, recurrence: &Recurrence, traces: &[Trace]) -> Located {
        let guesses = |(id, table): (TableId, &methyl_ir::Table)| {
            (0..table.params.len()).map(|param| place(worlds, recurrence, traces, id, param)).collect()
        };
        let mut guesses: Vec<Vec<Option<Place>>> = recurrence.tables.iter().enumerate().map(guesses).collect();
        loop {
            match Located::with(worlds, recurrence, traces, &guesses) {
                Ok(located) => return located,
                Err((id, param)) => guesses[id][param] = None,
            }
        }
    }

    /// Fails with a parameter whose coordinates have no update.
    fn with(
        worlds: &Worlds,
        plain: &Recurrence,
        traces: &[Trace],
        guesses: &[Vec<Option<Place>>],
    ) -> Result<Located, (TableId, usize)> {
        let (mut recurrence, mut places) = (plain.clone(), Places::new());
        for (table, guesses) in recurrence.tables.iter_mut().zip(guesses) {
            let add = |(param, guess): (usize, &Option<Place>)| {
                let first = table.params.len();
                table.params.extend(guess.as_ref()?.params(&table.params[param].name.clone()));
                Some((guess.clone()?, (first..table.params.len()).map(|at| table.state(at)).collect()))
            };
            places.push(guesses.iter().enumerate().map(add).collect());
        }
        for (id, table) in recurrence.tables.iter_mut().enumerate() {
            for (position, rule) in table.rules.iter_mut().enumerate() {
                let loops: Vec<Term> = (0..rule.loops.len()).map(|at| Term::int_var(Var::Loop(at))).collect();
                let state = (0..places[id].len()).map(|at| plain.tables[id].state(at));
                let own: Vec<_> = state.zip(&places[id]).collect();
                for (number, call) in rule.calls.iter_mut().enumerate() {
                    let examples = call_examples(traces, (id, position), Some(number));
                    let caller = Caller { worlds, examples, loops: &loops, own: &own };
                    for (param, place) in places[call.table].iter().enumerate() {
                        let Some((place, _)) = place else { continue };
                        call.args.extend(caller.coordinates(place, &call.args[param]).ok_or((call.table, param))?);
                    }
                }
            }
        }
        Ok(Located { recurrence, places })
    }

    /// Whether each state in a trace of [`Located::recurrence`] lies where its coordinates say.
    pub fn holds_on(&self, worlds: &Worlds, trace: &Trace) -> bool {
        let values =
            |id: TableId| (0..self.places[id].len()).filter_map(|at| Some((at, self.value(id, at)?))).collect();
        let values: Vec<Vec<(usize, Term)>> = (0..self.places.len()).map(values).collect();
        trace.states.iter().enumerate().all(|(number, state)| {
            let value = |term| worlds.eval(trace.world, term, &|var| trace.value(var, number, &[], &[]));
            values[state.table].iter().all(|(at, term)| value(term).as_ref() == Some(&state.args[*at]))
        })
    }

    /// A parameter in terms of its coordinates, if it has any.
    pub(super) fn value(&self, table: TableId, param: usize) -> Option<Term> {
        let (place, coordinates) = self.places[table].get(param)?.as_ref()?;
        Some(place.at(coordinates, &self.recurrence.tables[table].params[param].ty).0)
    }

    /// What the coordinates in the arguments of a call satisfy. The bounds of a table follow from it.
    pub(super) fn facts(&self, table: TableId, args: &[Term]) -> Vec<Term> {
        let located = self.places[table].iter().zip(args).filter(|(_, arg)| !arg.is_closed());
        let facts = located.filter_map(|(place, arg)| place.as_ref().map(|(place, at)| place.at(at, arg.ty()).1));
        facts.flatten().map(|fact| fact.at_state(args)).collect()
    }
}

fn elements(list: &Value) -> Vec<Value> {
    list.as_list().map(|list| list.iter().collect()).unwrap_or_default()
}

/// The offsets at which `part` occurs in `whole`.
fn occurrences(part: &Value, whole: &Value) -> Vec<usize> {
    let (part, whole) = (elements(part), elements(whole));
    (0..=whole.len()).filter(|&at| whole[at..].starts_with(&part)).collect()
}

/// The first place that holds all the values which a parameter takes.
fn place(worlds: &Worlds, recurrence: &Recurrence, traces: &[Trace], id: TableId, param: usize) -> Option<Place> {
    let (lowering, ty) = (worlds.lowering, &recurrence.tables[id].params[param].ty);
    Some(()).filter(|()| !ty.is_scalar())?;
    let args = recurrence.rules().flat_map(|(_, rule)| &rule.calls).flat_map(|call| &call.args);
    let args = args.map(|arg| if *arg.op() == Op::Slice { arg.arg(0) } else { arg }).filter(|arg| arg.is_closed());
    let wholes: Vec<Term> =
        args.cloned().chain((0..lowering.program.globals.len()).map(|id| lowering.global(id))).collect();
    let always = |whole: &Term, holds: &dyn Fn(&[Value], &Value) -> bool| {
        traces.iter().all(|trace| {
            let whole = worlds.eval(trace.world, whole, &|_| Value::Int(0)).as_ref().map(elements).unwrap_or_default();
            trace.states.iter().filter(|state| state.table == id).all(|state| holds(&whole, &state.args[param]))
        })
    };
    let node = ty.element().unwrap_or(ty);
    if lowering.holds(node, node) {
        let mut roots = wholes.into_iter().filter(|root| root.ty() == ty || lowering.holds(root.ty(), ty));
        return roots.find(|root| always(&parts(root, ty), &<[Value]>::contains)).map(Place::Part);
    }
    let lists = wholes.iter().filter(|whole| whole.ty() == ty && ty.element().is_some()).map(Term::known);
    let first = |holds: &dyn Fn(&[Value], &Value) -> bool| lists.clone().find(|whole| always(whole, holds));
    let inside = |whole: &[Value], part: &Value| !occurrences(part, &Value::List(whole.to_vec().into())).is_empty();
    (first(&|whole, part| whole.ends_with(&elements(part))).map(Place::Suffix))
        .or_else(|| first(&|whole, part| whole.starts_with(&elements(part))).map(Place::Prefix))
        .or_else(|| first(&inside).map(Place::Slice))
}

/// One call, with examples of the states and loops from which it is made.
struct Caller<'a, 'p> {
    worlds: &'a Worlds<'p>,
    examples: Vec<Example>,
    loops: &'a [Term],
    /// The caller's own parameters.
    own: &'a [(Term, &'a Placed)],
}

impl Caller<'_, '_> {
    fn value(&self, term: &Term, example: &Example) -> Option<Value> {
        self.worlds.eval(example.world, term, &|var| example.value(var))
    }

    /// The coordinates of an argument.
    fn coordinates(&self, place: &Place, arg: &Term) -> Option<Vec<Term>> {
        let (whole, zero) = (place.whole(), Term::int(0));
        let within = |(value, own): &(Term, &Placed)| {
            own.as_ref().filter(|(own, _)| own.whole() == whole).map(|(_, at)| (value.clone(), at[0].clone()))
        };
        let mut sources: Vec<(Term, Term)> = self.own.iter().filter_map(within).collect();
        let from = match place {
            Place::Suffix(_) => whole.length() - arg.length(),
            Place::Prefix(_) => zero,
            Place::Slice(_) => {
                sources.push((whole.clone(), zero));
                sources.iter().find_map(|(source, start)| Some(start + self.offset(arg, source)?))?
            }
            Place::Part(_) => {
                sources.push((whole.clone(), links(whole, 0).length() - 1));
                return self.node(arg, whole, sources).map(|node| vec![node]);
            }
        };
        Some(vec![from.clone(), from + arg.length()])
    }

    /// The offset of `part` in `source`, fitted to the examples in which it occurs just once.
    fn offset(&self, part: &Term, source: &Term) -> Option<Term> {
        let (mut telling, mut offsets) = (Vec::new(), Vec::new());
        for example in &self.examples {
            match occurrences(&self.value(part, example)?, &self.value(source, example)?)[..] {
                [] => return None,
                [offset] => {
                    telling.push(example);
                    offsets.push(offset as i64);
                }
                _ => {}
            }
        }
        let number = |term: &Term| if term.ty().element().is_some() { term.length() } else { term.clone() };
        let terms = self.loops.iter().chain(self.own.iter().map(|(value, _)| value)).chain([part]).map(number);
        let atom = |term: Term| {
            Some(Atom {
                cells: telling.iter().map(|example| self.worlds.cell(&term, example)).collect::<Option<_>>()?,
                term,
            })
        };
        let atoms: Vec<Atom> = terms.filter(|term| *term.ty() == Type::Int).filter_map(atom).collect();
        if offsets.is_empty() { Some(Term::int(0)) } else { fit(&atoms, &Type::Int, &offsets, Effort::Plain) }
    }

    /// The number of the node at the end of the shortest path from one of `nodes` that leads to `part` on all examples.
    fn node(&self, part: &Term, root: &Term, mut nodes: Vec<(Term, Term)>) -> Option<Term> {
        let lowering = self.worlds.lowering;
        for _ in 0..=LONGEST_PATH {
            let is_part = |(value, _): &&(Term, Term)| {
                value.ty() == part.ty() && self.examples.iter().all(|it| self.value(value, it) == self.value(part, it))
            };
            if let Some((_, number)) = nodes.iter().find(is_part) {
                return Some(number.clone());
            }
            for (value, number) in std::mem::take(&mut nodes) {
                for tag in 0..lowering.variant_count(value.ty()) {
                    let fields = lowering.field_types(value.ty(), tag).into_iter().enumerate();
                    nodes.extend(fields.map(|(at, ty)| (value.field(tag, at, &ty), links(root, at).index(&number))));
                }
                // A list's tail is numbered just before the list.
                if value.ty().element().is_some() {
                    nodes.push((value.slice(&Term::int(1), &value.length()), &number - 1));
                    let positions = self.loops.iter().cloned().chain([Term::int(0)]);
                    nodes.extend(positions.map(|at| (value.index(&at), links(root, 0).index(&(&number - at)))));
                }
            }
        }
        None
    }
}
