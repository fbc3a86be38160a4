//! The schemes of step 1, and all that the rest of the engine may know about each.

use super::names::named_enum;

named_enum! {
    /// The residual whose square step 1 minimises.
    Scheme {
        /// The paper's: `det H − f`, with full Gauss-Newton steps.
        Newton = "newton",
        /// The shift that takes `H` to the convex branch, with a line search. Needs no tuning.
        Shifted = "shifted",
    }
}

pub struct Properties {
    /// The default `η` in 2D and in 3D.
    pub eta: [f64; 2],
    /// By how much the default degree of `u` exceeds that of the gradient.
    pub u_degree_gain: usize,
    /// Whether a line search makes it converge from anywhere. Then only its limit matters, and a
    /// solver may take short cuts. Otherwise the iterates are what users study, and they may be chaotic.
    pub is_damped: bool,
    /// Whether `r` also vanishes at Hessians that are not convex.
    pub has_nonconvex_roots: bool,
    /// Whether `C` stays between 0 and `d I`, so that one preconditioner serves every step.
    pub is_tensor_bounded: bool,
}

impl Scheme {
    pub(crate) const fn properties(self) -> Properties {
        match self {
            Self::Newton => Properties {
                eta: [20.0, 60.0],
                u_degree_gain: 0,
                is_damped: false,
                has_nonconvex_roots: true,
                is_tensor_bounded: false,
            },
            Self::Shifted => Properties {
                eta: [1.0, 1.0],
                u_degree_gain: 1,
                is_damped: true,
                has_nonconvex_roots: false,
                is_tensor_bounded: true,
            },
        }
    }
}
