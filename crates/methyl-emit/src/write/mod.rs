//! Writing the statement tree: functions, blocks and locals here, and what goes into them in the modules below.

mod constants;
mod contracts;
mod io;
mod loops;
mod parts;
mod survey;
mod terms;
mod values;

use methyl_ir::{Lowering, Term};
use methyl_lang::{Program, Type};
use rustc_hash::FxHashMap;

use crate::names::Names;
use crate::tree::{ANSWER, ENTRIES, Expr, Function, INT, Kind, Stmt, Ty};
pub(crate) use terms::{SMALL, is_lane_operation};

/// The exit status for an error in the program or the data.
pub(crate) const ERROR: i64 = 1;
/// The exit status for a limit that was reached.
pub(crate) const LIMIT: i64 = 3;

pub(crate) struct Writer<'p> {
    pub(crate) lowering: &'p Lowering<'p>,
    pub(crate) program: &'p Program,
    pub(crate) members: Vec<(String, Ty)>,
    pub(crate) functions: Vec<Function>,
    /// The member of each global.
    pub(crate) globals: Vec<Expr>,
    /// Computes the members that are constant, each after those that it reads.
    pub(crate) setup: Vec<Stmt>,
    /// What could not be written.
    pub(crate) failure: Option<String>,
    /// By function, when it never ends, as a condition over a hole for each argument.
    pub(crate) endless: Vec<Term>,
    pub(crate) frame: Frame,
    member_names: Names,
    function_names: Names,
    /// The locals of all functions, which no function may be named like.
    local_names: Names,
    helpers: FxHashMap<String, String>,
    shared: FxHashMap<String, Expr>,
    constants: FxHashMap<Term, Expr>,
    numberings: Vec<parts::Numbering>,
}

/// The function that is being written.
#[derive(Default)]
pub(crate) struct Frame {
    names: Names,
    params: Vec<(String, Ty)>,
    block: Vec<Stmt>,
    /// The terms whose values are at hand.
    bound: Vec<(Term, Expr)>,
    /// Terms that are known to be within about [`SMALL`] of zero.
    pub(crate) small: Vec<Term>,
    /// Whether an `Int` is a [`Ty::Lane`] now.
    pub(crate) lanes: bool,
    /// Whether it runs after [`Writer::setup`], and so may read constants.
    pub(crate) after_setup: bool,
}

impl<'p> Writer<'p> {
    pub(crate) fn new(lowering: &'p Lowering<'p>, names: &Names) -> Self {
        let mut writer = Writer {
            lowering,
            program: lowering.program,
            members: Vec::new(),
            functions: Vec::new(),
            globals: Vec::new(),
            setup: Vec::new(),
            failure: None,
            endless: Vec::new(),
            frame: Frame::default(),
            member_names: names.emptied(),
            function_names: names.emptied(),
            local_names: names.emptied(),
            helpers: FxHashMap::default(),
            shared: FxHashMap::default(),
            constants: FxHashMap::default(),
            numberings: Vec::new(),
        };
        ENTRIES.iter().for_each(|name| writer.function_names.take(name));
        ANSWER.iter().chain(&["traced"]).for_each(|name| writer.member_names.take(name));
        for global in &lowering.program.globals {
            let member = writer.member(&global.name, Ty::Value(global.ty.clone()));
            writer.globals.push(member);
        }
        writer
    }

    pub(crate) fn member(&mut self, wish: &str, ty: Ty) -> Expr {
        let name = self.member_names.lower(wish);
        self.member_named(&name, ty)
    }

    pub(crate) fn member_named(&mut self, name: &str, ty: Ty) -> Expr {
        self.members.push((name.into(), ty.clone()));
        Expr::leaf(Kind::Member(name.into()), ty)
    }

    /// The one member for this purpose.
    pub(crate) fn shared(&mut self, purpose: &str, ty: Ty) -> Expr {
        if !self.shared.contains_key(purpose) {
            let member = self.member(purpose, ty);
            self.shared.insert(purpose.into(), member);
        }
        self.shared[purpose].clone()
    }

