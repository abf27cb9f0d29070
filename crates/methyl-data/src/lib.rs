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

mod batch;
mod builder;
mod contract;
mod digits;
mod encoding;
mod fasta;
mod format;
mod inputs;
mod json;
mod origin;
mod refinement;
mod scalar;
mod scope;
mod table;
mod tokens;
mod tree_tokens;
mod validate;
mod walk;

pub use batch::Batch;
pub use encoding::decode;
pub use inputs::Inputs;
pub use json::to_json;
pub use table::to_csv;
pub use tokens::to_tokens;
pub use validate::validate;
