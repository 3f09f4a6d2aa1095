"""Fixed steps of time, and the roots that give steady states."""

import math
from collections.abc import Callable

import numpy as np
from scipy.optimize import brentq

from analytic.convention import require_positive
from analytic.inputs import Array

_MOST_STEPS = 1_000_000
_MOST_UPDATES = 5e9


def divide(span: float, step: float) -> tuple[int, float]:
    """The count and length of equal steps, none longer than `step`, that cover the span."""
    require_positive(step=step)
    if span > step * _MOST_STEPS:
        raise ValueError(f"these times need more than {_MOST_STEPS:,} steps: give a longer step")
    steps = max(math.ceil(span / step - 1e-9), 1)
    return steps, span / steps if span else step


def require_affordable(*, steps: int, cohorts: int) -> None:
    if steps * cohorts > _MOST_UPDATES:
        raise ValueError(
            f"following {cohorts:,} cohorts for {steps:,} steps is too slow: give a longer step"
        )


def at_times(rows: Array, step: float, times: Array) -> list[Array]:
    """Each column of [step, quantity]. Straight lines keep counts positive and sums exact."""
    grid = step * np.arange(len(rows))
    return [np.interp(times - times[0], grid, column) for column in rows.T]


def crossings(function: Callable[[float], float], trials: Array) -> list[float]:
    """A root wherever the function changes sign between neighbouring trials."""
    above = np.array([function(trial) > 0 for trial in trials])
    return [
        brentq(function, trials[index], trials[index + 1], xtol=1e-300, rtol=1e-13, disp=False)
        for index in np.flatnonzero(above[1:] != above[:-1])
    ]
