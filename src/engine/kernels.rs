//! The engine's kernels one at a time, for `benches/`.

use std::time::Instant;

use super::broken::{Broken, Field};
use super::cost::{Kernel, Route, Size, Workload};
use super::error::{Error, ErrorKind, Result};
use super::formula::Formula;
use super::functional::{Functional, Law, Linearisation, RightSide, Weighting, Weights};
use super::gradient::{Preconditioner, System};
use super::linear::cg::{self, Tolerance};
use super::mesh::Mesh;
use super::numeric::vector::blend;
use super::options::{Method, Options};
use super::potential::recover;
use super::problem::Problem;
use super::space::Factor;

/// Step 1 for `u = exp(r²/2)`, set up at the exact gradient.
pub struct Kernels<'a, const D: usize> {
    problem: &'a Problem<D>,
    right_side: &'a dyn RightSide<D>,
    method: Method,
    system: System<'a, D>,
    unknowns: Vec<f64>,
    field: Field<D>,
    at: Linearisation<D>,
    slope: Vec<f64>,
    step: Vec<f64>,
    factor: Option<Box<dyn Factor<D> + 'a>>,
}

/// The wall time of `work`.
pub fn seconds<R>(work: impl FnOnce() -> R) -> f64 {
    let start = Instant::now();
    std::hint::black_box(work());
    start.elapsed().as_secs_f64()
}

impl<'a, const D: usize> Kernels<'a, D> {
    /// Sets up the kernels and hands them to `body`.
    ///
    /// # Errors
    /// If the options do not suit the mesh.
    pub fn with<R>(
        mesh: &Mesh<D>,
        options: &Options,
        body: impl FnOnce(&mut Kernels<D>) -> R,
    ) -> Result<R> {
        let method = options.resolve(D)?;
        let exact = Formula::parse(if D == 2 {
            "exp((x^2+y^2)/2)"
        } else {
            "exp((x^2+y^2+z^2)/2)"
        });
        let exact = exact.map_err(|error| Error::new(ErrorKind::Data, error.to_string()))?;
        let problem = Problem::of_exact(&exact);
        let broken = Broken::new(mesh, method.degree);
        let space = method.space.build(&broken, method.patch.unwrap_or(1))?;
        let weights = Weights::new(&broken, method.eta, Weighting::Plain);
        let boundary = problem.condition.term(&broken, &weights)?;
        let functional = Functional {
            broken: &broken,
            weights,
            boundary,
        };
        let right_side = problem.condition.right_side(&broken, &problem.source)?;
        let unknowns = space.enter(problem.exact.as_ref().expect("given above"))?;
        let mut kernels = Kernels {
            problem: &problem,
            right_side: &*right_side,
            method,
            system: System::new(&functional, &*space),
            field: broken.zero_field(),
            at: Linearisation::new(&broken),
            slope: unknowns.clone(),
            step: unknowns.clone(),
            unknowns,
            factor: None,
        };
        kernels.linearise();
        Ok(body(&mut kernels))
    }

    /// Builds the space anew: in the reconstructed one, every patch and its fit.
    pub fn build_space(&self) -> usize {
        let broken = self.system.functional.broken;
        let space = (self.method.space).build(broken, self.method.patch.unwrap_or(1));
        space.expect("built once already").stencils().entries()
    }

    /// Evaluates the functional and its derivative.
    pub fn linearise(&mut self) {
        self.system.write_field(&self.unknowns, &mut self.field);
        let law = Law::Of(self.method.scheme);
        (self.system.functional)
            .linearise(&self.field, law, self.right_side, &mut self.at)
            .expect("only a target can fail");
        self.system.space.restrict(&self.at.slope, &mut self.slope);
    }

    /// Applies `Rᵀ A R` without the matrix.
    pub fn apply(&mut self) {
        self.system.apply(&self.at, &self.unknowns, &mut self.step);
    }

    /// The flops of the matrix products in one [`Self::apply`], and the bytes of the arrays that it
    /// reads and writes. Fits are left out of the bytes, since on a cut mesh cells share them.
    pub fn apply_work(&self) -> (f64, f64) {
        let broken = self.system.functional.broken;
        let space = self.system.space;
        let element = &broken.element;
        let cells = broken.mesh.cell_count();
        let tensor = D * (D + 1) / 2;
        let fits = if self.method.patch.is_some() {
            2 * element.len() * D * space.stencils().entries()
        } else {
            0
        };
        let terms = 2 * element.rule.len() * element.hessian.len() * tensor
            + (D + 1) * D * element.face_mass.values.len();
        let numbers = 2 * space.unknowns_per_cell()
            + 4 * element.len()
            + 2 * D * element.field.len()
            + element.rule.len() * tensor;
        (
            2.0 * (fits + cells * terms) as f64,
            (8 * cells * numbers + 8 * space.stencils().entries()) as f64,
        )
    }

