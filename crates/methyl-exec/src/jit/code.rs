//! Executable memory, and Cranelift's way into it.

use std::sync::LazyLock;

use cranelift_codegen::Context;
use cranelift_codegen::ir::{self, AbiParam, types};
use cranelift_codegen::isa::{CallConv, OwnedTargetIsa};
use cranelift_codegen::settings::{self, Configurable};
use cranelift_jit::{JITBuilder, JITModule};
use cranelift_module::{FuncId, Module, ModuleError, default_libcall_names};
use methyl_lang::{Error, Limit};

use crate::runtime::Runtime;

/// It takes the runtime, two arguments, and the address of the flag that stops it.
pub(super) type Entry = extern "C" fn(*mut Runtime, i64, i64, i64) -> i64;

/// Asking the processor for its features is slow in a virtual machine.
static TARGET: LazyLock<Result<OwnedTargetIsa, Error>> = LazyLock::new(|| {
    let mut flags = settings::builder();
    let verify = if cfg!(debug_assertions) { "true" } else { "false" };
    for (name, value) in
        [("opt_level", "speed"), ("enable_verifier", verify), ("is_pic", "false"), ("unwind_info", "false")]
    {
        flags.set(name, value).map_err(unsupported)?;
    }
    cranelift_native::builder().map_err(unsupported)?.finish(settings::Flags::new(flags)).map_err(unsupported)
});

/// Functions that can run until this is dropped.
pub(super) struct Code(Option<JITModule>);

pub(super) fn target() -> Result<&'static OwnedTargetIsa, Error> {
    TARGET.as_ref().map_err(Error::clone)
}

/// So many words in, and one out.
pub(super) fn signature(convention: CallConv, words: usize) -> ir::Signature {
    let mut signature = ir::Signature::new(convention);
    signature.params.resize(words, AbiParam::new(types::I64));
    signature.returns.push(AbiParam::new(types::I64));
    signature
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

impl Code {
    pub(super) fn new() -> Result<Code, Error> {
        Ok(Code(Some(JITModule::new(JITBuilder::with_isa(target()?.clone(), default_libcall_names())))))
    }

    /// Compiles a function with the signature of an [`Entry`].
    #[allow(unsafe_code)]
    pub(super) fn define(&mut self, function: ir::Function) -> Result<Entry, Error> {
        let address = self.add(&function.signature.clone(), |module, id| {
            module.define_function(id, &mut Context::for_function(function)).map_err(unsupported)
        })?;
        // SAFETY: `Jit::compile` gives every function four words in and one out, in the platform's C convention.
        Ok(unsafe { std::mem::transmute::<*const u8, Entry>(address) })
    }

    /// Makes machine code executable, and gives its address.
    pub(super) fn place(&mut self, signature: &ir::Signature, bytes: &[u8]) -> Result<*const u8, Error> {
        self.add(signature, |module, id| module.define_function_bytes(id, 64, bytes, &[]).map_err(unsupported))
    }

    fn add(
        &mut self,
        signature: &ir::Signature,
        define: impl FnOnce(&mut JITModule, FuncId) -> Result<(), Error>,
    ) -> Result<*const u8, Error> {
        let module = self.0.as_mut().ok_or_else(|| unsupported("no module"))?;
        let id = module.declare_anonymous_function(signature).map_err(unsupported)?;
        define(module, id)?;
        module.finalize_definitions().map_err(not_executable)?;
        Ok(module.get_finalized_function(id))
    }
}

impl Drop for Code {
    #[allow(unsafe_code)]
    fn drop(&mut self) {
        if let Some(module) = self.0.take() {
            // SAFETY: each `Function` is kept beside its `Jit`, which holds this, and is not called once that is dropped.
            unsafe { module.free_memory() }
        }
    }
}
