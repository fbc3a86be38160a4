"""Python values as the program would read them."""

import os
from numbers import Integral, Real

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