    /// Assembles the matrix. The first call also orders it.
    pub fn assemble(&mut self) {
        let system = &self.system;
        let factor = (self.factor).get_or_insert_with(|| system.space.factor(system.functional));
        factor.assemble(&self.at);
    }

    /// Assembles the matrix, and returns the seconds that its numeric factorisation then takes.
    pub fn factorise(&mut self) -> f64 {
        self.assemble();
        let factor = self.factor.as_mut().expect("just assembled");
        seconds(|| factor.factorise().expect("the matrix is definite"))
    }

    fn substitute(&mut self) {
        let factor = self.factor.as_mut().expect("factorised before");
        factor.solve(&self.slope, &mut self.step);
    }

    /// A whole step: derivative, assembly, factorisation, solve, stopping test and update.
    pub fn newton_step(&mut self) -> f64 {
        self.linearise();
        self.factorise();
        self.substitute();
        let broken = self.system.functional.broken;
        let length = broken.centre_norm(self.system.field(&self.step), [0.0; D]);
        blend(&mut self.unknowns, 1.0, -1.0, &self.step);
        length / broken.centre_norm(&self.field, [0.0; D])
    }

    /// The operations that the sparse factorisation needs, not counting any on zeros inside a front.
    pub fn factor_flops(&mut self) -> f64 {
        self.assemble();
        let factor = self.factor.as_ref().expect("just assembled");
        factor.cholesky().strict_flops()
    }

    /// The flops and the entries of the sparse factor, each over what the cost model predicts.
    pub fn factor_over_prediction(&mut self) -> (f64, f64) {
        self.assemble();
        let cholesky = self.factor.as_ref().expect("just assembled").cholesky();
        let (flops, entries) = self.workload().sparse_factor();
        (
            cholesky.flops() / flops,
            cholesky.entries() as f64 / entries,
        )
    }

    fn workload(&self) -> Workload {
        Workload::new(Size::of(self.system.functional.broken.mesh), &self.method)
    }

    /// The amounts of work that the cost model counts in a kernel, and the seconds that it takes.
    /// `None` if no solve with these options uses it. Call it in the order of [`Kernel::ALL`].
    pub fn measure(&mut self, kernel: Kernel) -> Option<([f64; 3], f64)> {
        let broken = self.system.functional.broken;
        let uses_splines = self.workload().uses_splines();
        let potential = |route: Route| {
            let degree = self.method.u_degree;
            let g = self.problem.condition.values();
            seconds(|| recover(broken, &self.field, g, degree, route, None))
        };
        let taken = match kernel {
            Kernel::SetUp => seconds(|| {
                let weights = Weights::new(broken, 1.0, Weighting::Plain);
                let anew = Broken::new(broken.mesh, self.method.degree);
                let Problem {
                    condition, source, ..
                } = self.problem;
                let is_sound = condition.right_side(&anew, source).is_ok()
                    && condition.term(&anew, &weights).is_ok();
                (is_sound, self.build_space())
            }),
            Kernel::Apply => seconds(|| self.apply()),
            Kernel::Order => {
                self.factor = None;
                let first = seconds(|| self.factorise());
                self.factorise();
                first - seconds(|| self.factorise())
            }
            Kernel::Assemble => seconds(|| self.assemble()),
            Kernel::Factorise => self.factorise(),
            Kernel::Substitute => seconds(|| self.substitute()),
            Kernel::LaplacianSetUp | Kernel::LaplacianStep if uses_splines => return None,
            Kernel::SplinesSetUp | Kernel::SplinesStep if !uses_splines => return None,
            Kernel::LaplacianSetUp | Kernel::SplinesSetUp => {
                seconds(|| Preconditioner::new(&self.system, uses_splines, &self.at))
            }
            Kernel::LaplacianStep | Kernel::SplinesStep => self.cg_step_seconds(uses_splines)?,
            Kernel::PotentialDirect => potential(Route::Direct),
            Kernel::PotentialByCg => potential(Route::Iterative),
        };
        Some((self.workload().amounts(kernel), taken))
    }

    /// A step of CG whose matrix costs nothing.
    fn cg_step_seconds(&mut self, uses_splines: bool) -> Option<f64> {
        let mut preconditioner = Preconditioner::new(&self.system, uses_splines, &self.at).ok()?;
        let apply = |x: &[f64], out: &mut [f64]| out.copy_from_slice(x);
        let precondition = |right: &[f64], out: &mut [f64]| preconditioner.apply(right, out);
        let tolerance = |_| Tolerance::residual(0.0);
        let start = Instant::now();
        let outcome = cg::solve(
            apply,
            precondition,
            &self.unknowns,
            &mut self.step,
            tolerance,
            4,
        );
        Some(start.elapsed().as_secs_f64() / (outcome.steps + 1) as f64)
    }
}
