"""The measured order of a solver."""

import numpy as np


def measured_order(solve, steps, exact):
    """The slope of the log of the largest error against the log of the step."""
    errors = [np.abs(solve(step) - exact).max() for step in steps]
    return np.polyfit(np.log(steps), np.log(errors), 1)[0]
