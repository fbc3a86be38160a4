//! Small arithmetic that knows no mesh: SIMD lanes, d-vectors, long vectors, dense matrices, graphs, splines.

pub mod dense;
pub mod gauss;
pub mod graph;
pub mod lanes;
pub mod order;
pub mod parallel;
pub mod spline;
pub mod tape;
pub mod tensor;
pub mod vector;
