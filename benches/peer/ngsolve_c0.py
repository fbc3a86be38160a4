"""The speed peer: the C0 method of Brenner, Gudi, Neilan and Sung on NGSolve.

Solves det D2u = f on the unit square or cube from the Poisson start, with the method's symmetric
linearisation and NGSolve's sparse Cholesky, and prints CSV with mongebench's column names.
`seconds` covers the space, the start and the iteration, not the import, the mesh or the error.
"""

import argparse
import csv
import itertools
import math
import statistics
import sys
import time
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import ngsolve as ng
from netgen.occ import unit_cube, unit_square

MAX_ITERATIONS = 50

# From this degree on, in 2D and 3D, eliminating each cell's inner unknowns first is faster.
CONDENSE_FROM = {2: 4, 3: 5}

# A first solve shorter than this only warms up, as on mongebench's side.
WARM_UP_UNDER_SECONDS = 0.05

# A run longer than this is timed once.
REPEAT_UNDER_SECONDS = 1.5


@dataclass(frozen=True)
class Run:
    study: str
    problem: str
    dim: int
    degree: int
    n: int
    tolerance: float


def runs() -> Iterator[Run]:
    """The peer's side of each study of cases/race.toml."""
    for degree, n, tolerance in itertools.product(
        (5, 6, 7, 8), (2, 3, 4, 6, 12), (1e-6, 1e-5, 1e-4)
    ):
        yield Run("plane", "exp", 2, degree, n, tolerance)
    solid = [(4, 3), (5, 2), (5, 3), (5, 4), (6, 1), (6, 2), (6, 3), (6, 4), (7, 1), (7, 2), (7, 3)]
    for (degree, n), tolerance in itertools.product([*solid, (8, 1), (8, 2)], (1e-4, 1e-3)):
        yield Run("solid", "exp-3d", 3, degree, n, tolerance)
    for n, tolerance in itertools.product((20, 40, 80), (1e-8, 1e-6)):
        yield Run("equal-degree", "exp", 2, 3, n, tolerance)
    for n in (5, 10, 20, 40):
        yield Run("dome", "dome", 2, 3, n, 1e-10)


def exact_and_source(run: Run) -> tuple[Any, Any]:
    d = run.dim
    r2 = sum(x * x for x in (ng.x, ng.y, ng.z)[:d])
    if run.problem == "dome":
        return -ng.sqrt(d + 0.1 - r2), (d + 0.1) / (d + 0.1 - r2) ** (d / 2 + 1)
    return ng.exp(r2 / 2), (1 + r2) * ng.exp(d * r2 / 2)


def inverse_of(form: Any) -> Any:
    form.Assemble()
    inverse = form.mat.Inverse(form.space.FreeDofs(form.condense), "sparsecholesky")
    if not form.condense:
        return inverse
    identity = ng.IdentityMatrix()
    extend, restrict = identity + form.harmonic_extension, identity + form.harmonic_extension_trans
    return extend @ inverse @ restrict + form.inner_solve


def solve(mesh: Any, run: Run) -> tuple[Any, int, str]:
    d, (exact, f) = run.dim, exact_and_source(run)
    options = {"symmetric": True, "condense": run.degree >= CONDENSE_FROM[d]}
    space = ng.H1(mesh, order=run.degree, dirichlet=".*")
    u, v = space.TnT()
    uh = ng.GridFunction(space)
    uh.Set(exact, ng.BND)
    r, step = uh.vec.CreateVector(), uh.vec.CreateVector()

    laplace = ng.BilinearForm(ng.grad(u) * ng.grad(v) * ng.dx, **options)
    load = ng.LinearForm((-d * f ** (1 / d) * v).Compile() * ng.dx).Assemble()
    ng.BilinearForm(ng.grad(u) * ng.grad(v) * ng.dx, nonassemble=True).Apply(uh.vec, r)
    r.data -= load.vec
    uh.vec.data -= inverse_of(laplace) * r

    hess, other = u.Operator("hesse"), u.Other().Operator("hesse")
    flux = 0.5 * (ng.Cof(hess) + ng.Cof(other)) * (ng.grad(u) - ng.grad(u.Other()))
    residual = ng.BilinearForm(space, nonassemble=True)
    residual += ((f - ng.Det(hess)) * v).Compile() * ng.dx(bonus_intorder=2)
    residual += (flux * ng.specialcf.normal(d) * v).Compile() * ng.dx(skeleton=True)
    cofactor = ng.Cof(uh.Operator("hesse"))
    jacobian = ng.BilinearForm((cofactor * ng.grad(u) * ng.grad(v)).Compile() * ng.dx, **options)

    # The last factor serves from this step size on. Fine meshes and the dome need fresher ones.
    refactor_above = 2e-2 if run.n <= 6 and run.problem != "dome" else 1e-4
    change = 1.0
    for iteration in range(1, MAX_ITERATIONS + 1):
        if change > refactor_above:
            inverse = inverse_of(jacobian)
        residual.Apply(uh.vec, r)
        step.data = inverse * r
        uh.vec.data -= step
        change = step.Norm() / uh.vec.Norm()
        if not math.isfinite(change):
            return uh, iteration, "diverged"
        if change < run.tolerance:
            return uh, iteration, "converged"
    return uh, MAX_ITERATIONS, "max_iterations"


def measure(run: Run, repeats: int) -> dict[str, object]:
    mesh = ng.Mesh((unit_square if run.dim == 2 else unit_cube).GenerateMesh(maxh=1 / run.n))
    samples: list[float] = []
    with ng.TaskManager():
        while len(samples) < repeats + (bool(samples) and samples[0] < WARM_UP_UNDER_SECONDS):
            start = time.perf_counter()
            uh, iterations, status = solve(mesh, run)
            samples.append(time.perf_counter() - start)
            if samples[-1] > REPEAT_UNDER_SECONDS or status != "converged":
                break
        square = ng.Integrate((uh - exact_and_source(run)[0]) ** 2, mesh, order=2 * run.degree + 4)
    return {
        "study": run.study,
        "problem": run.problem,
        "dim": run.dim,
        "u_degree": run.degree,
        "n": run.n,
        "tolerance": run.tolerance,
        "cells": mesh.ne,
        "dofs": uh.space.ndof,
        "status": status,
        "iterations": iterations,
        "u_l2": math.sqrt(square) if math.isfinite(square) else "",
        "seconds": round(statistics.median(samples[-repeats:]), 6),
    }


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--threads", type=int, default=2)
    parser.add_argument("--repeat", type=int, default=3)
    arguments = parser.parse_args()
    ng.SetNumThreads(arguments.threads)
    origin = {"threads": arguments.threads, "program": f"NGSolve {ng.__version__}"}
    writer = csv.writer(sys.stdout, lineterminator="\n")
    for index, run in enumerate(runs()):
        row = measure(run, arguments.repeat) | origin
        if index == 0:
            writer.writerow(row.keys())
        writer.writerow(row.values())


if __name__ == "__main__":
    main()
