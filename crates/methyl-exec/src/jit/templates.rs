//! Compiling once for many instances.
//!
//! The functions for two instances of a program mostly differ in their constants alone: sizes, strides and addresses.
//! When such a function comes again, the constants that have differed become loads from a list, and that code is kept.

use std::sync::{Arc, LazyLock, Mutex};

use cranelift_codegen::ir::function::FunctionStencil;
use cranelift_codegen::ir::immediates::{Ieee64, Imm64};
use cranelift_codegen::ir::{self, Inst, InstBuilder, InstructionData, MemFlagsData};
use methyl_lang::Error;
use rustc_hash::FxHashMap;

use super::code::{Code, Entry};

/// All are forgotten when they are this many.
const MOST_SHAPES: usize = 512;
/// A function with more instructions is not worth keeping.
const LARGEST: usize = 20_000;

/// A function with all its constants zero.
#[derive(PartialEq, Hash)]
struct Blank(FunctionStencil);

impl Eq for Blank {}

static SHAPES: LazyLock<Mutex<FxHashMap<Blank, Shape>>> = LazyLock::new(Mutex::default);

#[derive(Clone)]
struct Shape {
    /// Each constant, unless it has differed.
    fixed: Arc<[Option<i64>]>,
    template: Option<Template>,
}

/// Code whose last argument is the address of all the constants.
#[derive(Clone)]
pub(super) struct Template {
    pub(super) entry: Entry,
    _code: Arc<Code>,
}

/// The code to run in place of `function`, with its constants; `None` the first time that its shape is met.
pub(super) fn find(function: &ir::Function) -> Result<Option<(Template, Vec<i64>)>, Error> {
    if function.dfg.num_insts() > LARGEST || cfg!(target_endian = "big") {
        return Ok(None);
    }
    let mut blank = Blank(function.stencil.clone());
    let (places, constants) = take_constants(&mut blank.0);
    // Nobody waits for the lock, which a fork may have left held.
    let Ok(mut shapes) = SHAPES.try_lock() else { return Ok(None) };
    let Some(Shape { fixed, template }) = shapes.get(&blank).cloned() else {
        if shapes.len() == MOST_SHAPES {
            shapes.clear();
        }
        shapes.insert(blank, Shape { fixed: constants.into_iter().map(Some).collect(), template: None });
        return Ok(None);
    };
    drop(shapes);
    let still: Arc<[_]> = fixed.iter().zip(&constants).map(|(old, new)| old.filter(|old| old == new)).collect();
    if let Some(template) = template.filter(|_| still == fixed) {
        return Ok(Some((template, constants)));
    }
    let varying = places.into_iter().zip(0..).zip(still.iter()).filter(|(_, fixed)| fixed.is_none());
    let mut code = Code::new()?;
    let entry = code.define(loading(function.clone(), varying.map(|(place, _)| place)))?;
    let template = Template { entry, _code: Arc::new(code) };
    if let Ok(mut shapes) = SHAPES.try_lock() {
        shapes.insert(blank, Shape { fixed: still, template: Some(template.clone()) });
    }
    Ok(Some((template, constants)))
}

/// Sets the constants to zero, and gives their instructions and their bits.
fn take_constants(function: &mut FunctionStencil) -> (Vec<Inst>, Vec<i64>) {
    let (mut places, mut constants) = (Vec::new(), Vec::new());
    for place in function.layout.blocks().flat_map(|block| function.layout.block_insts(block)) {
        constants.push(match &mut function.dfg.insts[place] {
            InstructionData::UnaryImm { imm, .. } => std::mem::replace(imm, Imm64::new(0)).bits(),
            InstructionData::UnaryIeee64 { imm, .. } => std::mem::replace(imm, Ieee64::with_bits(0)).bits() as i64,
            _ => continue,
        });
        places.push(place);
    }
    (places, constants)
}

/// The function with a load in place of each of these constants, which come with their numbers.
fn loading(mut function: ir::Function, constants: impl Iterator<Item = (Inst, i32)>) -> ir::Function {
    let entry = function.layout.entry_block().expect("every function has a block");
    let list = function.dfg.block_params(entry)[3];
    let flags = MemFlagsData::trusted().with_readonly().with_can_move();
    for (place, number) in constants {
        let ty = function.dfg.value_type(function.dfg.first_result(place));
        function.replace(place).load(ty, flags, list, 8 * number);
    }
    function
}
