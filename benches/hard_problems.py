"""Seeded problems with known solutions that are hard for the error estimate.

`python benches/hard_problems.py SEED` prints them as a case file. The estimate was developed on
seed 1, and the built-in case `estimates` is seed 2.
"""

import math
import random
import sys
from collections.abc import Callable
from dataclasses import dataclass, field

AXES = "xyz"


@dataclass
class Problem:
    exact: str
    accuracy: float
    settings: dict[str, str] = field(default_factory=dict)


class Draw:
    """Random numbers of three digits, and pieces of formulas, on the unit box."""

    def __init__(self, seed: str, dim: int) -> None:
        self.random = random.Random(seed)
        self.dim = dim

    def between(self, low: float, high: float) -> float:
        return float(f"{low + (high - low) * self.random.random():.3g}")

    def scale(self, low: float, high: float) -> float:
        return float(f"{low * (high / low) ** self.random.random():.3g}")

    def chance(self, share: float) -> bool:
        return self.random.random() < share

    def accuracy(self, plane: tuple[float, float], solid: tuple[float, float]) -> float:
        return float(f"{self.scale(*(plane if self.dim == 2 else solid)):.0e}")

    def offsets(self, margin: float) -> list[str]:
        return [f"({axis}-{self.between(margin, 1 - margin)})" for axis in AXES[: self.dim]]

    def along(self, offsets: list[str]) -> str:
        """The part of a vector in a random direction."""
        parts = [self.between(-1, 1) for _ in offsets]
        length = math.hypot(*parts)
        terms = (f"{part / length:+.3f}*{offset}" for part, offset in zip(parts, offsets))
        return "(" + "".join(terms).lstrip("+") + ")"

    def square(self, offsets: list[str]) -> str:
        return "(" + "+".join(f"{offset}^2" for offset in offsets) + ")"

    def plane(self) -> str:
        """The signed distance from a plane: an oblique one, or one that lines up with the box."""
        offsets = self.offsets(0.15)
        return offsets[0] if self.chance(0.25) else self.along(offsets)

    def background(self) -> str:
        return "r^2/2" if self.chance(0.5) else "exp(r^2/2)"


def point(draw: Draw) -> Problem:
    """Anisotropic singular points, anywhere"""
    offsets = draw.offsets(0.02)
    if draw.chance(0.2):
        offsets[0] = "x"
    form = f"({draw.square(offsets)}+{draw.scale(0.2, 12)}*{draw.along(offsets)}^2)"
    power = draw.between(1.1, 1.4) if draw.chance(0.15) else draw.between(0.58, 0.9)
    exact = f"{form}^{power}"
    if draw.chance(0.3):
        exact = f"{draw.background()}+{draw.scale(1e-3, 1)}*{exact}"
    return Problem(exact, draw.accuracy((1e-6, 3e-3), (3e-4, 5e-3)))


def line(draw: Draw) -> Problem:
    """Singular lines, and in 3D singular planes and edges"""
    if draw.dim == 3 and draw.chance(0.5):
        exact = f"{draw.square(draw.offsets(0.15)[:2])}^{draw.between(0.75, 0.95)}+z^2"
    else:
        rough = f"abs({draw.plane()})^{draw.between(1.7, 2.8)}"
        exact = f"{draw.background()}+{draw.scale(0.05, 1)}*{rough}"
    return Problem(exact, draw.accuracy((5e-6, 1e-3), (7e-4, 5e-3)))


def jump(draw: Draw) -> Problem:
    """Jumps of f across planes and spheres, some just beside a face of the mesh"""
    settings = {}
    if draw.chance(0.2):
        beyond = f"x-{0.5 + draw.scale(1e-4, 1e-2):.5f}"
        settings["mesh"] = "uniform"
    elif draw.chance(0.5):
        beyond = draw.plane()
    else:
        beyond = f"sqrt{draw.square(draw.offsets(0.2))}-{draw.between(0.1, 0.4)}"
    exact = f"{draw.background()}+{draw.scale(0.05, 2)}*max({beyond},0)^2"
    return Problem(exact, draw.accuracy((5e-6, 1e-3), (3e-4, 3e-3)), settings)


