//! What stops a command.

use std::fmt::{self, Display};
use std::path::Path;

#[derive(Debug, Clone)]
pub enum Failure {
    /// The user must change something.
    Input(String),
    /// The machine let us down, as with a full disk.
    System(String),
}

pub type Result<T> = std::result::Result<T, Failure>;

/// Returns a [`Failure::Input`] with a formatted message.
macro_rules! bad_input {
    ($($message:tt)*) => {
        return Err($crate::harness::Failure::Input(format!($($message)*)))
    };
}
pub(crate) use bad_input;

impl Failure {
    pub fn cannot(action: &str, path: &Path, error: impl Display) -> Self {
        Self::System(format!("cannot {action} {}: {error}", path.display()))
    }

    /// Adds the notices that would have been shown had the command gone on, since they may explain it.
    pub fn with_notices(mut self, notices: &[String]) -> Self {
        let (Self::Input(message) | Self::System(message)) = &mut self;
        message.extend(notices.iter().map(|notice| format!("\nwarning: {notice}")));
        self
    }
}

impl Display for Failure {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (Self::Input(message) | Self::System(message)) = self;
        f.write_str(message)
    }
}

impl From<crate::engine::Error> for Failure {
    fn from(error: crate::engine::Error) -> Self {
        Self::Input(error.to_string())
    }
}

pub trait Context<T> {
    /// Prefixes a failure's message with its place.
    fn at<P: Display>(self, place: impl FnOnce() -> P) -> Result<T>;
}

impl<T, E: Into<Failure>> Context<T> for std::result::Result<T, E> {
    fn at<P: Display>(self, place: impl FnOnce() -> P) -> Result<T> {
        self.map_err(|error| match error.into() {
            Failure::Input(message) => Failure::Input(format!("{}: {message}", place())),
            Failure::System(message) => Failure::System(format!("{}: {message}", place())),
        })
    }
}
