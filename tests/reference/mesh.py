"""A mesh of triangles or tetrahedra, and which cells meet at each face."""

from collections import defaultdict
from dataclasses import dataclass
from itertools import combinations
from pathlib import Path

import meshio
import numpy as np

from arrays import Floats, Indices


@dataclass(frozen=True)
class Faces:
    corners: Floats  # [face, corner, axis]
    cells: Indices  # [side, face], with two sides inside and one on the boundary

    def normals(self) -> Floats:
        """Unit normals of either sign: the direction that a face's edges do not span."""
        edges = self.corners[:, 1:] - self.corners[:, :1]
        return np.asarray(np.linalg.svd(edges).Vh[:, -1])


class Mesh:
    def __init__(self, nodes: Floats, cells: Indices) -> None:
        self.dim: int = nodes.shape[1]
        self.cells = cells  # [cell, corner]
        self.corners: Floats = nodes[cells]  # [cell, corner, axis]
        self.barycentres: Floats = self.corners.mean(axis=1)
        self.diameters = longest_edges(self.corners)

        cells_at: dict[tuple[int, ...], list[int]] = defaultdict(list)
        for cell, vertices in enumerate(cells.tolist()):
            for face in combinations(sorted(vertices), self.dim):
                cells_at[face].append(cell)

        def faces_with(sides: int) -> Faces:
            faces = [face for face in cells_at if len(cells_at[face]) == sides]
            return Faces(nodes[np.array(faces)], np.array([cells_at[face] for face in faces]).T)

        self.interior = faces_with(sides=2)
        self.boundary = faces_with(sides=1)


def longest_edges(corners: Floats) -> Floats:
    edges = corners[:, :, None] - corners[:, None, :]
    return np.asarray(np.linalg.norm(edges, axis=-1).max(axis=(1, 2)))


def read_gmsh(path: Path) -> Mesh:
    file = meshio.gmsh.read(path)
    if "tetra" in file.cells_dict:
        return Mesh(file.points, file.cells_dict["tetra"])
    return Mesh(file.points[:, :2], file.cells_dict["triangle"])