def inclusion(draw: Draw) -> Problem:
    """Small inclusions in f"""
    s2 = draw.square(draw.offsets(0.1))
    radius = draw.scale(0.003, 0.03) if draw.dim == 2 else draw.scale(0.012, 0.06)
    if draw.dim == 3:
        # Newton's potential of a ball.
        inside, outside = f"{s2}/2", f"1.5*{radius}^2-{radius}^3/sqrt{s2}"
        exact = f"r^2/2+{draw.between(0.2, 0.49)}*if({s2}<{radius}^2,{inside},{outside})"
        return Problem(exact, draw.accuracy((1, 1), (3e-6, 3e-4)))
    # The radial solution for f = slope² inside, and 1 outside.
    slope = draw.scale(1.5, 10)
    k = f"(({slope}^2-1)*{radius}^2)"
    sum_of_roots = f"(sqrt{s2}+sqrt({s2}+{k}))/({radius}*(1+{slope}))"
    outside = f"(sqrt({s2}*({s2}+{k}))+{k}*log({sum_of_roots}))/2"
    exact = f"if({s2}<{radius}^2,{slope}*{s2}/2,{outside})"
    return Problem(exact, draw.accuracy((5e-6, 1e-3), (1, 1)))


def layer(draw: Draw) -> Problem:
    """Layers, inside and along the boundary"""
    width = draw.scale(0.002, 0.05) if draw.dim == 2 else draw.scale(0.02, 0.1)
    height = f"{draw.scale(0.3, 10)}*{width}^2"
    if draw.chance(0.3):
        rough = f"exp(-y/{width})"
    elif draw.chance(0.5):
        rough = f"sqrt(1+({draw.plane()}/{width})^2)"
    else:
        rough = f"log(1+exp({draw.plane()}/{width}))"
    exact = f"{draw.background()}+{height}*{rough}"
    return Problem(exact, draw.accuracy((2e-6, 1e-3), (3e-4, 3e-3)))


def peak(draw: Draw) -> Problem:
    """Narrow peaks of f"""
    s2 = draw.square(draw.offsets(0.1))
    width = draw.scale(0.002, 0.05) if draw.dim == 2 else draw.scale(0.012, 0.1)
    if draw.chance(0.3):
        rough = f"-{draw.between(0.3, 1.1)}*{width}^2*exp(-{s2}/{width}^2)"
    else:
        rough = f"+{draw.scale(0.5, 20)}*{width}*sqrt({s2}+{width}^2)"
    return Problem(draw.background() + rough, draw.accuracy((1e-7, 3e-4), (5e-5, 1e-3)))


def transport(draw: Draw) -> Problem:
    """Transport between steep densities"""
    # Each coordinate moves by itself, by (e^(ax) − 1)/(e^a − 1) or by its like with a wave.
    parts = []
    for axis in AXES[: draw.dim]:
        if draw.chance(0.5):
            a = draw.between(0.5, 8 if draw.dim == 2 else 3)
            parts.append(f"(exp({a}*{axis})/{a}-{axis})/(exp({a})-1)")
        else:
            waves = 1 + draw.chance(0.5) * (draw.dim == 2)
            size = draw.between(0.2, 0.95)
            parts.append(f"{axis}^2/2+{size}*cos({waves}*pi*{axis})/({waves}*pi)^2")
    offsets = draw.offsets(0.2)
    if draw.chance(0.5):
        density = f"exp({draw.between(1, 6)}*{draw.along(offsets)})"
    else:
        width = draw.scale(0.05, 0.3) if draw.dim == 2 else draw.scale(0.2, 0.4)
        density = f"1+{draw.scale(2, 100)}*exp(-{draw.square(offsets)}/{width}^2)"
    accuracy = draw.accuracy((1e-7, 3e-4), (5e-5, 1e-3))
    return Problem("+".join(parts), accuracy, {"target": "box", "target_density": density})


