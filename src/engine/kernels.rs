//! The engine's kernels one at a time, for `benches/`.

use super::broken::{Broken, Field};
use super::error::{Error, Result};
use super::formula::Formula;
use super::gradient::{Assembler, Functional, Law, Linearisation, System};
use super::linear::Cholesky;
use super::mesh::Mesh;
use super::numeric::vector::blend;
use super::options::{Method, Options};
use super::problem::Problem;

/// Step 1 for `u = exp(r²/2)`, set up at the exact gradient.
pub struct Kernels<'a, const D: usize> {
    method: Method,
    system: System<'a, D>,
    unknowns: Vec<f64>,
    field: Field<D>,
    at: Linearisation<D>,
    slope: Vec<f64>,
    step: Vec<f64>,
    direct: Option<(Assembler<'a, D>, Cholesky)>,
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
        let problem = Problem::of_formulas(
            Some(&exact.map_err(|error| Error::new(error.to_string()))?),
            None,
            None,
            None,
        )?;
        let broken = Broken::new(mesh, method.degree);
        let space = method.space.build(&broken, method.patch.unwrap_or(1))?;
        let functional = Functional::new(&broken, &problem, method.eta)?;
        let unknowns = space.enter(&problem.boundary)?;
        let mut kernels = Kernels {
            method,
            system: System::new(&functional, &*space),
            field: broken.zero_field(),
            at: Linearisation::new(&broken),
            slope: unknowns.clone(),
            step: unknowns.clone(),
            unknowns,
            direct: None,
        };
        kernels.linearise();
        Ok(body(&mut kernels))
    }

    /// Builds the space anew: in the reconstructed one, every patch and its fit.
    pub fn build_space(&self) -> usize {
        let space = self.method.space.build(
            self.system.functional.broken,
            self.method.patch.unwrap_or(1),
        );
        space.expect("built once already").stencils().entries()
    }

    /// Evaluates the functional and its derivative.
    pub fn linearise(&mut self) {
        self.system.write_field(&self.unknowns, &mut self.field);
        self.system
            .functional
            .linearise(&self.field, Law::Of(self.method.scheme), &mut self.at);
        self.system.space.restrict(&self.at.slope, &mut self.slope);
    }

    /// Applies `Rᵀ A R` without the matrix.
    pub fn apply(&mut self) {
        self.system.apply(&self.at, &self.unknowns, &mut self.step);
    }

    /// The flops of the matrix products in one [`Self::apply`], and the bytes of the arrays that it
    /// reads and writes. Fits are left out of the bytes, since on a cut mesh cells share them.
    pub fn apply_work(&self) -> (f64, f64) {
        let (broken, space) = (self.system.functional.broken, self.system.space);
        let (element, cells, tensor) = (&broken.element, broken.mesh.cell_count(), D * (D + 1) / 2);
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
        let (assembler, _) = self.direct.get_or_insert_with(|| {
            let pattern = Assembler::pattern(&self.system);
            (
                Assembler::new(&self.system, pattern.clone()),
                Cholesky::new(pattern),
            )
        });
        assembler.assemble(&self.at);
    }

    /// The numeric factorisation of the assembled matrix.
    pub fn factor(&mut self) {
        let (assembler, cholesky) = self.direct();
        cholesky
            .factor(&assembler.matrix)
            .expect("the matrix is definite");
    }

    /// A whole step: derivative, assembly, factorisation, solve, stopping test and update.
    pub fn newton_step(&mut self) -> f64 {
        self.linearise();
        self.assemble();
        self.factor();
        let (_, cholesky) = self.direct.as_mut().expect("just assembled");
        cholesky.solve(&self.slope, &mut self.step);
        let broken = self.system.functional.broken;
        let relative_step =
            broken.centre_norm(self.system.field(&self.step)) / broken.centre_norm(&self.field);
        blend(&mut self.unknowns, 1.0, -1.0, &self.step);
        relative_step
    }

    /// The operations that a factorisation needs, not counting any on zeros inside a front.
    pub fn factor_flops(&mut self) -> f64 {
        self.direct().0.matrix.pattern.strict_flops()
    }

    fn direct(&mut self) -> &mut (Assembler<'a, D>, Cholesky) {
        if self.direct.is_none() {
            self.assemble();
        }
        self.direct.as_mut().expect("just assembled")
    }
}
