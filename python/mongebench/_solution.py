"""What a solve returns."""

import json
import os
import warnings
from typing import Any, Literal

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ._arrays import Floats, Mesh, as_points
from ._native import NativeSolution
from ._warning import SolverWarning


def _warn(*doubts: str | None) -> None:
    for doubt in filter(None, doubts):
        warnings.warn(doubt, SolverWarning, stacklevel=3)


class Solution:
    """The result of `solve`. It prints as the program's summary, and shows as a picture."""

    def __init__(self, solved: NativeSolution) -> None:
        self._solved = solved
        record = self.record
        self._dim: int = record["dim"]
        self._is_transport = record["target"] is not None

    @property
    def record(self) -> dict[str, Any]:
        """The row of runs.csv, typed as in `run`, with `estimate`, `cost` and the errors."""
        record: dict[str, Any] = json.loads(self._solved.record())
        return record

    @property
    def status(self) -> str:
        """How the iteration ended. Anything but "converged" comes with a warning."""
        return str(self.record["status"])

    @property
    def warnings(self) -> list[str]:
        """The names of the reasons to doubt it even if it converged; empty for a clean solve."""
        return str(self.record["warnings"]).split()

    def value(self, points: ArrayLike) -> Floats:
        """u at points of shape (..., d), with shape (...). NaN outside the domain."""
        at = as_points("points", points, self._dim)
        return self._solved.values(at.flatten()).reshape(at.shape[:-1])

    def gradient(self, points: ArrayLike) -> Floats:
        """∇u, the map in transport, with the shape of the points. NaN outside the domain."""
        at = as_points("points", points, self._dim)
        return self._solved.gradients(at.flatten()).reshape(at.shape)

    @property
    def mesh(self) -> Mesh:
        """The mesh that u lives on: with `accuracy` the refined one."""
        points, cells = self._solved.mesh()
        return Mesh(
            points.reshape(-1, self._dim), cells.reshape(-1, self._dim + 1).astype(np.int64)
        )

    @property
    def moved_mesh(self) -> Mesh:
        """The mesh with each node sent through ∇u. Warns of inverted cells and of lost corners."""
        points, _, doubts = self._solved.moved()
        _warn(*doubts)
        return Mesh(points.reshape(-1, self._dim), self.mesh.cells)

    @property
    def inverted_cells(self) -> NDArray[np.int64]:
        """The cells of `moved_mesh` that are turned over or flat."""
        return self._solved.moved()[1].astype(np.int64)

    def save_vtu(self, path: str | os.PathLike[str]) -> None:
        """Save u, its gradient and its determinant for ParaView, as `--vtu` does."""
        _warn(self._solved.save("vtu", path))

    def save_moved(self, path: str | os.PathLike[str]) -> None:
        """Save the moved mesh as .msh or .vtu, as `--moved` does."""
        self._solved.save("moved", path)
        _warn(*self._solved.moved()[2])

    def save_plot(self, path: str | os.PathLike[str], *, moved: bool | None = None) -> None:
        """Save a .pdf, .png or .svg, as `--plot` does: contours of u, or in transport the moved mesh.

        `moved` chooses between the two.
        """
        self._solved.save(self._picture(moved), path)

    def _picture(self, moved: bool | None = None) -> Literal["contours", "moved_picture"]:
        return "moved_picture" if (self._is_transport if moved is None else moved) else "contours"

    def _repr_png_(self) -> bytes | None:
        return self._solved.png(self._picture())

    def __getstate__(self) -> bytes:
        return self._solved.to_bytes()

    def __setstate__(self, state: bytes) -> None:
        Solution.__init__(self, NativeSolution.of_bytes(state))

    def __repr__(self) -> str:
        return self._solved.summary().rstrip()
