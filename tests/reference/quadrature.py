"""Collapsed Gauss-Jacobi quadrature on the cells and faces of a mesh."""

from dataclasses import dataclass
from math import factorial

import numpy as np
from scipy.special import roots_jacobi

from arrays import Floats
from mesh import Faces, Mesh, longest_edges


@dataclass(frozen=True)
class Rule:
    points: Floats  # [simplex, point, axis]
    weights: Floats  # [simplex, point]


class Quadrature:
    """Σ_K ∫ over the cells, and Σ_e 1/h_e ∫ over the interior and the boundary faces."""

    def __init__(self, mesh: Mesh, degree: int) -> None:
        self.cells = simplex_rule(mesh.corners, degree)
        self.interior = face_rule(mesh.interior, degree)
        self.boundary = face_rule(mesh.boundary, degree)


def face_rule(faces: Faces, degree: int) -> Rule:
    rule = simplex_rule(faces.corners, degree)
    return Rule(rule.points, rule.weights / longest_edges(faces.corners)[:, None])


def simplex_rule(corners: Floats, degree: int) -> Rule:
    edges = corners[:, 1:] - corners[:, :1]
    dim = edges.shape[1]
    measures = np.sqrt(np.linalg.det(edges @ edges.mT)) / factorial(dim)
    barycentric, shares = barycentric_rule(dim, degree)
    return Rule(barycentric @ corners, np.outer(measures, shares))


def barycentric_rule(dim: int, degree: int) -> tuple[Floats, Floats]:
    """Points, and weights that sum to one, exact for polynomials of the given degree.

    A simplex is a cone whose slice at height t is the base, with measure ∝ (1 − t)^(dim − 1).
    """
    if dim == 0:
        return np.ones((1, 1)), np.ones(1)
    base_points, base_weights = barycentric_rule(dim - 1, degree)
    roots, root_weights = roots_jacobi(degree // 2 + 1, dim - 1, 0)
    points = [[*(1 - t) * point, t] for t in (roots + 1) / 2 for point in base_points]
    return np.array(points), np.outer(root_weights / root_weights.sum(), base_weights).ravel()