    /// Where derivations are recorded. A step is its transition, its positions, and where its children's steps are.
    pub(crate) fn steps(&mut self) -> Expr {
        self.shared("steps", Ty::Buffer(Type::Int))
    }

    pub(crate) fn function_name(&mut self, wish: &str) -> String {
        self.function_names.lower_beside(wish, &self.local_names)
    }

    /// Writes a function, in the middle of another if need be.
    pub(crate) fn function(&mut self, name: &str, about: &str, result: Ty, body: impl FnOnce(&mut Self)) {
        let frame = Frame { names: self.function_names.emptied(), ..Frame::default() };
        let outer = std::mem::replace(&mut self.frame, frame);
        body(self);
        let Frame { params, block, .. } = std::mem::replace(&mut self.frame, outer);
        self.functions.push(Function { name: name.into(), about: about.into(), params, result, body: block });
    }

    /// A call of the function that `key` stands for, which is written when it is first needed. The body gets the
    /// parameters, which are named like the arguments here.
    pub(crate) fn helper<const N: usize>(
        &mut self,
        (key, wish, about): (String, &str, &str),
        args: [(&str, Expr); N],
        result: Ty,
        body: impl FnOnce(&mut Self, [Expr; N]),
    ) -> Expr {
        let name = self.once(key, wish, |this, name| {
            this.function(name, about, result.clone(), |this| {
                let params = args.each_ref().map(|(name, arg)| this.param(name, arg.ty.clone()));
                body(this, params);
            })
        });
        Expr::call(&name, args.map(|(_, arg)| arg), result)
    }

    /// The name of the function that `key` stands for. `write` runs the first time, and may ask for it again.
    pub(crate) fn once(&mut self, key: String, wish: &str, write: impl FnOnce(&mut Self, &str)) -> String {
        if let Some(name) = self.helpers.get(&key) {
            return name.clone();
        }
        let name = self.function_name(wish);
        self.helpers.insert(key, name.clone());
        write(self, &name);
        name
    }

    fn local_name(&mut self, wish: &str) -> String {
        let name = self.frame.names.lower_beside(wish, &self.function_names);
        self.local_names.take(&name);
        name
    }

    pub(crate) fn param(&mut self, wish: &str, ty: Ty) -> Expr {
        let name = self.local_name(wish);
        self.frame.params.push((name.clone(), ty.clone()));
        Expr::leaf(Kind::Local(name), ty)
    }

    pub(crate) fn put(&mut self, stmt: Stmt) {
        self.frame.block.push(stmt);
    }

    pub(crate) fn run(&mut self, name: &'static str, args: impl Into<Vec<Expr>>) {
        self.put(Stmt::Do(Expr::support(name, args, Ty::Nothing)));
    }

    pub(crate) fn assign(&mut self, place: &Expr, value: Expr) {
        self.put(Stmt::Assign(place.clone(), value));
    }

    pub(crate) fn give(&mut self, value: Expr) {
        self.put(Stmt::Return(Some(value)));
    }

    /// Ends the run with this status and message unless the condition holds.
    pub(crate) fn require(&mut self, condition: Expr, status: i64, message: &str) {
        self.run("require", [condition, Expr::int(status), Expr::text(message)]);
    }

    /// A new local, which may be assigned to.
    pub(crate) fn local(&mut self, wish: &str, value: Expr) -> Expr {
        let (name, ty) = (self.local_name(wish), value.ty.clone());
        self.put(Stmt::Let(name.clone(), value));
        Expr::leaf(Kind::Local(name), ty)
    }

    /// The value in a form that is free to repeat.
    pub(crate) fn keep(&mut self, wish: &str, value: Expr) -> Expr {
        if value.is_atom() { value } else { self.local(wish, value) }
    }

    pub(crate) fn buffer(&mut self, wish: &str, element: &Type, capacity: Expr) -> Expr {
        self.local(
            wish,
            Expr::new(Kind::Generic("buffer", element.clone()), vec![capacity], Ty::Buffer(element.clone())),
        )
    }

