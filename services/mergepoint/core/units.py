"""Conversion factors, and the array types of the numerical code."""

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Ints = NDArray[np.intp]
Flags = NDArray[np.bool_]
Vectors = NDArray[np.complex128]
"""Positions or velocities, as north + east * 1j."""

M_PER_NM = 1852.0
M_PER_FT = 0.3048
FT_PER_NM = M_PER_NM / M_PER_FT
MS_PER_KT = M_PER_NM / 3600
GRAVITY_MS2 = 9.80665
