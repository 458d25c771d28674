"""Names for the kinds of array that udsolve passes around."""

from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

Indices: TypeAlias = NDArray[Any]
"""Node or edge numbers, or counts."""

Amounts: TypeAlias = NDArray[Any]
"""Money in whole grid units: 64-bit integers, or Python's own numbers where nothing may be rounded."""

Flags: TypeAlias = NDArray[np.bool_]
Floats: TypeAlias = NDArray[np.float64]

NONE = -1
"""No node, no edge or no place, in an array of indices."""
