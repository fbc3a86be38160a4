//! Why a peer's run has no result.

use crate::harness::Failure;
use crate::harness::record::Fault;

pub struct Lapse(pub Fault, pub String);

impl Lapse {
    pub fn failed(cause: impl Into<String>) -> Self {
        Self(Fault::Failed, cause.into())
    }
}

impl From<Failure> for Lapse {
    fn from(failure: Failure) -> Self {
        Self::failed(failure.to_string())
    }
}