# How many problems of each family there are, in 2D and in 3D.
COUNTS: dict[Callable[[Draw], Problem], tuple[int, int]] = {
    point: (50, 8),
    line: (22, 5),
    jump: (26, 4),
    inclusion: (20, 3),
    layer: (22, 4),
    peak: (22, 4),
    transport: (18, 2),
}

HEADER = """\
# Written by `python benches/hard_problems.py {seed}`.
title = "Can the estimate be trusted?"
description = "Hard problems with known solutions, drawn at random. Where a run converges, its true error should be under the accuracy."
figure = "point-levels"

[[finding]]
if = "missed == 0"
text = "On these problems it can: in all {{converged}} runs that converge, the error is under the accuracy that was asked for, and at most {{worst}} times it."
else = "Not always: in {{missed}} of the {{converged}} runs that converge, the error is over the accuracy that was asked for, by a factor of up to {{worst}}."

[[finding]]
if = "converged < runs"
text = "Of all {{runs}} runs, {{failed}} say that they did not reach their accuracy."
else = "All {{runs}} runs say that they reached their accuracy."

[[finding]]
text = "Where a run converges, the estimate is {{effectivity}} times the error in the median, and {{least-effectivity}} times it at the least."

[numbers]
runs = {{ show = "runs" }}
converged = {{ show = "converged" }}
failed = {{ show = "failed" }}
missed = {{ show = "converged", where = "u_l2 > accuracy" }}
worst = {{ show = "u_l2 / accuracy", take = "max", digits = 2 }}
effectivity = {{ show = "estimate / u_l2", digits = 2 }}
least-effectivity = {{ show = "estimate / u_l2", take = "min", digits = 2 }}
"""

OUTPUT = """
[[study.output]]
kind = "table"
show = ["status", "cells", "estimate", "u_l2", "seconds"]

[[study.output]]
kind = "levels"
label = "{name}-levels"
only = {{ exact = "{exact}" }}
"""


def problems(seed: str, family: Callable[[Draw], Problem]) -> list[tuple[int, Problem]]:
    counts = zip((2, 3), COUNTS[family])
    draws = (
        Draw(f"{seed} {family.__name__} {dim} {k}", dim) for dim, n in counts for k in range(n)
    )
    return [(draw.dim, family(draw)) for draw in draws]


def study(seed: str, family: Callable[[Draw], Problem]) -> str:
    drawn = problems(seed, family)
    columns: dict[str, list[object]] = {
        "exact": [problem.exact for _, problem in drawn],
        "dim": [dim for dim, _ in drawn],
        "accuracy": [problem.accuracy for _, problem in drawn],
    }
    for name in sorted({name for _, problem in drawn for name in problem.settings}):
        usual = {2: "staggered", 3: "mirrored"}
        columns[name] = [problem.settings.get(name, usual[dim]) for dim, problem in drawn]
    lines = ["[[study]]", f'name = "{family.__name__}"', f'title = "{family.__doc__}"']
    for name, values in columns.items():
        separator = "\n" if name in ("exact", "target_density") else " "
        lines.append(f"{name} = [{separator}" + f",{separator}".join(map(repr, values)) + "]")
    lines.append(f"together = {list(columns)}")
    hardest = min((problem for _, problem in drawn), key=lambda problem: problem.accuracy)
    return "\n".join(lines) + "\n" + OUTPUT.format(name=family.__name__, exact=hardest.exact)


def case(seed: str) -> str:
    return "\n".join([HEADER.format(seed=seed), *(study(seed, family) for family in COUNTS)])


if __name__ == "__main__":
    print(case(sys.argv[1]), end="")
