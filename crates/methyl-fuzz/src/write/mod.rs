//! Random well-typed programs, written by filling in templates.
//!
//! In a template, a hole stands between backticks. `?a;b` is one of the alternatives. Any other hole is a kind of
//! expression and the variables that it may read: `+i` is an `Int`, `!f` a `Bool`, `e:h` an input element, and a bare
//! name an element of the list at hand. A hole that names none reads those of the hole around it.

mod generators;
mod idioms;
mod queries;
mod reads;
mod reductions;
mod states;

use rand::RngExt;
use rand_chacha::ChaCha8Rng;

use generators::Shape;
use idioms::IDIOMS;
use queries as q;

use crate::damage::pieces;

/// A type, and the scalars in a value `@` of it.
struct Element {
    ty: &'static str,
    ints: &'static [&'static str],
    bools: &'static [&'static str],
    reals: &'static [&'static str],
}

const fn element(ty: &'static str, ints: &'static [&'static str]) -> Element {
    Element { ty, ints, bools: &[], reals: &[] }
}

const INPUTS: &[Element] = &[
    element("`number`", &["@"]),
    element("{ a: `number`, b: `number` }", &["@.a", "@.b"]),
    element("{ a: Nat, b: Nat }", &["@.a", "@.b"]),
    element("`number`", &["@"]),
    Element { bools: &["@.2"], ..element("(`number`, `number`, Bool)", &["@.0", "@.1"]) },
    Element { reals: &["@.r"], ..element("{ a: `number`, r: `?Real;Real in 0.0..;Real in 0.0..=1.0` }", &["@.a"]) },
    Element { reals: &["@"], ..element("`?Real;Real in 0.0..`", &["floor(@)"]) },
    Element { bools: &["@ == 'a'", "@ < 'c'"], ..element("Char", &["(code(@) - 97)"]) },
    element("Off | On(`number`)", &["(match @ { Off => 0, On(o) => o })"]),
    element("Int", &["@"]),
    element("Nat", &["@"]),
    BOOL,
    Element {
        bools: &["@ == []", "sorted(@)"],
        ..element("[`number`]", &["sum(@)", "len(@)", "max(0 :: @)", "(if @ == [] { 0 } else { @[0] })"])
    },
    Element { bools: &["@ == \"a\"", "contains(@, 'b')"], ..element("String", &["len(@)", "position(\"a\", @)"]) },
    element("{ a: `number`, ends: (Nat, `number`) }", &["@.a", "@.ends.0", "@.ends.1"]),
    Element { reals: &["@.0"], ..element("(Real, Nat)", &["@.1"]) },
    Element {
        bools: &["@ == Gap"],
        ..element("Gap | One(Nat) | Two(Int, Nat)", &["(match @ { Gap => -1, One(o) => o, Two(o, u) => o + u })"])
    },
];
const INT: Element = element("Int", &["@"]);
const BOOL: Element = Element { bools: &["@"], ..element("Bool", &["(if @ { 1 } else { 0 })"]) };
const PAIR: Element = element("(Int, Int)", &["@.0", "@.1", "(@.1 - @.0)"]);
const MOVE: Element = Element {
    bools: &["@ == Stay", "(match @ { Up(_) => true, _ => false })"],
    ..element("Move", &["(match @ { Stay => 0, Up(o) => o, Down(o, u) => u - o })", "(match @ { Stay => 1, _ => 0 })"])
};

/// What a program gets if it mentions the name, with `$` for the elements of its solutions.
const DECLARATIONS: &[(&str, &str)] = &[
    ("weight", "fn weight(x: $) -> Int { `scalar x` }"),
    ("halvings", "fn halvings(a: Int) -> Int { if a == 1 { 0 } else { 1 + halvings(a / 2) } }"),
    ("prefix", "let prefix = [sum(`scalar e:z` for z in xs[..i]) for i in 0..=n];"),
    ("lowest", "let lowest = -9223372036854775807 - 1;"),
    ("highest", "let highest = 9223372036854775807;"),
    ("c", "input c: Int;"),
    ("rates", "input rates: {Int: Int} = [(0, 3), (2, -1), (5, 4)];"),
    ("signs", "input signs: {(Bool, Bool): Int} = [(true, false, 2), (false, false, -3)];"),
    ("spare", "input spare: Nat?;"),
    ("goal", "input goal: Real;"),
    ("flags", "input flags: [Bool; n];"),
    ("ys", "input ys: [E];"),
    ("Tree", "type Tree = Leaf | Node(Tree, Int, Tree);"),
    ("Move", "type Move = Stay | Up(Int) | Down(Int, Int);"),
];

/// The scalars that an expression may read.
#[derive(Clone, Default)]
struct Scope {
    ints: Vec<String>,
    bools: Vec<String>,
    reals: Vec<String>,
    /// The solution that `@` stands for.
    subject: String,
    /// How many more operators may nest.
    depth: usize,
}

struct Writer<'t> {
    rng: &'t mut ChaCha8Rng,
    /// How many more choices are random. Each later one is the first and simplest, so that the text ends.
    choices: usize,
    /// How deeply the operators of one expression may nest.
    depths: &'static [usize],
    input: &'static Element,
    shape: Shape,
    functions: Vec<String>,
}

