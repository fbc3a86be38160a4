"""Arrays of any layout and number type, checked and converted."""

import inspect
from collections.abc import Callable
from typing import NamedTuple, TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray

Floats: TypeAlias = NDArray[np.float64]
Function: TypeAlias = Callable[..., ArrayLike]

# Single precision may round a value otherwise when it comes alone.
SAME_VALUE = 1e-5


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


def lie_in_the_plane(points: Floats) -> bool:
    """Whether z is zero, up to rounding, as mesh tools have it for a 2D mesh."""
    sizes = np.abs(points[np.isfinite(points).all(axis=1)]).max(axis=0, initial=0)
    return bool(sizes[2] <= 1e-10 * sizes.max())


def as_points(name: str, value: ArrayLike, dim: int) -> Floats:
    """An array of shape (..., dim)."""
    points = as_floats(name, value)
    if dim == 2 and points.ndim == 2 and points.shape[1] == 3 and lie_in_the_plane(points):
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
    if points.shape[1] > dim and not lie_in_the_plane(points[indices.ravel()]):
        raise ValueError("mesh: the triangles do not lie in the plane z = 0; give only x and y")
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

    is_checked = False

    def call(points: Floats) -> Floats:
        # A ufunc would take a spare coordinate for its output.
        if isinstance(function, np.ufunc) and function.nin != points.shape[1]:
            raise ValueError(
                f"{name} must take {points.shape[1]} coordinates, "
                f"but {function.__name__} takes {function.nin}"
            )
        values = as_floats(f"the values of {name}", function(*points.T.copy()))
        if values.shape not in ((), (len(points),)):
            raise ValueError(
                f"{name} returned the shape {values.shape} "
                f"for coordinates of the shape {(len(points),)}"
            )
        return values

    def evaluate(points: Floats) -> Floats:
        nonlocal is_checked
        returned = call(points)
        values = np.array(np.broadcast_to(returned, len(points)))
        if len(points) > 1 and (returned.ndim == 0 or not is_checked):
            check_pointwise(name, call, points, values)
            is_checked = True
        return values

    return evaluate


def check_pointwise(
    name: str, call: Callable[[Floats], Floats], points: Floats, values: Floats
) -> None:
    """Refuse a function whose value at a point depends on the others in the same call."""
    size = np.abs(values[np.isfinite(values)]).max(initial=0)
    for place in sorted({*points.argmin(axis=0), *points.argmax(axis=0)}):
        point = points[place : place + 1]
        try:
            alone = call(point).item()
        except (ValueError, IndexError, TypeError):
            # It cannot take a single point, which shows nothing.
            continue
        # A function with noise of its own differs from call to call, whatever the points.
        if abs(alone - values[place]) > SAME_VALUE * size and call(point).item() == alone:
            at = ", ".join(f"{x:.6g}" for x in point[0])
            raise ValueError(
                f"{name} is {alone:.6g} at ({at}) alone, but {values[place]:.6g} there among other "
                "points. It gets an array for each coordinate, and must not sum or compare across "
                "them: for example, write np.hypot(x, y) for np.linalg.norm([x, y])"
            )
