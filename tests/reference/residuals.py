"""The cell residuals r(H) of step 1. Each returns r and ∂r/∂H at every point, for f > 0."""

from collections.abc import Callable

import numpy as np

from arrays import Floats

Residual = Callable[[Floats, Floats], tuple[Floats, Floats]]


def newton(hessians: Floats, f: Floats) -> tuple[Floats, Floats]:
    """r = det H − f, and ∂r/∂H = cof H."""
    if hessians.shape[-1] == 2:
        cofactors = hessians[..., ::-1, ::-1] * np.array([[1, -1], [-1, 1]])
    else:
        cofactors = np.cross(np.roll(hessians, -1, axis=-2), np.roll(hessians, -2, axis=-2))
    return np.linalg.det(hessians) - f, cofactors


def shifted(hessians: Floats, f: Floats) -> tuple[Floats, Floats]:
    """r = d t, where A = H − t I is positive definite with determinant f.

    Differentiating log det A = log f gives ∂t/∂H = A⁻¹ / tr A⁻¹.
    """
    dim = hessians.shape[-1]
    eigenvalues, eigenvectors = np.linalg.eigh(hessians)
    gaps = eigenvalues - eigenvalues[..., :1]
    least = least_eigenvalue(gaps, f)
    inverses = 1 / (gaps + least[..., None])
    shares = inverses / inverses.sum(axis=-1, keepdims=True)
    slopes = (eigenvectors * shares[..., None, :]) @ eigenvectors.mT
    return dim * (eigenvalues[..., 0] - least), dim * slopes


def least_eigenvalue(gaps: Floats, f: Floats) -> Floats:
    """The μ > 0 with Π (μ + gap) = f, by Newton's method.

    The product is convex and rising in μ, so the iterates fall to the root from f^(1/d).
    """
    least = f ** (1 / gaps.shape[-1])
    for _ in range(100):
        factors = gaps + least[..., None]
        step = (1 - f / factors.prod(axis=-1)) / (1 / factors).sum(axis=-1)
        least = least - step
        if (abs(step) <= 1e-14 * least).all():
            return np.asarray(least)
    raise ArithmeticError("no shift gives H − t I the determinant f")


def poisson(hessians: Floats, f: Floats) -> tuple[Floats, Floats]:
    """r = tr H − d f^(1/d), whose minimiser is a start."""
    dim = hessians.shape[-1]
    residuals = np.linalg.trace(hessians) - dim * f ** (1 / dim)
    return residuals, np.broadcast_to(np.eye(dim), hessians.shape)
