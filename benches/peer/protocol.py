"""What the adapters share: reading a request, timing a solve and writing the answer."""

import json
import sys
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar

import numpy as np

Json = dict[str, Any]
Result = TypeVar("Result")

# A first solve under both limits only warms up, as on mongebench's side.
WARM_UP_DOFS = 20_000
WARM_UP_SECONDS = 1.0


def serve(answer: Callable[[Json], Json]) -> None:
    """Answers the request on the command line, or says why this solver cannot take it."""
    request, destination = map(Path, sys.argv[-2:])
    try:
        with np.errstate(all="ignore"):
            reply = answer(json.loads(request.read_text(encoding="utf-8")))
    except NotImplementedError as error:
        reply = {"status": "failed", "message": f"this adapter does not take {error}"}
    destination.write_text(json.dumps(reply), encoding="utf-8")


def timed(solve: Callable[[], Result], dofs: Callable[[Result], int]) -> tuple[Result, float]:
    def once() -> tuple[Result, float]:
        start = time.perf_counter()
        return solve(), time.perf_counter() - start

    first = once()
    is_small = dofs(first[0]) <= WARM_UP_DOFS and first[1] < WARM_UP_SECONDS
    return once() if is_small else first


def shape_of(request: Json, key: str = "domain") -> tuple[str, list[list[float]]]:
    """A domain's name and its groups of numbers, with a polygon's corners anticlockwise."""
    if key not in request:
        raise NotImplementedError(f"a run with no `{key}`")
    name, *texts = request[key].split(":")
    groups = [[float(number) for number in text.split(",")] for text in texts]
    if name == "polygon":
        x, y = np.transpose(groups)
        if x @ np.roll(y, -1) < y @ np.roll(x, -1):
            groups.reverse()
    return name, groups


def function_of(formula: str) -> Callable[[Any], Any]:
    """A formula as a function of an array whose first axis is the coordinate."""
    from scipy.special import erf

    code = compile(formula, "formula", "eval")

    def values(points: Any) -> Any:
        names = vars(np) | {"erf": erf} | dict(zip("xyz", points, strict=False))
        return eval(code, names) + np.zeros(points.shape[1:])

    return values
