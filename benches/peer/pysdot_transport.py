"""The peer for optimal transport: `pysdot`'s semi-discrete method, from a box in 2D.

The source becomes a point mass in each cell of a grid with `n` along its longest side. Each is sent
to the centroid of its Laguerre cell, and a cubic spline through those gives the map anywhere, which
is of second order where the piecewise constant one is of first. Reads `n`, `tolerance` (on the
weights) and `max_iterations`. `seconds` ends with the centroids.
"""

from importlib.metadata import version
from typing import Any

import numpy as np
from pysdot import OptimalTransport
from pysdot.domain_types import ConvexPolyhedraAssembly, ScaledImage
from scipy.interpolate import RectBivariateSpline

from protocol import Json, function_of, serve, shape_of, timed


def box_of(request: Json, key: str) -> Any:
    name, corners = shape_of(request, key)
    if name != "box" or request["dim"] != 2:
        raise NotImplementedError(f"a `{key}` other than a box in 2D")
    return np.array(corners)


def midpoints(box: Any, n: int) -> Any:
    sides = box[1] - box[0]
    counts = np.maximum(np.rint(n * sides / sides.max()), 4).astype(int)
    axes = [a + side * (np.arange(k) + 0.5) / k for a, side, k in zip(box[0], sides, counts)]
    return np.array(np.meshgrid(*axes, indexing="ij"))


def solve(request: Json) -> tuple[Any, Any, Any]:
    n = request.get("n", 64)
    source = box_of(request, "domain")
    target = box_of(request, "target")
    density = function_of(request.get("target_density", "1"))(midpoints(target, 2 * n))
    if np.ptp(density) == 0:
        domain = ConvexPolyhedraAssembly()
        # Its default, -1, is an unsigned number that NumPy 2 refuses.
        domain.add_box(*target, cut_id=2**64 - 1)
    else:
        domain = ScaledImage(*target, density.T)
    grid = midpoints(source, n)
    points = np.ascontiguousarray(grid.reshape(2, -1).T)
    masses = function_of(request.get("f", "1"))(grid).ravel()
    # These weights give the cells of the affine map between the boxes, so none is empty.
    stretch = np.ptp(target, axis=0) / np.ptp(source, axis=0)
    shift = target[0] - stretch * source[0]
    weights = ((1 - stretch) * points**2 - 2 * shift * points).sum(axis=1)
    spacing = np.ptp(source, axis=0).max() / n
    # Four cells that meet in one point can make its geometry fail.
    weights += np.random.default_rng(1).random(len(points)) * 1e-4 * stretch.min() * spacing**2
    transport = OptimalTransport(
        positions=points,
        weights=weights,
        domain=domain,
        masses=masses * domain.measure() / masses.sum(),
        obj_max_dw=request.get("tolerance", 1e-6),
        linear_solver="Scipy",
    )
    transport.max_iter = request.get("max_iterations", 100)
    transport.adjust_weights()
    return transport, grid, transport.get_centroids().T.reshape(grid.shape)


def answer(request: Json) -> Json:
    (transport, grid, centroids), seconds = timed(
        lambda: solve(request), lambda solved: solved[0].nb_diracs()
    )
    bounds = box_of(request, "domain").T.ravel()
    x, y = np.transpose(request["points"])
    splines = [RectBivariateSpline(grid[0, :, 0], grid[1, 0], c, bounds) for c in centroids]
    return {
        "status": "converged" if transport.delta_w[-1] < transport.obj_max_dw else "max_iterations",
        "seconds": seconds,
        "gradient": np.transpose([spline.ev(x, y) for spline in splines]).tolist(),
        "dofs": transport.nb_diracs(),
        "iterations": len(transport.delta_w),
        "program": f"pysdot {version('pysdot')}",
    }


if __name__ == "__main__":
    serve(answer)