    pub(crate) fn bind(&mut self, term: &Term, value: Expr) {
        self.frame.bound.push((term.clone(), value));
    }

    pub(crate) fn bound(&self, term: &Term) -> Option<&Expr> {
        self.frame.bound.iter().rfind(|(known, _)| known == term).map(|(_, value)| value)
    }

    /// Whether all of its variables have values.
    pub(crate) fn is_ready(&self, term: &Term) -> bool {
        term.variables().iter().all(|variable| self.bound(variable).is_some())
    }

    /// The statements that `body` writes. What it binds is forgotten afterwards.
    pub(crate) fn block<T>(&mut self, body: impl FnOnce(&mut Self) -> T) -> (Vec<Stmt>, T) {
        let outer = std::mem::take(&mut self.frame.block);
        let (bound, small) = (self.frame.bound.len(), self.frame.small.len());
        let result = body(self);
        self.frame.bound.truncate(bound);
        self.frame.small.truncate(small);
        (std::mem::replace(&mut self.frame.block, outer), result)
    }

    /// Like [`Writer::block`], for statements that stay where they are.
    pub(crate) fn scoped(&mut self, body: impl FnOnce(&mut Self)) {
        let (block, ()) = self.block(body);
        self.frame.block.extend(block);
    }

    pub(crate) fn when(&mut self, condition: Expr, then: impl FnOnce(&mut Self)) {
        if condition.kind == Kind::Bool(true) {
            return self.scoped(then);
        }
        self.branch(condition, then, |_| {});
    }

    pub(crate) fn branch(&mut self, condition: Expr, then: impl FnOnce(&mut Self), otherwise: impl FnOnce(&mut Self)) {
        let (then, otherwise) = (self.block(then).0, self.block(otherwise).0);
        self.put(Stmt::If(condition, then, otherwise));
    }

    /// Runs `case` for the first of the conditions that holds. The last is not tested.
    pub(crate) fn cases(&mut self, conditions: &[Expr], case: &mut dyn FnMut(&mut Self, usize)) {
        let Some(last) = conditions.len().checked_sub(1) else { return };
        let mut rest = self.block(|this| case(this, last)).0;
        for (at, condition) in conditions[..last].iter().enumerate().rev() {
            rest = vec![Stmt::If(condition.clone(), self.block(|this| case(this, at)).0, rest)];
        }
        self.frame.block.extend(rest);
    }

    pub(crate) fn count(&mut self, wish: &str, low: Expr, end: Expr, body: impl FnOnce(&mut Self, Expr)) {
        let end = self.keep("end", end);
        let name = self.local_name(wish);
        let (block, ()) = self.block(|this| body(this, Expr::leaf(Kind::Local(name.clone()), INT)));
        self.put(Stmt::For(name, low, end, block));
    }

    pub(crate) fn repeat(&mut self, condition: Expr, body: impl FnOnce(&mut Self)) {
        let (block, ()) = self.block(body);
        self.put(Stmt::While(condition, block));
    }

    /// Notes that the program cannot be written, and gives something to go on with.
    pub(crate) fn refuse(&mut self, why: &str, ty: &Type) -> Expr {
        self.failure.get_or_insert_with(|| why.into());
        Expr::leaf(Kind::Zero, Ty::Value(ty.clone()))
    }

    /// A type in words, for the names of its functions.
    pub(crate) fn type_words(&self, ty: &Type) -> String {
        type_words(self.program, ty)
    }
}

pub(crate) fn type_words(program: &Program, ty: &Type) -> String {
    match ty {
        Type::List(element) => format!("{} list", type_words(program, element)),
        Type::Tuple(parts) => parts.iter().map(|part| type_words(program, part) + " ").collect::<String>() + "tuple",
        Type::Named(id) => program.types[*id].name.clone(),
        scalar => format!("{scalar:?}"),
    }
}
