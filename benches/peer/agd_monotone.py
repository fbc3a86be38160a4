"""The peer for singular problems: the monotone scheme on superbases that `agd` ships, in 2D.

Newton's method needs no damping on this scheme, so each grid starts from one half as fine. Reads
`n`, `tolerance` (on the residual), `max_iterations`, and `patch` as the width of the stencils: they
are consistent for Hessians up to that condition number. `seconds` covers all grids.
"""

from importlib.metadata import version
from types import SimpleNamespace
from typing import Any

import numpy as np
from agd import AutomaticDifferentiation, Domain, Selling
from agd.AutomaticDifferentiation.Optimization import newton_root, stop_default
from agd.ExportedCode.Notebooks_NonDiv import MongeAmpere
from scipy.interpolate import CloughTocher2DInterpolator, RectBivariateSpline

from protocol import Json, function_of, serve, shape_of, timed

COARSEST = 12

# The scheme drops derivatives with `np.array`, which instead makes a Python object of each number
# and takes nine tenths of the time.
MongeAmpere.np = SimpleNamespace(
    **vars(np) | {"array": lambda a: np.array(AutomaticDifferentiation.remove_ad(a))}
)


def domain_of(request: Json) -> tuple[Any, Any, Any]:
    """The domain, and the lowest and the highest corner of the box around it."""
    match shape_of(request):
        case "box", [[_, _] as low, high]:
            return Domain.Box(np.transpose([low, high])), np.array(low), np.array(high)
        case "disc", [centre, [radius]]:
            return Domain.Ball(centre, radius), np.subtract(centre, radius), np.add(centre, radius)
        case "polygon", corners:
            polygon = Domain.ConvexPolygon(np.transpose(corners))
            return polygon, np.min(corners, axis=0), np.max(corners, axis=0)
    raise NotImplementedError(f"the domain `{request['domain']}`")


def interpolant(conditions: Any, u: Any) -> Any:
    """Cubic, through the grid's inner values and those on the boundary."""
    grid = conditions.grid
    inside = conditions.interior
    if inside[1:-1, 1:-1].all() and np.allclose(conditions.domain.level(grid[:, ~inside]), 0):
        values = np.where(inside, u, conditions.value(grid))
        spline = RectBivariateSpline(grid[0, :, 0], grid[1, 0], values)
        return lambda points: spline.ev(*points)
    angles = np.linspace(0, 2 * np.pi, 4096, endpoint=False)
    rays = np.array([np.cos(angles), np.sin(angles)])
    centre = grid[:, inside].mean(axis=1, keepdims=True) + 0 * rays
    rim = centre + rays * conditions.domain.freeway(centre, rays)
    nodes = np.hstack([grid[:, inside], rim]).T
    cubic = CloughTocher2DInterpolator(nodes, np.append(u[inside], conditions.value(rim)))

    def values_at(points: Any) -> Any:
        inner = cubic(*points)
        return np.where(np.isnan(inner), conditions.value(points), inner)

    return values_at


def solve(request: Json, n: int) -> tuple[Any, Any, Any]:
    domain, low, high = domain_of(request)
    h = max(high - low) / n
    axes = [a + h * np.arange(np.ceil((b - a) / h - 1e-9) + 1) for a, b in zip(low, high)]
    grid = np.array(np.meshgrid(*axes, indexing="ij"))
    g = function_of(request["g"])
    # Rounding can put a point of the boundary just outside, where g may be undefined.
    conditions = Domain.Dirichlet(domain, lambda x: g(np.clip(x.T, low, high).T), grid)
    inside = conditions.interior
    f = np.where(inside, np.maximum(function_of(request["f"])(grid), 0), 1)
    start = np.zeros(f.shape)
    if n >= 2 * COARSEST:
        start[inside] = interpolant(*solve(request, n // 2)[:2])(grid[:, inside])
    stop = stop_default(
        residue_tol=request.get("tolerance", 1e-6),
        niter_max=request.get("max_iterations", 50),
        raise_on_abort=False,
        verbosity=0,
    )
    superbases = Selling.SuperbasesForConditioning(request.get("patch", 15))
    u = newton_root(MongeAmpere.SchemeUniform_Opt, start, (superbases, f, conditions), stop=stop)
    return conditions, np.asarray(u), stop


def answer(request: Json) -> Json:
    if "target" in request:
        raise NotImplementedError("`target`")
    (conditions, u, stop), seconds = timed(
        lambda: solve(request, request.get("n", 32)), lambda solved: solved[0].interior.sum()
    )
    residual = stop.residue_norms[-1]
    unfinished = "max_iterations" if np.isfinite(residual) else "diverged"
    return {
        "status": "converged" if residual < stop.residue_tol else unfinished,
        "seconds": seconds,
        "u": interpolant(conditions, u)(np.transpose(request["points"])).tolist(),
        "dofs": int(conditions.interior.sum()),
        "iterations": len(stop.residue_norms) - 1,
        "program": f"agd {version('agd')}",
    }


if __name__ == "__main__":
    serve(answer)
