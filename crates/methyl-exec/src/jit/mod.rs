//! Compiling with Cranelift. Every function has one signature, and the addresses of tables and columns are constants.

mod arithmetic;
mod body;
mod code;
pub(crate) mod kernel;
mod reads;
mod scalar;
mod templates;
pub(crate) mod vector;

use cranelift_codegen::ir;
use cranelift_frontend::{FunctionBuilder, FunctionBuilderContext};
use methyl_ir::overflow;
use methyl_lang::{Error, Limit};

pub(crate) use body::{Body, UNALIGNED, lane_type};

use crate::runtime::Runtime;
use code::{Code, Entry};
use templates::Template;

/// From this much work, compiling is a small part of it.
const WORTH_SPECIALISING: f64 = 1e8;

/// How compiled code ended.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Exit {
    Done,
    Found,
    Overflow,
    /// See [`Runtime::failure`] and the budget.
    Halted,
}

/// A compiled function. It can run while its [`Jit`], its runtime and the tables that it was compiled for live.
#[derive(Clone, Copy)]
pub(crate) struct Function {
    code: Entry,
    constants: i64,
    uses_runtime: bool,
}

pub(crate) struct Jit {
    code: Code,
    context: FunctionBuilderContext,
    /// Whether code that other instances have left may run, which saves compiling but has fewer constants built in.
    may_share: bool,
    /// The shared code that is in use, with its constants.
    shared: Vec<(Template, Vec<i64>)>,
}

impl Jit {
    pub(crate) fn new() -> Result<Jit, Error> {
        Ok(Jit { code: Code::new()?, context: FunctionBuilderContext::new(), may_share: true, shared: Vec::new() })
    }

    /// For so much work, in about nanoseconds.
    pub(crate) fn for_work(work: f64) -> Result<Jit, Error> {
        Ok(Jit { may_share: work < WORTH_SPECIALISING, ..Jit::new()? })
    }

    /// Compiles what `write` emits. The function takes two words.
    pub(crate) fn compile(&mut self, runtime: &mut Runtime, write: impl FnOnce(&mut Body)) -> Result<Function, Error> {
        let (target, mut function) = (code::target()?, ir::Function::new());
        function.signature = code::signature(target.default_call_conv(), 4);
        let mut body = Body::new(FunctionBuilder::new(&mut function, &mut self.context), &mut self.code, runtime);
        write(&mut body);
        let uses_runtime = body.uses_runtime;
        body.finish().finalize(target.frontend_config());
        runtime.failure.take().map_or(Ok(()), Err)?;
        let Some((template, list)) = (if self.may_share { templates::find(&function)? } else { None }) else {
            return Ok(Function { code: self.code.define(function)?, constants: 0, uses_runtime });
        };
        let function = Function { code: template.entry, constants: list.as_ptr() as i64, uses_runtime };
        self.shared.push((template, list));
        Ok(function)
    }
}

impl Function {
    /// Runs it, and says whether it found what it searched for.
    pub(crate) fn call(self, runtime: &mut Runtime, first: i64, second: i64) -> Result<bool, Error> {
        Exit::of((self.code)(runtime, first, second, self.constants)).result(runtime)
    }

    /// The function as one that any thread may call, unless it hands terms back to the runtime.
    pub(crate) fn detached(self) -> Option<impl Fn(i64, i64) -> Exit + Sync> {
        (!self.uses_runtime)
            .then_some(move |first, second| Exit::of((self.code)(std::ptr::null_mut(), first, second, self.constants)))
    }
}

impl Exit {
    fn of(code: i64) -> Exit {
        [Exit::Done, Exit::Found, Exit::Overflow, Exit::Halted][code as usize]
    }

    /// Whether a search succeeded, or the error that this exit stands for.
    pub(crate) fn result(self, runtime: &mut Runtime) -> Result<bool, Error> {
        match self {
            Exit::Overflow => Err(overflow()),
            Exit::Halted => {
                runtime.failure.take().map_or(Ok(()), Err)?;
                runtime.budget.check()?;
                Err(Error::limit(Limit::Memory, "the tables need more memory than allowed; raise `--memory`"))
            }
            exit => Ok(exit == Exit::Found),
        }
    }
}
