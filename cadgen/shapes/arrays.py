"""Type names for the arrays that pass between packages.

All these arrays are of double precision. The types leave that open, because numpy's annotations lose track of it.
"""

from typing import Any

import numpy as np
from numpy.typing import NDArray

Reals = NDArray[np.floating[Any]]
Complexes = NDArray[np.complexfloating[Any, Any]]