/// A total program: it ends, and cannot fail except by overflow. The fewer the `choices`, the plainer it is.
pub(super) fn program(choices: usize, rng: &mut ChaCha8Rng) -> String {
    let mut writer = Writer::new(choices, rng);
    let family = *writer.pick(&[generators::GENERATORS, states::GENERATORS]);
    let (shape, generator, call) = *writer.pick(family);
    let is_list = matches!(shape, Shape::Elements | Shape::Ints | Shape::Positions | Shape::Labels | Shape::IntPairs);
    let (score, filter) = if is_list && writer.below(8) == 7 {
        *writer.pick(reads::GUARDED_OBJECTIVES)
    } else if writer.below(60) == 59 {
        ("(`query p`, -(`query p`), `query p`)", *writer.pick(q::FILTERS))
    } else {
        (*writer.pick(q::SCORES), *writer.pick(q::FILTERS))
    };
    writer.finish(shape, &format!("{generator}\n`?maximize;minimize` {score}\n    for p in {call} {filter};"))
}

/// Like [`program`], from one of the [`IDIOMS`].
pub(super) fn idiom(choices: usize, rng: &mut ChaCha8Rng) -> String {
    let mut writer = Writer::new(choices, rng);
    let (shape, template) = *writer.pick(IDIOMS);
    writer.finish(shape, template)
}

/// From one of the templates that invite a speed-up.
pub(super) fn reduction(rng: &mut ChaCha8Rng) -> String {
    let mut writer = Writer::new(usize::MAX, rng);
    let template = format!("{}\n{}\n", reductions::DECLARATIONS, writer.pick(reductions::REDUCTIONS));
    writer.fill(&template, &Scope::default()).replace('$', ";")
}

