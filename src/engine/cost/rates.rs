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
            Self::SetUp => [1e-7, 5e-8, 2.5e-9],
            Self::Apply => [4.5e-11, 1e-8, 3e-10],
            Self::Order => [1e-7, 3e-9, 3e-9],
            Self::Assemble => [4e-7, 3e-9, 3e-11],
            Self::Factorise => [2e-11, 3.5e-9, 1e-6],
            Self::Substitute => [1e-9, 1e-9, 1e-7],
            Self::LaplacianSetUp => [3e-6, 1e-8, 1e-10],
            Self::LaplacianStep => [3e-8, 5e-10, 5e-9],
            Self::SplinesSetUp => [2e-6, 3e-9, 3e-11],
            Self::SplinesStep => [7e-8, 0.0, 0.0],
            Self::PotentialDirect => [2e-11, 6e-9, 2e-7],
            Self::PotentialByCg => [8e-11, 8e-9, 3e-6],
        }
    }
}
