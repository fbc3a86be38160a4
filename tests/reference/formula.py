"""A formula in x, y and z, with its exact derivatives."""

from itertools import product

import numpy as np
import sympy

from arrays import Floats


class Formula:
    def __init__(self, text: str) -> None:
        self.expression = sympy.sympify(text)

    def derivatives(self, order: int, points: Floats) -> Floats:
        """The value, gradient or flattened Hessian, for order 0, 1 or 2: [..., component]."""
        variables = sympy.symbols("x y z")[: points.shape[-1]]
        components = [
            self.expression.diff(*axes) if axes else self.expression
            for axes in product(variables, repeat=order)
        ]
        values = sympy.lambdify(variables, components, "numpy")(*np.moveaxis(points, -1, 0))
        # A constant component comes back as one number.
        return np.stack([np.full(points.shape[:-1], value, float) for value in values], axis=-1)
