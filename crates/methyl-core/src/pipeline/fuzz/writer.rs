//! Random well-typed programs, written by filling in templates.
//!
//! In a template, a hole stands between backticks. `?a;b` is one of the alternatives. Any other hole is a kind of
//! expression and the variables that it may read: `+i` is an `Int`, `!f` a `Bool`, `e:h` an input element, and a bare
//! name an element of the list at hand. A hole that names none reads those of the hole around it.

use super::generators::{GENERATORS, Shape};
use super::idioms::IDIOMS;
use super::queries as q;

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
];
const INT: Element = element("Int", &["@"]);
const BOOL: Element = Element { bools: &["@"], ..element("Bool", &["(if @ { 1 } else { 0 })"]) };
const PAIR: Element = element("(Int, Int)", &["@.0", "@.1", "(@.1 - @.0)"]);
const MOVE: Element = Element {
    bools: &["@ == Stay", "(match @ { Up(_) => true, _ => false })"],
    ..element("Move", &["(match @ { Stay => 0, Up(o) => o, Down(o, u) => u - o })", "(match @ { Stay => 1, _ => 0 })"])
};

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
    choices: std::slice::Iter<'t, u8>,
    input: &'static Element,
    shape: Shape,
    functions: Vec<String>,
}

/// The program that `choices` stand for. Zeros, and running out, give the simplest, so that failures shrink.
pub(super) fn program(choices: &[u8]) -> String {
    let mut writer = Writer::new(choices);
    let (shape, generator, call) = *writer.pick(GENERATORS);
    let (score, filter) = (writer.pick(q::SCORES), writer.pick(q::FILTERS));
    writer.finish(shape, &format!("{generator}\n`?maximize;minimize` {score}\n    for p in {call} {filter};"))
}

/// Like [`program`], from one of the [`IDIOMS`].
pub(super) fn idiom(choices: &[u8]) -> String {
    let mut writer = Writer::new(choices);
    let (shape, template) = *writer.pick(IDIOMS);
    writer.finish(shape, template)
}

impl Writer<'_> {
    fn new(choices: &[u8]) -> Writer<'_> {
        Writer { choices: choices.iter(), input: &INT, shape: Shape::Ints, functions: Vec::new() }
    }

    /// A whole program around the template of a generator and an objective.
    fn finish(mut self, shape: Shape, template: &str) -> String {
        (self.shape, self.input) = (shape, self.pick(INPUTS));
        let mut lines = [
            &format!("type E = {};", self.input.ty),
            "size n; input k: Nat; input c: Int; input xs: [E; n];",
            "`? ; ; ; ;require n > 0 && k >= 1$;require c <= k$;require n % 2 == 0 || c > 0$`",
            template,
        ]
        .map(|template| self.fill(template, &Scope::default()).replace('$', ";"))
        .to_vec();
        lines.append(&mut self.functions);
        let optional = [
            ("ys", "input ys: [E];"),
            ("Tree", "type Tree = Leaf | Node(Tree, Int, Tree);"),
            ("Move", "type Move = Stay | Up(Int) | Down(Int, Int);"),
        ];
        for (name, declaration) in optional {
            if lines.iter().any(|line| line.contains(name)) {
                lines.insert(2, declaration.into());
            }
        }
        lines.retain(|line| !line.trim().is_empty());
        lines.join("\n") + "\n"
    }

    fn below(&mut self, count: usize) -> usize {
        usize::from(self.choices.next().copied().unwrap_or(0)) * count / 256
    }

    fn pick<'a, T>(&mut self, options: &'a [T]) -> &'a T {
        &options[self.below(options.len())]
    }

    fn fill(&mut self, template: &str, scope: &Scope) -> String {
        let pieces = template.split('`').enumerate();
        pieces.map(|(at, piece)| if at % 2 == 0 { piece.into() } else { self.hole(piece, scope) }).collect()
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
            Shape::Ints | Shape::Positions | Shape::Tree => Some(&INT),
            Shape::Bools => Some(&BOOL),
            Shape::Moves => Some(&MOVE),
            Shape::IntPairs => Some(&PAIR),
            _ => None,
        }
    }

    fn scope(&mut self, variables: &[&str]) -> Scope {
        let mut scope = Scope { depth: *self.pick(&[0, 0, 1, 1, 1, 2]), ..Scope::default() };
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
        let scope = Scope { subject: subject.into(), ..Scope::default() };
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
            ("query", Shape::Tree) => q::TREE_NUMBERS,
            ("holds", Shape::Tree) => q::TREE_CONDITIONS,
            ("query", Shape::Segments) => q::SEGMENT_NUMBERS,
            ("holds", Shape::Segments) => q::SEGMENT_CONDITIONS,
            (_, Shape::Segments) => &[
                "sum(`?sum;max;product`(`real x` for x in s) for s in @)",
                "sum(sum(`real x` for x in s) / real(len(s)) for s in @)",
            ],
            (_, Shape::Number | Shape::Point | Shape::Tree) => &["(real(`query @`) * 0.1)"],
            ("query", _) => q::LIST_NUMBERS,
            ("holds", _) => q::LIST_CONDITIONS,
            _ => q::LIST_REALS,
        };
        self.one_of(templates, &scope)
    }

    fn as_shape(&mut self, shape: Shape, afterwards: Shape, kind: &str, subject: &str) -> String {
        self.shape = shape;
        let text = self.question(kind, subject);
        self.shape = afterwards;
        text
    }
}
