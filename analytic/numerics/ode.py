"""Ordinary differential equations, solved to nearly full precision."""

from collections.abc import Callable

import numpy as np
from numpy.typing import ArrayLike
from scipy.integrate import solve_ivp

from analytic.inputs import Array


def solve(change: Callable[[Array], ArrayLike], start: ArrayLike, times: Array) -> Array:
    """The state as [component, time]. Scale it to about 1, since the tolerance assumes so."""
    state, elapsed = np.array(start, float), times - times[0]
    if len(times) == 1:
        return state[:, None]
    solution = solve_ivp(
        lambda _, now: change(now),
        (0, elapsed[-1]),
        state,
        "LSODA",
        elapsed,
        rtol=1e-11,
        atol=1e-14,
    )
    if not solution.success:
        raise ValueError("the equations cannot be solved with rates as extreme as these")
    solution.y[:, 0] = state
    return solution.y
