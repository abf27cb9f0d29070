//! How a command ends without success.

use crate::terminal;

/// The exit status for an error in the program or the data.
pub const ERROR: u8 = 1;
/// The exit status for wrong usage.
pub const USAGE: u8 = 2;
/// The exit status for a limit that was reached.
pub const LIMIT: u8 = 3;

pub enum Failure {
    Core(methyl_core::Error),
    /// A message that has not been printed, with its status.
    Message(String, u8),
    /// Nothing is left to say.
    Silent(u8),
}

impl Failure {
    /// Prints what went wrong, and gives the exit status.
    pub fn report(&self) -> u8 {
        match self {
            Failure::Core(error) => {
                terminal::diagnostic(&error.render(true));
                if error.kind().is_limit() { LIMIT } else { ERROR }
            }
            Failure::Message(message, status) => {
                terminal::error(message);
                *status
            }
            Failure::Silent(status) => *status,
        }
    }

    pub fn unwritable(what: impl std::fmt::Display, error: &std::io::Error) -> Failure {
        Failure::Message(format!("cannot write {what}: {error}"), ERROR)
    }
}

impl From<methyl_core::Error> for Failure {
    fn from(error: methyl_core::Error) -> Failure {
        Failure::Core(error)
    }
}
