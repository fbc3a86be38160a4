"""The array types. A comment such as [cell, point, axis] names an array's indices."""

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Indices = NDArray[np.intp]