impl Writer<'_> {
    fn new(choices: usize, rng: &mut ChaCha8Rng) -> Writer<'_> {
        // Most people write plain expressions, and those take far less time to synthesise.
        let depths: &[usize] = if rng.random_bool(0.7) { &[0, 0, 0, 1] } else { &[0, 0, 1, 1, 1, 2] };
        Writer { rng, choices, depths, input: &INT, shape: Shape::Ints, functions: Vec::new() }
    }

    /// A whole program around the template of a generator and an objective.
    fn finish(mut self, shape: Shape, template: &str) -> String {
        (self.shape, self.input) = (shape, self.pick(INPUTS));
        let mut lines = [
            &format!("type E = {};", self.input.ty),
            "size n; input k: Nat; input xs: [E; n];",
            "`? ; ; ; ; ; ; ; ;require n > 0 && k >= 1$;require c <= k$;require n % 2 == 0 || c > 0$;require distinct(xs) || k > 2$`",
            template,
        ]
        .map(|template| self.fill(template, &Scope::default()).replace('$', ";"))
        .to_vec();
        lines.append(&mut self.functions);
        for (name, declaration) in DECLARATIONS {
            if lines.iter().any(|line| pieces(line).contains(name)) {
                lines.insert(2, self.one_of(&[declaration], &Scope::default()));
            }
        }
        lines.retain(|line| !line.trim().is_empty());
        lines.join("\n") + "\n"
    }

    fn below(&mut self, count: usize) -> usize {
        if self.choices == 0 {
            return 0;
        }
        self.choices -= 1;
        self.rng.random_range(0..count)
    }

    fn pick<'a, T>(&mut self, options: &'a [T]) -> &'a T {
        &options[self.below(options.len())]
    }

    fn fill(&mut self, template: &str, scope: &Scope) -> String {
        let parts = template.split('`').enumerate();
        parts.map(|(at, piece)| if at % 2 == 0 { piece.into() } else { self.hole(piece, scope) }).collect()
    }

    /// Fills in one of the `templates`, with the function that it declares.
    fn one_of(&mut self, templates: &[&str], scope: &Scope) -> String {
        let (number, ty) = (self.functions.len(), self.list_element().map_or("E", |element| element.ty));
        let template = self.pick(templates).replace('@', &scope.subject).replace('$', ty);
        let template = template.replace('#', &format!("f{number}"));
        let Some((function, call)) = template.split_once(" =>> ") else { return self.fill(&template, scope) };
        self.functions.push(String::new());
        self.functions[number] = self.fill(function, scope);
        self.fill(call, scope)
    }

    /// The elements of the list at hand, unless they are those of the input.
    fn list_element(&self) -> Option<&'static Element> {
        match self.shape {
            Shape::Ints | Shape::Positions | Shape::Labels | Shape::Tree => Some(&INT),
            Shape::Bools => Some(&BOOL),
            Shape::Moves => Some(&MOVE),
            Shape::IntPairs => Some(&PAIR),
            _ => None,
        }
    }

    fn scope(&mut self, variables: &[&str]) -> Scope {
        let mut scope = Scope { depth: *self.pick(self.depths), ..Scope::default() };
        for variable in variables {
            let mut add = |element: &Element, name: &str| {
                let named = |templates: &[&str]| templates.iter().map(|it| it.replace('@', name)).collect::<Vec<_>>();
                scope.ints.extend(named(element.ints));
                scope.bools.extend(named(element.bools));
                scope.reals.extend(named(element.reals));
            };
            match (variable.split_at(1), variable.strip_prefix("e:")) {
                (_, Some(name)) => add(self.input, name),
                (("+", name), _) => add(&INT, name),
                (("!", name), _) => add(&BOOL, name),
                _ => {
                    add(self.list_element().unwrap_or(self.input), variable);
                    if let Shape::Positions = self.shape {
                        add(self.input, &format!("xs[{variable}]"));
                    }
                }
            }
        }
        scope
    }

    fn hole(&mut self, hole: &str, outer: &Scope) -> String {
        if let Some(alternatives) = hole.strip_prefix('?') {
            return (*self.pick(&alternatives.split(';').collect::<Vec<_>>())).into();
        }
        let words: Vec<&str> = hole.split(' ').collect();
        let templates: &[&str] = match words[..] {
            ["number"] => &["Nat", "Int", "Int", "Int in 1..", "Int in 0..=3", "Int in -2..5", "Int in -9..=0"],
            ["bound"] => &["0", "k", "k", "c", "1", "2", "3", "(-1)", "n", "7", "(-4)", "20"],
            ["compare"] => &["<=", "<=", ">=", "<", ">", "==", "!="],
            ["input"] => &[
                "xs",
                "xs",
                "xs",
                "xs",
                "xs",
                "reverse(xs)",
                "sort_by(xs, |z| `int e:z`)",
                "filter(xs, |z| `bool e:z`)",
            ],
            ["view"] => q::VIEWS,
            ["edge"] => reads::EDGES,
            ["rest", subject] => return self.about(subject, states::RESTS),
            ["subtree", subject] => return self.about(subject, states::SUBTREES),
            ["read", subject] => return self.about(subject, reads::READS),
            ["probe", subject] => return self.about(subject, reads::PROBES),
            ["range", subject] => return self.about(subject, reads::RANGE_NUMBERS),
            ["clear", subject] => return self.about(subject, reads::RANGE_CONDITIONS),
            [kind @ ("query" | "holds" | "measure" | "inner"), subject] => return self.question(kind, subject),
            [kind] => return self.scalar(kind, outer),
            _ => {
                let scope = self.scope(&words[1..]);
                return self.scalar(words[0], &scope);
            }
        };
        self.one_of(templates, outer)
    }

    fn scalar(&mut self, kind: &str, scope: &Scope) -> String {
        let inner = Scope { depth: scope.depth.saturating_sub(1), ..scope.clone() };
        let is_leaf = scope.depth == 0 || self.below(5) == 0;
        match kind {
            "maybe" if self.below(2) == 0 => "true".into(),
            "scalar" => self.pick(&scope.ints).clone(),
            "int" if is_leaf => self.pick(&scope.ints).clone(),
            "int" => self.one_of(q::INT_FORMS, &inner),
            "real" if is_leaf && scope.reals.is_empty() => self.fill("(real(`int`) * `?0.5;0.1;-0.7`)", &inner),
            "real" if is_leaf => self.pick(&scope.reals).clone(),
            "real" => self.one_of(q::REAL_FORMS, &inner),
            _ if !scope.bools.is_empty() && self.below(2) == 0 => format!("({})", self.pick(&scope.bools)),
            _ if !scope.reals.is_empty() && self.below(2) == 0 => self.fill("(`real` `compare` `real`)", &inner),
            _ => format!("({})", self.one_of(if is_leaf { &q::BOOL_FORMS[..5] } else { q::BOOL_FORMS }, &inner)),
        }
    }

    /// An `Int` (`query`), a `Bool` (`holds`) or a `Real` (`measure`) of a solution; or an `Int` of a list within one.
    fn question(&mut self, kind: &str, subject: &str) -> String {
        let templates: &[&str] = match (kind, self.shape) {
            ("inner", Shape::Tree) => q::LIST_NUMBERS,
            ("inner", shape) => return self.as_shape(Shape::Elements, shape, "query", subject),
            (_, shape @ Shape::Halves) => {
                let half = format!("{subject}.{}", self.below(2));
                return self.as_shape(Shape::Elements, shape, kind, &half);
            }
            ("holds", _) if self.below(2) == 0 => {
                &["(`query @` `compare` `bound`)", "{ let u = `query @`; let v = `query @`; `bool +u +v` }"]
            }
            ("query", Shape::Number) => &["`int +@`"],
            ("holds", Shape::Number) => &["`bool +@`"],
            ("query", Shape::Point) => &["`int +@.0 +@.1`"],
            ("holds", Shape::Point) => &["`bool +@.0 +@.1`"],
            ("query", Shape::Ends) => reads::RANGE_NUMBERS,
            ("holds", Shape::Ends) => reads::RANGE_CONDITIONS,
            ("query", Shape::Labels) if self.below(4) < 3 => reads::LABEL_NUMBERS,
            ("holds", Shape::Labels) if self.below(4) < 3 => reads::LABEL_CONDITIONS,
            ("query", Shape::Tree) => q::TREE_NUMBERS,
            ("holds", Shape::Tree) => q::TREE_CONDITIONS,
            ("query", Shape::Segments) => q::SEGMENT_NUMBERS,
            ("holds", Shape::Segments) => q::SEGMENT_CONDITIONS,
            (_, Shape::Segments) => &[
                "sum(`?sum;max;product`(`real x` for x in s) for s in @)",
                "sum(sum(`real x` for x in s) / real(len(s)) for s in @)",
            ],
            (_, Shape::Ends) => &["sum(`real e:xs[at]` for at in @.0..=@.1)", "(`real e:xs[@.0]` - `real e:xs[@.1]`)"],
            (_, Shape::Number | Shape::Point | Shape::Tree) => &["(real(`query @`) * 0.1)"],
            ("query", _) if self.below(3) == 2 => reads::LIST_NUMBERS,
            ("query", _) => q::LIST_NUMBERS,
            ("holds", _) if self.below(2) == 1 => reads::LIST_CONDITIONS,
            ("holds", _) => q::LIST_CONDITIONS,
            _ => q::LIST_REALS,
        };
        self.about(subject, templates)
    }

    fn about(&mut self, subject: &str, templates: &[&str]) -> String {
        self.one_of(templates, &Scope { subject: subject.into(), ..Scope::default() })
    }

    fn as_shape(&mut self, shape: Shape, afterwards: Shape, kind: &str, subject: &str) -> String {
        self.shape = shape;
        let text = self.question(kind, subject);
        self.shape = afterwards;
        text
    }
}
