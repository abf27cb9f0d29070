//! Instances for L_H programs: reading them from files, checking them against the program, and writing values out.
//!
//! ```
//! use methyl_data::{Batch, Inputs, to_json};
//! use methyl_lang::{Budget, Program};
//!
//! let source = "size n; input xs: [Nat; n];
//!     gen one() -> Int { for x in xs { collect x; } }
//!     maximize x for x in one();";
//! let (program, budget) = (Program::parse("largest.lh", source)?, Budget::unlimited());
//! let mut batch = Batch::new(&program, Inputs::new(&program), "data.txt", b"3  4 9 2".to_vec());
//! let inputs = batch.next_inputs(&program, &budget).expect("a token file holds one instance")?;
//! let globals = inputs.validate(&program, &budget)?;
//! assert_eq!(to_json(&program, &globals[1], &program.globals[1].ty), "[4,9,2]");
//! # Ok::<(), methyl_lang::Error>(())
//! ```
//!
//! This crate is internal to Methyl, and may change in any release. Depend on `methyl-core`.

mod batch;
mod builder;
mod constants;
mod contract;
mod digits;
mod encoding;
mod file;
mod format;
mod frame;
mod inputs;
mod json;
mod options;
mod origin;
mod refinement;
mod report;
mod scalar;
mod scope;
mod sequences;
mod series;
mod table;
mod tokens;
mod tree_tokens;
mod tsplib;
mod validate;
mod walk;
mod workbook;

pub use batch::Batch;
pub use constants::Constants;
pub use encoding::decode;
pub use frame::{Column, Frame};
pub use inputs::Inputs;
pub use json::to_json;
pub use report::Reading;
pub use table::{ranked_to_csv, ranked_to_xlsx, to_csv, to_xlsx};
pub use tokens::to_tokens;
pub use validate::validate;
