"""The cells from whose values each cell's polynomial is reconstructed."""

import numpy as np

from arrays import Indices
from mesh import Mesh

# By dimension and degree m.
PATCH_SIZES = {2: {1: 5, 2: 9, 3: 14, 4: 22, 5: 32}, 3: {1: 9, 2: 18, 3: 35, 4: 66, 5: 100}}
# Distances that differ by less than this share of the cell's diameter are tied.
TIE = 1e-9


def patches(mesh: Mesh, degree: int) -> Indices:
    """[cell, member], with the cell itself first."""
    size = PATCH_SIZES[mesh.dim][degree]
    neighbours: list[set[int]] = [set() for _ in mesh.cells]
    for left, right in mesh.interior.cells.T.tolist():
        neighbours[left].add(right)
        neighbours[right].add(left)
    return np.array(
        [
            nearest_first(mesh, cell, whole_layers(neighbours, cell, size))[:size]
            for cell in range(len(mesh.cells))
        ]
    )


def whole_layers(neighbours: list[set[int]], cell: int, size: int) -> Indices:
    """The cell, and layers of face neighbours until there are at least `size` cells."""
    gathered = {cell}
    while len(gathered) < size:
        layer = {other for member in gathered for other in neighbours[member]} - gathered
        if not layer:
            raise ValueError(f"cell {cell} is connected to too few cells for a patch of {size}")
        gathered |= layer
    return np.array(list(gathered))


def nearest_first(mesh: Mesh, cell: int, candidates: Indices) -> Indices:
    """Sorted by the distance between barycentres, and by index where that is tied."""
    distances = np.linalg.norm(mesh.barycentres[candidates] - mesh.barycentres[cell], axis=1)
    clearly_nearer = distances[None, :] < distances[:, None] - TIE * mesh.diameters[cell]
    return candidates[np.lexsort((candidates, clearly_nearer.sum(axis=1)))]
