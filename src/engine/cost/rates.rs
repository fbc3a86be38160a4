//! The seconds that one core takes for a unit of each kind of work.
//!
//! `cargo bench --bench costs` fits these, and prints the body of [`Kernel::rates`].

/// A piece of a solve whose time is a sum of three kinds of work, which `Workload::amounts` counts.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Kernel {
    /// Tables, geometry, the space and the data.
    SetUp,
    /// One product with the matrix of step 1, without forming it.
    Apply,
    /// What a first factorisation takes more than later ones.
    Order,
    /// The terms that a factorisation needs.
    Assemble,
    /// The numeric factorisation.
    Factorise,
    /// One solve with a factor.
    Substitute,
    /// The multigrid preconditioner.
    LaplacianSetUp,
    /// One use of it, and CG's vector work.
    LaplacianStep,
    /// The preconditioner of splines and groups.
    SplinesSetUp,
    /// One use of it, and CG's vector work.
    SplinesStep,
    /// All of step 2, by factorisation.
    PotentialDirect,
    /// All of step 2, by CG from zero.
    PotentialByCg,
}

impl Kernel {
    /// Each kernel, after those that it needs.
    pub const ALL: [Self; 12] = [
        Self::SetUp,
        Self::Apply,
        Self::Order,
        Self::Assemble,
        Self::Factorise,
        Self::Substitute,
        Self::LaplacianSetUp,
        Self::LaplacianStep,
        Self::SplinesSetUp,
        Self::SplinesStep,
        Self::PotentialDirect,
        Self::PotentialByCg,
    ];

    pub(super) const fn rates(self) -> [f64; 3] {
        match self {
            Self::SetUp => [1.5e-8, 2.9e-7, 5.0e-10],
            Self::Apply => [6.8e-11, 1.1e-8, 6.9e-10],
            Self::Order => [6.2e-8, 2.4e-9, 1.8e-9],
            Self::Assemble => [7.6e-7, 1.5e-9, 4.4e-11],
            Self::Factorise => [1.9e-11, 2.8e-9, 3.0e-7],
            Self::Substitute => [2.1e-10, 1.1e-9, 2.0e-7],
            Self::LaplacianSetUp => [2.1e-7, 2.0e-8, 7.1e-11],
            Self::LaplacianStep => [6.2e-9, 1.7e-10, 8.6e-9],
            Self::SplinesSetUp => [2.1e-6, 1.5e-8, 1.3e-10],
            Self::SplinesStep => [3.3e-8, 0.0e0, 0.0e0],
            Self::PotentialDirect => [4.8e-11, 2.5e-8, 2.8e-7],
            Self::PotentialByCg => [1.5e-10, 6.4e-9, 1.5e-6],
        }
    }
}
