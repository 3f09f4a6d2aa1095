"""The logistic curve of a prevalence."""

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import exprel

from analytic.inputs import Array

_LARGEST_EXPONENT = 600


def logistic(
    start: ArrayLike, rise: float, crowding: float, elapsed: ArrayLike
) -> tuple[Array, Array]:
    """The solution of Z′ = Z (rise − crowding × Z), and its integral. crowding ≥ rise."""
    start, elapsed = np.broadcast_arrays(np.asarray(start, float), np.asarray(elapsed, float))
    # Z has long been level when the exponential would overflow.
    moving = np.minimum(elapsed, _LARGEST_EXPONENT / rise) if rise > 0 else elapsed
    moving = np.where(rise == crowding * start, 0, moving)
    unchecked = start * moving * exprel(rise * moving)
    level = np.minimum(start * np.exp(rise * moving) / (1 + crowding * unchecked), 1)
    integral = np.log1p(crowding * unchecked) / crowding if crowding else unchecked
    return level, integral + level * (elapsed - moving)
