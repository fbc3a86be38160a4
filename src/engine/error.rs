//! The engine's one error: input that cannot be solved as given.

use std::fmt;
use std::panic::AssertUnwindSafe;
use std::sync::Arc;

/// What an [`Error`] finds fault with.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum ErrorKind {
    /// One of the [`Options`](crate::Options) is out of range, or does not suit the others or the problem.
    Options,
    /// A [`Domain`](crate::Domain) is misspelt, degenerate or not convex.
    Domain,
    /// A mesh or its file is not valid, or is too coarse for the space.
    Mesh,
    /// A file cannot be read.
    Io,
    /// The values of a function cannot be used, as where `f` is negative or not finite.
    Data,
    /// A function returned an error, which is the [`source`](std::error::Error::source).
    Function,
    /// The mesh or the solve would not fit in this machine's memory.
    Memory,
}

/// Bad input. The message names the cause and the place.
///
/// An iteration that fails to converge is not an error but a [`Status`](crate::Status).
#[derive(Debug, Clone)]
pub struct Error {
    kind: ErrorKind,
    message: String,
    /// The failure of a user's function. It is never changed, so no panic can leave it half so.
    source: Option<Arc<AssertUnwindSafe<Source>>>,
}

type Source = Box<dyn std::error::Error + Send + Sync>;

impl Error {
    /// What is at fault. Match on this, since a message may be reworded.
    pub fn kind(&self) -> ErrorKind {
        self.kind
    }

    pub(crate) fn new(kind: ErrorKind, message: impl Into<String>) -> Self {
        Self {
            kind,
            message: message.into(),
            source: None,
        }
    }

    pub(crate) fn of_function(name: &str, source: Source) -> Self {
        Self {
            kind: ErrorKind::Function,
            message: format!("{name} failed: {source}"),
            source: Some(Arc::new(AssertUnwindSafe(source))),
        }
    }

    /// Prefixes the message with where the input came from.
    pub(crate) fn at(self, place: impl fmt::Display) -> Self {
        Self {
            message: format!("{place}: {}", self.message),
            ..self
        }
    }
}

impl PartialEq for Error {
    fn eq(&self, other: &Self) -> bool {
        self.kind == other.kind && self.message == other.message
    }
}

impl Eq for Error {}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.message)
    }
}

impl std::error::Error for Error {
    fn source(&self) -> Option<&(dyn std::error::Error + 'static)> {
        Some(&*self.source.as_ref()?.0)
    }
}

pub type Result<T> = std::result::Result<T, Error>;

/// Returns an [`Error`] of a kind, with a formatted message.
macro_rules! refuse {
    ($kind:ident, $($message:tt)*) => {
        return Err($crate::engine::Error::new($crate::engine::ErrorKind::$kind, format!($($message)*)))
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
