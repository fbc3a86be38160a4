"""Step 1: find p = ∇u by Gauss-Newton. A field p is held as its coefficients on the cells."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

import residuals
from arrays import Floats
from formula import Formula
from least_squares import Integrals, Term, evaluate, minimiser, minimising_step
from quadrature import Quadrature
from spaces import Space

SCHEMES = {"newton": residuals.newton, "shifted": residuals.shifted}
# The relative step at which to stop, by dimension.
TOLERANCES = {2: 1e-10, 3: 1e-8}
MAX_ITERATIONS = 100
SHORTEST_LENGTH = 1e-3
# Under this relative step, a difference of two values of J is rounding.
TINY_STEP = 1e-6


@dataclass(frozen=True)
class Iterate:
    """A field p, and J with r linearised about it, which has the value and slope of J there."""

    p: Floats
    terms: Sequence[Term]

    def value(self) -> float:
        return sum(term.value(self.p) for term in self.terms)

    def slope(self, step: Floats) -> float:
        return sum(float(term.gradient(self.p) @ step) for term in self.terms)


class Functional:
    """J(p) = Σ_K ∫ r(∇p)² + η (jumps of p + tangential misfit of p), with f = det D²u and g = u."""

    def __init__(self, space: Space, quadrature: Quadrature, exact: Formula, eta: float) -> None:
        self.space = space
        self.dim = space.basis.mesh.dim
        self.integrals = Integrals(space.basis, quadrature)
        self.hessian_table = space.basis.derivatives(2, quadrature.cells.points)
        self.f = np.linalg.det(self.as_matrices(exact.derivatives(2, quadrature.cells.points)))
        if not (self.f > 0).all():
            raise ValueError("the reference needs f > 0")
        self.penalties = [
            self.integrals.gradient_jumps().times(eta),
            self.integrals.tangential_misfit(exact).times(eta),
        ]

    def linearise(self, residual: residuals.Residual, p: Floats) -> Iterate:
        """r(∇q) ≈ C : ∇q − (C : H − r(H)), with H = ∇p and C = ∂r/∂H."""
        hessians = self.as_matrices(evaluate(self.hessian_table, p))
        values, slopes = residual(hessians, self.f)
        table = slopes.reshape(*values.shape, 1, -1) @ self.hessian_table
        target = (slopes * hessians).sum(axis=(-2, -1)) - values
        return Iterate(p, [self.integrals.cells(table, target[..., None]), *self.penalties])

    def as_matrices(self, flattened: Floats) -> Floats:
        return flattened.reshape(*flattened.shape[:-1], self.dim, self.dim)

    def barycentre_norm(self, p: Floats) -> float:
        """A cell's first d coefficients are the value at its barycentre."""
        return float(np.linalg.norm(p.reshape(len(self.f), -1)[:, : self.dim]))


def first_guess(functional: Functional, space_name: str, start: str) -> Floats:
    space = functional.space
    if start == "poisson":
        zero = np.zeros(space.expansion.shape[0])
        return minimiser(space, functional.linearise(residuals.poisson, zero).terms)
    if space_name == "reconstructed":
        values = Formula(start).derivatives(1, space.basis.mesh.barycentres)
        return np.asarray(space.expansion @ values.ravel())
    # The L² projection of the start's gradient.
    return minimiser(space, [functional.integrals.cell_misfit(1, Formula(start))])


def gauss_newton(functional: Functional, scheme: str, start: Floats) -> tuple[Floats, int]:
    """The minimiser of J, and the count of steps, with the one that fell under the tolerance."""
    residual = SCHEMES[scheme]
    iterate = functional.linearise(residual, start)
    for count in range(1, MAX_ITERATIONS + 1):
        step = minimising_step(functional.space, iterate.terms, iterate.p)
        relative_step = functional.barycentre_norm(step) / functional.barycentre_norm(iterate.p)
        if scheme == "newton":
            iterate = functional.linearise(residual, iterate.p + step)
        else:
            iterate = line_search(functional, residual, iterate, step, relative_step < TINY_STEP)
        if relative_step < TOLERANCES[functional.dim]:
            return iterate.p, count
    raise ArithmeticError(f"Gauss-Newton did not converge in {MAX_ITERATIONS} steps")


def line_search(
    functional: Functional, residual: residuals.Residual, old: Iterate, step: Floats, tiny: bool
) -> Iterate:
    """Halves s from 1 until J(p + sδ) − J(p) ≤ s J′(p)δ / 4."""
    slope = old.slope(step)
    length = 1.0
    while True:
        new = functional.linearise(residual, old.p + length * step)
        # For a tiny step, the trapezoidal rule on J′.
        change = length * (slope + new.slope(step)) / 2 if tiny else new.value() - old.value()
        if change <= length * slope / 4 or length / 2 < SHORTEST_LENGTH:
            return new
        length /= 2
