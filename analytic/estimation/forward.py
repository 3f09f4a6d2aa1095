"""The forward method, which Inaba 1994 (section IV) refutes."""

import numpy as np
from numpy.typing import ArrayLike

from analytic.estimation.counts import checked_counts
from analytic.inputs import Array


def forward_count(*, known: ArrayLike, aids: ArrayLike, diagnosed_aids: ArrayLike) -> Array:
    """The known infected J over the conversion ratio T, period by period; NaN where T is 0.

    `aids` is all onsets, and `diagnosed_aids` those among people diagnosed earlier. The method
    takes T for the capture ratio H, so it gives H / T of the truth (23, 24).
    """
    onsets = checked_counts("aids", aids)
    converted = checked_counts("diagnosed_aids", diagnosed_aids, like=onsets)
    if np.any(converted > onsets):
        raise ValueError("diagnosed_aids is part of aids, and cannot be larger")
    known = checked_counts("known", known, like=onsets)
    return known * onsets / np.where(converted > 0, converted, np.nan)
