//! Compiling with Cranelift. Every function has one signature, and the addresses of tables and columns are constants.

mod arithmetic;
mod body;
pub(crate) mod kernel;
mod reads;
mod scalar;
pub(crate) mod vector;

use cranelift_codegen::ir::{AbiParam, types};
use cranelift_codegen::settings::{self, Configurable};
use cranelift_frontend::{FunctionBuilder, FunctionBuilderContext};
use cranelift_jit::{JITBuilder, JITModule};
use cranelift_module::{Module, ModuleError, default_libcall_names};
use methyl_ir::overflow;
use methyl_lang::{Error, Limit};

pub(crate) use body::{Body, UNALIGNED, lane_type};

use crate::runtime::Runtime;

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
    code: extern "C" fn(*mut Runtime, i64, i64) -> i64,
    uses_runtime: bool,
}

pub(crate) struct Jit {
    module: Option<JITModule>,
    context: FunctionBuilderContext,
}

fn unsupported(error: impl std::fmt::Debug) -> Error {
    Error::limit(Limit::Size, format!("native code cannot be generated here ({error:?}); `--plain` needs none"))
}

fn not_executable(error: ModuleError) -> Error {
    let ModuleError::Backend(cause) = &error else { return unsupported(error) };
    let message = format!(
        "this system denies executable memory, which solving needs ({}); allow it (SELinux `execmem`, systemd \
         `MemoryDenyWriteExecute`), or use `methyl emit` or `--plain`",
        cause.root_cause()
    );
    Error::limit(Limit::Size, message)
}

impl Jit {
    pub(crate) fn new() -> Result<Jit, Error> {
        let mut flags = settings::builder();
        let verify = if cfg!(debug_assertions) { "true" } else { "false" };
        for (name, value) in
            [("opt_level", "speed"), ("enable_verifier", verify), ("is_pic", "false"), ("unwind_info", "false")]
        {
            flags.set(name, value).map_err(unsupported)?;
        }
        let isa = cranelift_native::builder()
            .map_err(unsupported)?
            .finish(settings::Flags::new(flags))
            .map_err(unsupported)?;
        let module = JITModule::new(JITBuilder::with_isa(isa, default_libcall_names()));
        Ok(Jit { module: Some(module), context: FunctionBuilderContext::new() })
    }

    /// Compiles what `write` emits. The function takes two words.
    #[allow(unsafe_code)]
    pub(crate) fn compile(&mut self, runtime: &mut Runtime, write: impl FnOnce(&mut Body)) -> Result<Function, Error> {
        let module = self.module.as_mut().ok_or_else(|| unsupported("no module"))?;
        let (mut context, target) = (module.make_context(), module.target_config());
        context.func.signature.params.extend([AbiParam::new(types::I64); 3]);
        context.func.signature.returns.push(AbiParam::new(types::I64));
        let id = module.declare_anonymous_function(&context.func.signature).map_err(unsupported)?;
        let mut body = Body::new(FunctionBuilder::new(&mut context.func, &mut self.context), module, runtime);
        write(&mut body);
        let uses_runtime = body.uses_runtime;
        body.finish().finalize(target);
        runtime.failure.take().map_or(Ok(()), Err)?;
        module.define_function(id, &mut context).map_err(unsupported)?;
        module.finalize_definitions().map_err(not_executable)?;
        // SAFETY: the function was declared above with three words in and one out, in the platform's C convention.
        let code = unsafe {
            std::mem::transmute::<*const u8, extern "C" fn(*mut Runtime, i64, i64) -> i64>(
                module.get_finalized_function(id),
            )
        };
        Ok(Function { code, uses_runtime })
    }
}

impl Drop for Jit {
    #[allow(unsafe_code)]
    fn drop(&mut self) {
        if let Some(module) = self.module.take() {
            // SAFETY: each `Function` is kept beside its `Jit` and is not called once that is dropped.
            unsafe { module.free_memory() }
        }
    }
}

impl Function {
    /// Runs it, and says whether it found what it searched for.
    pub(crate) fn call(self, runtime: &mut Runtime, first: i64, second: i64) -> Result<bool, Error> {
        Exit::of((self.code)(runtime, first, second)).result(runtime)
    }

    /// The function as one that any thread may call, unless it hands terms back to the runtime.
    pub(crate) fn detached(self) -> Option<impl Fn(i64, i64) -> Exit + Sync> {
        (!self.uses_runtime).then_some(move |first, second| Exit::of((self.code)(std::ptr::null_mut(), first, second)))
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
