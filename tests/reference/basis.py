"""Polynomials on each cell, with no continuity between cells."""

from itertools import product
from math import perm, prod

import numpy as np
from numpy.polynomial.polynomial import polyvander

from arrays import Floats, Indices
from mesh import Mesh


def exponents(dim: int, lowest: int, highest: int) -> list[tuple[int, ...]]:
    """The multi-indices of these total degrees, lowest first, and x before y before z."""
    candidates = product(range(highest, -1, -1), repeat=dim)
    return sorted((powers for powers in candidates if lowest <= sum(powers) <= highest), key=sum)


class Basis:
    """The functions h_K ξ^α with ξ = (x − x_K)/h_K and lowest ≤ |α| ≤ highest.

    The factor h_K makes the gradients of the linear ones the unit vectors.
    """

    def __init__(self, mesh: Mesh, lowest: int, highest: int) -> None:
        self.mesh = mesh
        self.highest = highest
        self.exponents = exponents(mesh.dim, lowest, highest)

    def derivatives(self, order: int, points: Floats, cells: Indices | None = None) -> Floats:
        """Values, gradients or flattened Hessians: [row, point, component, function].

        Row i holds the functions of `cells[i]`, or else of cell i, at `points[i]`.
        """
        mesh = self.mesh
        owners = slice(None) if cells is None else cells
        diameters = mesh.diameters[owners, None, None]
        local = (points - mesh.barycentres[owners, None]) / diameters
        remaining = exponents(mesh.dim, 0, self.highest - order)
        powers = polyvander(local, self.highest - order)  # [row, point, axis, power]
        monomials = powers[..., range(mesh.dim), remaining].prod(axis=-1)
        factors = self.differentiation(order, remaining)
        return np.tensordot(monomials * diameters ** (1 - order), factors, axes=1)

    def differentiation(self, order: int, remaining: list[tuple[int, ...]]) -> Floats:
        """∂^β ξ^α = α!/(α − β)! ξ^(α − β), as factors [α − β, β, α]."""
        dim = self.mesh.dim
        factors = np.zeros((len(remaining), dim**order, len(self.exponents)))
        for component, axes in enumerate(product(range(dim), repeat=order)):
            beta = [axes.count(axis) for axis in range(dim)]
            for function, alpha in enumerate(self.exponents):
                rest = tuple(a - b for a, b in zip(alpha, beta, strict=True))
                if min(rest) >= 0:
                    factor = prod(map(perm, alpha, beta))
                    factors[remaining.index(rest), component, function] = factor
        return factors
