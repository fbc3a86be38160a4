"""The peer for smooth problems: the C0 method of Brenner, Gudi, Neilan and Sung on NGSolve.

Uses the method's symmetric linearisation and NGSolve's sparse Cholesky. Like mongebench, it starts
from a cheaper solve where that pays, and that one from Poisson's equation. Reads `u_degree`, `n`,
`tolerance` and `max_iterations`. `seconds` covers the start and the iteration, and not the import,
the finest mesh or the values at the points.
"""

import ast
import math
import operator
import os
from collections.abc import Callable
from typing import Any

# These variables, which some systems set, would hold its BLAS to a slow kernel.
os.environ.pop("OPENBLAS_CORETYPE", None)
os.environ.pop("OPENBLAS_L2_SIZE", None)

import ngsolve as ng
import numpy as np
from netgen import occ

from protocol import Json, serve, shape_of, timed

DEFAULTS = {"u_degree": 4, "n": 8, "tolerance": 1e-10, "max_iterations": 50}

# From this degree on, in 2D and 3D, eliminating each cell's inner unknowns first is faster.
CONDENSE_FROM = {2: 4, 3: 5}

# The last factor serves while each step is at most this share of the one before.
CONTRACTION = 0.2

# From this `n` on, a solve in 2D starts from one on a few cells.
NESTED_FROM_N = 16

OPERATORS: dict[type[ast.AST], Callable[..., Any]] = {
    ast.Add: operator.add,
    ast.Sub: operator.sub,
    ast.Mult: operator.mul,
    ast.Div: operator.truediv,
    ast.USub: operator.neg,
    ast.Gt: lambda a, b: ng.IfPos(a - b, 1, 0),
    ast.GtE: lambda a, b: ng.IfPos(b - a, 0, 1),
}


def arcsinh_of_positive(a: Any) -> Any:
    """The usual formula loses a small `a` to rounding, and overflows on a large one."""
    usual = ng.IfPos(a - 1e8, ng.log(a) + math.log(2), ng.log(a + ng.sqrt(a * a + 1)))
    return ng.IfPos(a - 1e-3, usual, a - a * a * a / 6)


NAMES: dict[str, Any] = {
    **{name: getattr(ng, name) for name in ("x", "y", "z", "sqrt", "exp", "log", "erf")},
    **{name: getattr(ng, name) for name in ("sin", "cos", "tan", "sinh", "cosh")},
    **{f"arc{name}": getattr(ng, f"a{name}") for name in ("sin", "cos", "tan")},
    "arctan2": ng.atan2,
    "where": ng.IfPos,
    "abs": lambda a: ng.IfPos(a, a, -a),
    "sign": lambda a: ng.IfPos(a, 1, ng.IfPos(-a, -1, 0)),
    "minimum": lambda a, b: ng.IfPos(a - b, b, a),
    "maximum": lambda a, b: ng.IfPos(a - b, a, b),
    "cbrt": lambda a: ng.IfPos(a, a ** (1 / 3), -((-a) ** (1 / 3))),
    "log2": lambda a: ng.log(a) / math.log(2),
    "log10": lambda a: ng.log(a) / math.log(10),
    "tanh": lambda a: 1 - 2 / (ng.exp(2 * a) + 1),
    "arcsinh": lambda a: ng.IfPos(a, arcsinh_of_positive(a), -arcsinh_of_positive(-a)),
    "arccosh": lambda a: ng.log(a + ng.sqrt(a - 1) * ng.sqrt(a + 1)),
    "arctanh": lambda a: ng.log((1 + a) / (1 - a)) / 2,
}


def coefficient(formula: str) -> Any:
    """Builds equal subexpressions once, so that NGSolve evaluates them once."""
    known: dict[str, Any] = {}
    names = dict(NAMES)

    def build(node: ast.AST) -> Any:
        key = ast.dump(node)
        if key not in known:
            known[key] = build_anew(node)
        return known[key]

    def build_anew(node: ast.AST) -> Any:
        match node:
            case ast.Constant(value):
                return ng.CF(value)
            case ast.Name(name):
                return names[name]
            case ast.Call(function, arguments):
                return build(function)(*map(build, arguments))
            case ast.BinOp(a, ast.Pow(), b):
                try:
                    return power(build(a), ast.literal_eval(b))
                except ValueError:
                    return build(a) ** build(b)
            case ast.BinOp(a, operation, b) | ast.Compare(a, [operation], [b]):
                return OPERATORS[type(operation)](build(a), build(b))
            case ast.UnaryOp(sign, a):
                return OPERATORS[type(sign)](build(a))
            case ast.Subscript(ast.Tuple(steps)):
                return [build(step) for step in steps][-1]
            case ast.NamedExpr(ast.Name(name), definition):
                return names.setdefault(name, build(definition))
        raise NotImplementedError(ast.unparse(node))

    return build(ast.parse(formula, mode="eval").body)


