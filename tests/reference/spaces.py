"""The finite element spaces, each a linear map from its unknowns to polynomials on the cells."""

from dataclasses import dataclass

import numpy as np
from scipy.sparse import bsr_array

from arrays import Floats, Indices
from basis import Basis, exponents
from mesh import Mesh
from patches import patches


@dataclass(frozen=True)
class Space:
    basis: Basis
    expansion: bsr_array  # R, from the unknowns to the coefficients of every cell in turn


def standard_space(mesh: Mesh, degree: int) -> Space:
    """S_h^m: the gradients of all polynomials of degree m + 1, so R = I."""
    basis = Basis(mesh, lowest=1, highest=degree + 1)
    cells = np.arange(len(mesh.cells))
    identities = np.tile(np.eye(len(basis.exponents)), (len(cells), 1, 1, 1))
    return Space(basis, block_matrix(identities, cells[:, None], len(cells)))


def reconstructed_space(mesh: Mesh, degree: int) -> Space:
    """U_h^m: the unknowns are the values p_K at the barycentres x_K.

    On K, R gives the gradient q with q(x_K) = p_K that minimises Σ_patch |q(x_L) − p_L|².
    """
    dim = mesh.dim
    basis = Basis(mesh, lowest=1, highest=degree + 1)
    members = patches(mesh, degree)
    count, size = members.shape

    # The linear functions carry p_K. The gradients of the others vanish at x_K, and fit p_L − p_K.
    gradients = basis.derivatives(1, mesh.barycentres[members[:, 1:]])
    design = gradients[..., dim:].reshape(count, (size - 1) * dim, -1)
    if not (np.linalg.cond(design) < 1e8).all():
        raise ValueError("a patch is degenerate, and the reference does not grow patches")
    fit = np.linalg.pinv(design).reshape(count, -1, size - 1, dim).swapaxes(1, 2)

    blocks = np.zeros((count, size, len(basis.exponents), dim))
    blocks[:, 0, :dim] = np.eye(dim)
    blocks[:, 0, dim:] = -fit.sum(axis=1)
    blocks[:, 1:, dim:] = fit
    return Space(basis, block_matrix(blocks, members, count))


def continuous_space(mesh: Mesh, degree: int) -> Space:
    """Lagrange elements: the unknowns are the values at equally spaced nodes."""
    basis = Basis(mesh, lowest=0, highest=degree)
    lattice = np.array(exponents(mesh.dim + 1, degree, degree))  # [node, corner]

    # A node is the mean of `degree` vertices, which name it alike in every cell that has it.
    numbers: dict[tuple[int, ...], int] = {}
    nodes = [
        [numbers.setdefault(tuple(sorted(cell.repeat(counts))), len(numbers)) for counts in lattice]
        for cell in mesh.cells
    ]
    vandermonde = basis.derivatives(0, lattice / degree @ mesh.corners)[:, :, 0]
    shape_functions = np.asarray(np.linalg.inv(vandermonde).mT)  # [cell, node, function]
    return Space(basis, block_matrix(shape_functions[..., None], np.array(nodes), len(numbers)))


def block_matrix(blocks: Floats, columns: Indices, width: int) -> bsr_array:
    """The matrix `width` blocks wide with `blocks[i, j]` at row i and column `columns[i, j]`."""
    rows, per_row, block_height, block_width = blocks.shape
    return bsr_array(
        (
            blocks.reshape(-1, block_height, block_width),
            columns.ravel(),
            np.arange(rows + 1) * per_row,
        ),
        shape=(rows * block_height, width * block_width),
    )


GRADIENT_SPACES = {"standard": standard_space, "reconstructed": reconstructed_space}
