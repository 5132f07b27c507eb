"""The kinds of array, and the test that the loop makes most often."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.float64]
Index = NDArray[np.int64]
Mask = NDArray[np.bool_]
Quantity = Any
"""A number, an array or a CVXPY expression: formulas that are linear take any of them."""


def has_any(values: NDArray[Any]) -> bool:
    """On a few dozen values, four times as fast as their own `any`."""
    return bool(np.count_nonzero(values))
