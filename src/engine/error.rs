//! The engine's one error: input that cannot be solved as given.

use std::fmt;
use std::panic::AssertUnwindSafe;
use std::sync::Arc;

/// Bad input. The message names the cause and the place.
///
/// An iteration that fails to converge is not an error but a [`Status`](crate::Status).
#[derive(Debug, Clone)]
pub struct Error {
    message: String,
    /// The failure of a user's function. It is never changed, so no panic can leave it half so.
    source: Option<Arc<AssertUnwindSafe<Source>>>,
}

type Source = Box<dyn std::error::Error + Send + Sync>;

impl Error {
    pub(crate) fn new(message: impl Into<String>) -> Self {
        Self {
            message: message.into(),
            source: None,
        }
    }

    pub(crate) fn of_function(name: &str, source: Source) -> Self {
        Self {
            message: format!("{name} failed: {source}"),
            source: Some(Arc::new(AssertUnwindSafe(source))),
        }
    }

    /// Whether a user's function failed, rather than gave values that cannot be used.
    pub(crate) fn is_of_function(&self) -> bool {
        self.source.is_some()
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
        self.message == other.message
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