def power(base: Any, exponent: float) -> Any:
    if exponent < 0:
        return 1 / power(base, -exponent)
    if exponent % 1 == 0.5:
        return ng.sqrt(base) * base ** int(exponent)
    return base**exponent


def is_curved(request: Json) -> bool:
    return shape_of(request)[0] in ("disc", "ball")


def mesh_of(request: Json, n: int, degree: int) -> Any:
    match shape_of(request):
        case "box", [[x, y], [right, top]]:
            shape = occ.MoveTo(x, y).Rectangle(right - x, top - y).Face()
            width = max(right - x, top - y)
        case "box", [low, high]:
            shape = occ.Box(tuple(low), tuple(high))
            width = np.ptp([low, high], axis=0).max()
        case "disc", [centre, [radius]]:
            shape = occ.Circle(tuple(centre), radius).Face()
            width = 2 * radius
        case "ball", [centre, [radius]]:
            shape = occ.Sphere(tuple(centre), radius)
            width = 2 * radius
        case "polygon", corners:
            pen = occ.MoveTo(*corners[0])
            for corner in corners[1:]:
                pen = pen.LineTo(*corner)
            shape = pen.Close().Face()
            width = np.ptp(corners, axis=0).max()
        case name, _:
            raise NotImplementedError(f"the domain `{name}`")
    geometry = occ.OCCGeometry(shape, dim=request["dim"])
    mesh = ng.Mesh(geometry.GenerateMesh(maxh=width / n))
    if is_curved(request):
        mesh.Curve(degree)
    return mesh


def inverse_of(form: Any) -> Any:
    form.Assemble()
    inverse = form.mat.Inverse(form.space.FreeDofs(form.condense), "sparsecholesky")
    if not form.condense:
        return inverse
    identity = ng.IdentityMatrix()
    extend = identity + form.harmonic_extension
    restrict = identity + form.harmonic_extension_trans
    return extend @ inverse @ restrict + form.inner_solve


