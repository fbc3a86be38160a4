"""Integrals of squares as algebraic least-squares terms, and their minimiser in a space."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.sparse import bsr_array
from scipy.sparse.linalg import splu

from arrays import Floats, Indices
from basis import Basis
from formula import Formula
from quadrature import Quadrature, Rule
from spaces import Space, block_matrix


@dataclass(frozen=True)
class Term:
    """‖B c − b‖² in the coefficients c, with a row for each quadrature point and component."""

    matrix: bsr_array
    target: Floats

    def value(self, coefficients: Floats) -> float:
        return float(np.sum((self.matrix @ coefficients - self.target) ** 2))

    def gradient(self, coefficients: Floats) -> Floats:
        return np.asarray(2 * (self.matrix @ coefficients - self.target) @ self.matrix)

    @cached_property
    def hessian(self) -> bsr_array:
        return 2 * (self.matrix.T @ self.matrix)

    def times(self, factor: float) -> "Term":
        return Term(self.matrix * np.sqrt(factor), self.target * np.sqrt(factor))


def minimising_step(space: Space, terms: Sequence[Term], coefficients: Floats) -> Floats:
    """The δ in the space for which the sum of the terms is least at c + δ."""
    expansion = space.expansion
    hessian = sum((term.hessian for term in terms[1:]), start=terms[0].hessian)
    gradient = sum(term.gradient(coefficients) for term in terms)
    # The matrix is positive definite, so it needs no pivoting.
    factor = splu(
        (expansion.T @ (hessian @ expansion)).tocsc(),
        permc_spec="MMD_AT_PLUS_A",
        diag_pivot_thresh=0,
        options={"SymmetricMode": True},
    )
    return np.asarray(expansion @ factor.solve(-(expansion.T @ gradient)))


def minimiser(space: Space, terms: Sequence[Term]) -> Floats:
    return minimising_step(space, terms, np.zeros(space.expansion.shape[0]))


class Integrals:
    """Makes the terms of both steps and of the norms, for a piecewise polynomial w in a basis."""

    def __init__(self, basis: Basis, quadrature: Quadrature) -> None:
        self.basis = basis
        self.mesh = basis.mesh
        self.quadrature = quadrature

    def cells(self, table: Floats, target: Floats) -> Term:
        """Σ_K ∫ |L w − target|², where the table holds L of each function at each point."""
        return self.term(self.quadrature.cells, np.arange(len(table)), table, target)

    def cell_misfit(self, order: int, u: Formula) -> Term:
        """Σ_K ∫ |Dʲw − Dʲu|² for the order j."""
        points = self.quadrature.cells.points
        return self.cells(self.basis.derivatives(order, points), u.derivatives(order, points))

    def gradient_jumps(self) -> Term:
        """Σ_interior 1/h_e ∫ |∇w⁺ − ∇w⁻|²."""
        rule = self.quadrature.interior
        zero = np.zeros_like(rule.points)
        plus, minus = (
            self.term(rule, cells, self.basis.derivatives(1, rule.points, cells), zero)
            for cells in self.mesh.interior.cells
        )
        return Term(plus.matrix - minus.matrix, zero.ravel())

    def tangential_misfit(self, g: Formula) -> Term:
        """Σ_boundary 1/h_e ∫ |(I − n nᵀ)(∇w − ∇g)|²."""
        rule = self.quadrature.boundary
        (cells,) = self.mesh.boundary.cells
        normals = self.mesh.boundary.normals()
        projections = np.eye(self.mesh.dim) - normals[:, :, None] * normals[:, None, :]
        table = projections[:, None] @ self.basis.derivatives(1, rule.points, cells)
        return self.term(rule, cells, table, g.derivatives(1, rule.points) @ projections)

    def boundary_misfit(self, g: Formula) -> Term:
        """Σ_boundary 1/h_e ∫ (w − g)²."""
        rule = self.quadrature.boundary
        (cells,) = self.mesh.boundary.cells
        table = self.basis.derivatives(0, rule.points, cells)
        return self.term(rule, cells, table, g.derivatives(0, rule.points))

    def term(self, rule: Rule, cells: Indices, table: Floats, target: Floats) -> Term:
        """Σ weight |table · c − target|², where simplex i takes the coefficients of `cells[i]`."""
        roots = np.sqrt(rule.weights)[..., None]
        blocks = (roots[..., None] * table).reshape(len(cells), 1, -1, table.shape[-1])
        matrix = block_matrix(blocks, cells[:, None], len(self.mesh.cells))
        return Term(matrix, (roots * target).ravel())


def evaluate(table: Floats, coefficients: Floats) -> Floats:
    """From [cell, point, component, function] to a polynomial's [cell, point, component]."""
    return np.asarray(np.einsum("kpcf,kf->kpc", table, coefficients.reshape(len(table), -1)))
