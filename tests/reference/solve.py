"""One run: both steps and the four errors, from the settings in a row of values.csv."""

from collections.abc import Mapping
from math import sqrt
from pathlib import Path

from arrays import Floats
from formula import Formula
from gradient import Functional, first_guess, gauss_newton
from least_squares import Integrals, evaluate, minimiser
from mesh import read_gmsh
from quadrature import Quadrature
from spaces import GRADIENT_SPACES, continuous_space


def solve(settings: Mapping[str, str], folder: Path) -> dict[str, int | float]:
    """The measured columns of the row. The degree k of u is m."""
    mesh = read_gmsh(folder / settings["mesh"])
    exact = Formula(settings["exact"])
    degree = int(settings["degree"])
    # Finer than the engine's 2m + 1 and 2m + 4, so that its quadrature error shows as a difference.
    quadrature = Quadrature(mesh, 2 * degree + 6)

    p_space = GRADIENT_SPACES[settings["space"]](mesh, degree)
    functional = Functional(p_space, quadrature, exact, float(settings["eta"]))
    start = first_guess(functional, settings["space"], settings["start"])
    p, iterations = gauss_newton(functional, settings["scheme"], start)

    # Step 2: u_h minimises ∫ |∇v − p_h|² + Σ_boundary 1/h_e ∫ (v − g)².
    u_space = continuous_space(mesh, degree)
    u_integrals = Integrals(u_space.basis, quadrature)
    points = quadrature.cells.points
    p_values = evaluate(p_space.basis.derivatives(1, points), p)
    gradient_misfit = u_integrals.cells(u_space.basis.derivatives(1, points), p_values)
    u = minimiser(u_space, [gradient_misfit, u_integrals.boundary_misfit(exact)])

    return {
        "cells": len(mesh.cells),
        "dofs": int(p_space.expansion.shape[1]),
        "iterations": iterations,
        **p_errors(functional.integrals, p, exact),
        **u_errors(u_integrals, u, exact),
    }


def p_errors(integrals: Integrals, p: Floats, exact: Formula) -> dict[str, float]:
    energy = [
        integrals.cell_misfit(2, exact),
        integrals.gradient_jumps(),
        integrals.tangential_misfit(exact),
    ]
    return {
        "p_energy": sqrt(sum(term.value(p) for term in energy)),
        "p_l2": sqrt(integrals.cell_misfit(1, exact).value(p)),
    }


def u_errors(integrals: Integrals, u: Floats, exact: Formula) -> dict[str, float]:
    energy = [integrals.cell_misfit(1, exact), integrals.boundary_misfit(exact)]
    return {
        "u_energy": sqrt(sum(term.value(u) for term in energy)),
        "u_l2": sqrt(integrals.cell_misfit(0, exact).value(u)),
    }
