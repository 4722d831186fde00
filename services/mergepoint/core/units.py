"""Conversion factors, and the array type of the numerical code."""

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]

M_PER_NM = 1852.0
M_PER_FT = 0.3048
FT_PER_NM = M_PER_NM / M_PER_FT
MS_PER_KT = M_PER_NM / 3600
GRAVITY_MS2 = 9.80665
