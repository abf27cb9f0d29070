//! Compiling with Cranelift. Every function has one signature, and the addresses of tables and columns are constants.

mod arithmetic;
mod body;
mod code;
pub(crate) mod kernel;
mod reads;
mod scalar;

pub(crate) mod vector;

use std::sync::atomic::AtomicBool;

use cranelift_codegen::ir;
use cranelift_frontend::{FunctionBuilder, FunctionBuilderContext};
use methyl_ir::overflow;
use methyl_lang::{Error, Limit};

pub(crate) use body::{Body, UNALIGNED, lane_type};

use crate::runtime::Runtime;
use code::{Code, Entry};

/// How compiled code ended.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Exit {
    Done,
    Found,
    Overflow,
    /// See [`Runtime::failure`] and the budget.
    Halted,
}

/// A compiled function. It can run while its [`Jit`], its envelope and the tables that it was compiled for live.
#[derive(Clone, Copy)]
pub(crate) struct Function {
    code: Entry,

    uses_runtime: bool,
}

pub(crate) struct Jit {
    code: Code,
    context: FunctionBuilderContext,
}

impl Jit {
    pub(crate) fn new() -> Result<Jit, Error> {
        Ok(Jit { code: Code::new()?, context: FunctionBuilderContext::new() })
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
        Ok(Function { code: self.code.define(function)?, uses_runtime })
    }
}

impl Function {
    /// Runs it, and says whether it found what it searched for.
    pub(crate) fn call(self, runtime: &mut Runtime, first: i64, second: i64) -> Result<bool, Error> {
        let stop = runtime.stop.as_ptr() as i64;
        Exit::of((self.code)(runtime, first, second, stop)).result(runtime)
    }

    /// The function as one that any thread may call, unless it hands terms back to the runtime.
    pub(crate) fn detached(self, stop: &AtomicBool) -> Option<impl Fn(i64, i64) -> Exit + Sync> {
        (!self.uses_runtime).then_some(move |first, second| {
            Exit::of((self.code)(std::ptr::null_mut(), first, second, stop.as_ptr() as i64))
        })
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
