"""One solve."""

import os
import warnings
from collections.abc import Callable, Mapping
from numbers import Integral, Real
from typing import TypeAlias, TypedDict, Unpack

import numpy as np
from numpy.typing import ArrayLike

from . import _native
from ._arrays import Floats, Function, as_mesh, needs_z, on_points
from ._solution import Solution
from ._text import as_text, items_of
from ._warning import SolverWarning

Formula: TypeAlias = str | float

MOST_THREADS = 4096


class Settings(TypedDict, total=False):
    """The settings of a study. None is the same as not given."""

    problem: str | None
    exact: Formula | None
    f: Formula | Function | None
    g: Formula | Function | None
    dim: int | None
    domain: str | None
    mesh: str | os.PathLike[str] | tuple[ArrayLike, ArrayLike] | None
    n: int | None
    seed: int | None
    space: str | None
    degree: int | None
    u_degree: int | None
    patch: int | None
    scheme: str | None
    eta: float | None
    start: Formula | None
    alpha: float | None
    tolerance: float | None
    max_iterations: int | None
    solver: str | None
    accuracy: float | None
    max_cells: int | None
    target: str | None
    target_density: Formula | Function | None


def solve(
    *,
    parameters: Mapping[str, float] | None = None,
    threads: int | None = None,
    time_limit: float | None = None,
    **settings: Unpack[Settings],
) -> Solution:
    """Solve det D²u = f with u = g on the boundary, or transport f onto a `target`.

    Every setting of `mongebench solve --help` is a keyword. The usual ones are:

    Args:
        f: The right side, or with a `target` the source density. A formula, a number, or a
            function of coordinate arrays, `f(x, y)` or `f(x, y, z)`.
        g: The boundary values, likewise.
        exact: A formula for u. `f` and `g` follow from it, and the errors are measured.
        domain: Such as "box:0,0:2,1", "disc" or "ball". The unit square by default.
        mesh: A family, a Gmsh file, or a pair `(points, cells)`.
        n: The cells along the longest side.
        degree: The degree of the gradient.
        accuracy: The L² error of u to refine for.
        target: A convex domain onto which ∇u must map the domain, in place of `g`.
        target_density: The density there, in the forms that `f` takes.
        parameters: Numbers that the formulas and domains use by name.
        threads: All cores by default.
        time_limit: Seconds after which to stop. With `accuracy`, the last finished level is
            returned as `unresolved`; without, the status is `timeout`.

    Returns:
        The solution, even if the iteration did not converge. Check its `status`.

    Raises:
        ValueError: For bad input. An exception in one of your functions arrives as itself.

    Warns:
        SolverWarning: For each reason to doubt the solution, and if it did not converge.
    """
    if threads is not None and not (isinstance(threads, Integral) and 0 < threads <= MOST_THREADS):
        raise ValueError(f"threads = {threads!r}: expected a whole number from 1 to {MOST_THREADS}")
    if time_limit is not None and not (isinstance(time_limit, Real) and time_limit > 0):
        raise ValueError(f"time_limit = {time_limit!r}: expected a positive number of seconds")
    texts: dict[str, str] = {}
    functions: list[tuple[str, Callable[[Floats], Floats]]] = []
    mesh = None
    for name, value in settings.items():
        if value is None:
            continue
        if name == "mesh" and not isinstance(value, str | os.PathLike):
            mesh = as_mesh(value)
        elif callable(value):
            functions.append((name, on_points(name, value)))
            if needs_z(value):
                texts.setdefault("dim", "3")
        elif isinstance(value, np.ndarray) and value.ndim and name in ("f", "g", "target_density"):
            raise ValueError(f"{name} is an array; give a function of x, y that interpolates it")
        else:
            texts[name] = as_text(name, value)
    named = [(name, as_text(name, value)) for name, value in items_of("parameters", parameters)]

    solved, doubts = _native.solve(list(texts.items()), named, functions, mesh, threads, time_limit)
    for doubt in doubts:
        warnings.warn(doubt, SolverWarning, stacklevel=2)
    return Solution(solved)
