"""Arrays of any layout and number type, checked and converted."""

import inspect
from collections.abc import Callable
from typing import NamedTuple, TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray

Floats: TypeAlias = NDArray[np.float64]
Function: TypeAlias = Callable[..., ArrayLike]


class Mesh(NamedTuple):
    """Triangles or tetrahedra, as `solve` takes them for `mesh`."""

    points: Floats
    """Of shape (N, d)."""
    cells: NDArray[np.int64]
    """Of shape (M, d + 1): indices into the points, in right-handed order."""


def as_floats(name: str, value: object) -> Floats:
    """Refuse what a cast would change silently. A masked entry becomes NaN."""
    try:
        array = np.asanyarray(value)
        if array.dtype.kind not in "biufO" or value is None:
            raise TypeError(f"got {'None' if value is None else array.dtype}")
        floats = array.astype(np.float64, copy=False)
    except (TypeError, ValueError, OverflowError) as error:
        raise ValueError(f"{name} must be real numbers: {error}") from None
    return np.asarray(floats.filled(np.nan) if isinstance(floats, np.ma.MaskedArray) else floats)


def as_points(name: str, value: ArrayLike, dim: int) -> Floats:
    """An array of shape (..., dim). Mesh tools give a point of the plane a z of zero."""
    points = as_floats(name, value)
    if dim == 2 and points.ndim == 2 and points.shape[1] == 3 and not points[:, 2].any():
        return points[:, :2]
    if points.shape == (0,):
        return points.reshape(0, dim)
    if points.shape[-1:] != (dim,):
        raise ValueError(f"{name} must have the shape (N, {dim}) in {dim}D, not {points.shape}")
    return points


def as_mesh(pair: object) -> tuple[Floats, NDArray[np.uint32]]:
    """The cells decide the dimension."""
    if not isinstance(pair, tuple | list) or len(pair) != 2:
        raise ValueError(
            "mesh must be a family, the path of a Gmsh file or a pair (points, cells), "
            'such as (m.points, m.cells_dict["triangle"]) for a mesh m from meshio'
        )
    points = as_floats("mesh: the points", pair[0])
    cells = as_floats("mesh: the cells", pair[1])
    if cells.ndim != 2 or cells.shape[1] not in (3, 4):
        raise ValueError(
            f"mesh: the cells must have the shape (M, 3) or (M, 4), not {cells.shape}; "
            "for curved cells, give the path of the Gmsh file"
        )
    dim = cells.shape[1] - 1
    if points.ndim != 2 or points.shape[1] not in (dim, 3):
        raise ValueError(
            f"mesh: cells of {dim + 1} vertices are {'triangles' if dim == 2 else 'tetrahedra'}, "
            f"whose points have the shape (N, {dim}), not {points.shape}"
        )
    is_index = (cells == np.floor(cells)) & (cells >= 0) & (cells < len(points))
    if not is_index.all():
        cell, corner = np.argwhere(~is_index)[0]
        raise ValueError(
            f"mesh: cell {cell} uses point {cells[cell, corner]:.15g}, "
            f"but the points are numbered 0 to {len(points) - 1}"
        )
    indices = cells.astype(np.uint32)
    is_bad = np.asarray(~np.isfinite(points).all(axis=1))[indices]
    if is_bad.any():
        raise ValueError(f"mesh: point {indices[is_bad][0]} is not finite")
    if points.shape[1] > dim and indices.size:
        extent = np.ptp(points[indices.ravel()], axis=0)
        if extent[2] > 1e-10 * extent.max():
            raise ValueError("mesh: the triangles do not lie in a plane of constant z")
    return points[:, :dim].copy(), indices


def needs_z(function: Function) -> bool:
    """Whether it cannot be called with fewer than three coordinates."""
    try:
        parameters = inspect.signature(function).parameters.values()
    except (TypeError, ValueError):
        return False
    positional = (inspect.Parameter.POSITIONAL_ONLY, inspect.Parameter.POSITIONAL_OR_KEYWORD)
    return sum(own.kind in positional and own.default is own.empty for own in parameters) == 3


def on_points(name: str, function: Function) -> Callable[[Floats], Floats]:
    """Turn a function of coordinate arrays into one of an array of points."""

    def evaluate(points: Floats) -> Floats:
        values = as_floats(f"the values of {name}", function(*points.T.copy()))
        if values.shape not in ((), (len(points),)):
            raise ValueError(
                f"{name} returned the shape {values.shape} "
                f"for coordinates of the shape {(len(points),)}"
            )
        return np.array(np.broadcast_to(values, len(points)))

    return evaluate
