"""Python values as the program would read them."""

import os
from collections.abc import Iterable, Mapping
from numbers import Integral, Real
from typing import Any

import numpy as np


def as_text(name: str, value: object) -> str:
    """Spell a text, a path or a number, with no digit lost."""
    if isinstance(value, np.ndarray) and value.ndim == 0:
        value = value.item()
    if isinstance(value, str | os.PathLike):
        return os.fsdecode(value)
    if isinstance(value, Real) and not isinstance(value, bool):
        return str(int(value)) if isinstance(value, Integral) else repr(float(value))
    raise ValueError(f"{name} must be a text or a number, not {type(value).__name__}")


def items_of(keyword: str, mapping: object) -> Iterable[tuple[str, Any]]:
    """The entries of a dictionary that may be None."""
    if mapping is not None and not isinstance(mapping, Mapping):
        raise ValueError(f"{keyword} must be a dictionary, not {type(mapping).__name__}")
    return [(str(name), value) for name, value in (mapping or {}).items()]
