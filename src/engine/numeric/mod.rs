//! Small arithmetic that knows no mesh: SIMD lanes, d-vectors, long vectors, dense matrices, graphs.

pub mod dense;
pub mod graph;
pub mod lanes;
pub mod tensor;
pub mod vector;
