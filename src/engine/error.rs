//! The engine's one error: input that cannot be solved as given.

use std::fmt;

/// Bad input. The message names the cause and the place.
///
/// An iteration that fails to converge is not an error but a [`Status`](crate::Status).
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Error(String);

impl Error {
    pub(crate) fn new(message: impl Into<String>) -> Self {
        Self(message.into())
    }

    /// Prefixes the message with where the input came from.
    pub(crate) fn at(self, place: impl fmt::Display) -> Self {
        Self(format!("{place}: {}", self.0))
    }
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.0)
    }
}

impl std::error::Error for Error {}

pub type Result<T> = std::result::Result<T, Error>;

/// Returns an [`Error`] with a formatted message.
macro_rules! refuse {
    ($($message:tt)*) => {
        return Err($crate::engine::Error::new(format!($($message)*)))
    };
}
pub(crate) use refuse;

/// A point as a message shows it.
pub fn show_point(point: &[f64]) -> String {
    let short = |x: &f64| match x.abs() {
        size if size == 0.0 || (1e-3..1e5).contains(&size) => format!("{}", *x as f32),
        _ => format!("{x:.6e}"),
    };
    format!(
        "({})",
        point.iter().map(short).collect::<Vec<_>>().join(", ")
    )
}