class Level:
    """The method on one mesh at one degree."""

    def __init__(self, mesh: Any, degree: int, f: Any, g: Any) -> None:
        self.options = {"symmetric": True, "condense": degree >= CONDENSE_FROM[mesh.dim]}
        self.space = ng.H1(mesh, order=degree, dirichlet=".*")
        self.uh = ng.GridFunction(self.space)
        self.uh.Set(g, ng.BND)
        self.mesh = mesh
        self.degree = degree
        self.f = f

    def start_from_poisson(self) -> None:
        d = self.mesh.dim
        u, v = self.space.TnT()
        laplace = ng.grad(u) * ng.grad(v) * ng.dx
        r = self.uh.vec.CreateVector()
        ng.BilinearForm(laplace, nonassemble=True).Apply(self.uh.vec, r)
        root = ng.IfPos(self.f, self.f ** (1 / d), 0)
        r.data += ng.LinearForm((d * root * v).Compile() * ng.dx).Assemble().vec
        self.uh.vec.data -= inverse_of(ng.BilinearForm(laplace, **self.options)) * r

    def start_from(self, coarse: Any) -> None:
        guess = ng.GridFunction(self.space)
        guess.Set(coarse, dual=True)
        self.uh.vec.data += ng.Projector(self.space.FreeDofs(), True) * guess.vec

    def iterate(self, tolerance: float, max_iterations: int) -> tuple[int, str]:
        u, v = self.space.TnT()
        uh = self.uh.vec
        # NGSolve takes the Hessians of H1 by differences, ten times as slowly as those of a
        # broken field that holds the gradient.
        broken = ng.VectorL2(self.mesh, order=self.degree - 1)
        moments = ng.BilinearForm(ng.grad(u) * broken.TestFunction() * ng.dx, nonassemble=True)
        both = broken * self.space
        state = ng.GridFunction(both)
        gradient = state.components[0]
        (p, _), (_, w) = both.TnT()
        flux = 0.5 * (ng.Cof(ng.Grad(p)) + ng.Cof(ng.Grad(p.Other()))) * (p - p.Other())
        normal = ng.specialcf.normal(self.mesh.dim)
        operator = ng.BilinearForm(both, nonassemble=True)
        operator += (-ng.Det(ng.Grad(p)) * w).Compile() * ng.dx(bonus_intorder=2)
        operator += (flux * normal * w).Compile() * ng.dx(skeleton=True)
        source = ng.LinearForm((self.f * v).Compile() * ng.dx(bonus_intorder=2)).Assemble()
        linearised = ng.Cof(ng.Grad(gradient)) * ng.grad(u) * ng.grad(v)
        jacobian = ng.BilinearForm(linearised.Compile() * ng.dx, **self.options)

        image = state.vec.CreateVector()
        r = uh.CreateVector()
        step = uh.CreateVector()
        inverse = None
        change = math.inf
        for iteration in range(1, max_iterations + 1):
            moments.Apply(uh, gradient.vec)
            broken.SolveM(gradient.vec)
            operator.Apply(state.vec, image)
            r.data = image[both.Range(1)] + source.vec
            if inverse is not None:
                step.data = inverse * r
            if inverse is None or not step.Norm() <= CONTRACTION * change * uh.Norm():
                inverse = inverse_of(jacobian)
                step.data = inverse * r
            uh.data -= step
            change = step.Norm() / uh.Norm()
            if not math.isfinite(change):
                return iteration, "diverged"
            if change < tolerance:
                return iteration, "converged"
        return max_iterations, "max_iterations"


def solve(request: Json, mesh: Any, f: Any, g: Any) -> tuple[Any, int, str]:
    degree = request["u_degree"]
    coarse = None
    if mesh.dim == 3 and degree > 4:
        coarse = Level(mesh, min(4, degree - 2), f, g)
    elif mesh.dim == 2 and request["n"] >= NESTED_FROM_N and not is_curved(request):
        coarse = Level(mesh_of(request, 3, 7), 7, f, g)
    if coarse:
        coarse.start_from_poisson()
    level = Level(mesh, degree, f, g)
    if coarse and coarse.iterate(1e-2 if mesh.dim == 3 else 1e-4, 12)[1] == "converged":
        level.start_from(coarse.uh)
    else:
        level.start_from_poisson()
    return level.uh, *level.iterate(request["tolerance"], request["max_iterations"])


def values_at(uh: Any, mesh: Any, points: Any) -> Any:
    """A point that a curved mesh just misses takes Taylor's formula from one a little inside."""
    inner = points.copy()
    places = mesh(*inner.T)
    for share in np.logspace(-8, -1, 8):
        missed = places["nr"] < 0
        if missed.any():
            inner[missed] += share * (points.mean(axis=0) - points[missed])
            places[missed] = mesh(*inner[missed].T)
    values = uh(places)[:, 0]
    moved = (inner != points).any(axis=1)
    if moved.any():
        values[moved] += (ng.grad(uh)(places[moved]) * (points - inner)[moved]).sum(axis=1)
    return values


def answer(request: Json) -> Json:
    if "target" in request:
        raise NotImplementedError("`target`")
    ng.SetNumThreads(request["threads"])
    ng.SetHeapSize(100_000_000)
    request = DEFAULTS | request
    if request["u_degree"] < 2:
        raise NotImplementedError("linear elements, which have no Hessian")
    mesh = mesh_of(request, request["n"], request["u_degree"])
    f = coefficient(request["f"])
    g = coefficient(request["g"]).Compile()
    with ng.TaskManager():
        (uh, iterations, status), seconds = timed(
            lambda: solve(request, mesh, f, g), lambda solved: solved[0].space.ndof
        )
        u = values_at(uh, mesh, np.array(request["points"]))
    return {
        "status": status,
        "seconds": seconds,
        "u": u.tolist(),
        "cells": mesh.ne,
        "dofs": uh.space.ndof,
        "iterations": iterations,
        "program": f"NGSolve {ng.__version__}",
    }


if __name__ == "__main__":
    serve(answer)
