"""The Monge-Ampère equation det D²u = f, and optimal transport, in 2D and 3D.

`solve` solves one problem, and `run` sweeps a case.

>>> import mongebench
>>> solution = mongebench.solve(f=4, g="x^2 + y^2", n=8)
>>> round(float(solution.value([0.5, 0.5])), 6)
0.5
"""

from importlib import import_module
from typing import TYPE_CHECKING

from ._native import VERSION
from ._warning import SolverWarning

if TYPE_CHECKING:
    from ._arrays import Mesh
    from ._run import run
    from ._solution import Solution
    from ._solve import solve

__all__ = ["Mesh", "Solution", "SolverWarning", "run", "solve"]
__version__ = VERSION

# These load on first use: the program starts through this package, and needs no NumPy.
_HOMES = {"Mesh": "._arrays", "Solution": "._solution", "run": "._run", "solve": "._solve"}

if not TYPE_CHECKING:

    def __getattr__(name: str) -> object:
        if name not in _HOMES:
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        return getattr(import_module(_HOMES[name], __name__), name)

    def __dir__() -> list[str]:
        return sorted({*globals(), *__all__})
