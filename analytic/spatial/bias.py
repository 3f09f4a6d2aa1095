"""How far the search for δ falls short, measured on epidemics drawn from the fitted model.

A region's β is fitted to the same reports that build up its infected. That hides some of the
dependence on its own past, so the best δ is too low, as a lag is in any short panel with an effect
for each unit. The correction is a parametric bootstrap, and is not in the paper.
"""

import numpy as np
from scipy.interpolate import CubicSpline

from analytic.inputs import Array
from analytic.spatial.model import Course, Setting, follow, project
from analytic.spatial.regression import LocalFit, local_poisson

_EPIDEMICS, _SEED = 24, 0
#: The multiples of δ at which each epidemic is refitted. They bound the correction.
_MULTIPLES = np.geomspace(0.5, 1.25, 5)
# Reports with less noise than this leave nothing to correct.
_LEAST_DISPERSION = 1e-6


def refit(
    course: Course, mixing: Array, *, kernel: Array, first_fitted: int, under_detection: float
) -> LocalFit:
    """β from the reports that a course of infections stands for."""
    counts, exposure, offset = (
        table[first_fitted:] / under_detection
        for table in (course.new_infections, course.exposure(mixing), course.abroad)
    )
    return local_poisson(counts, exposure=exposure, offset=offset, weights=kernel)


def shortfall(
    course: Course,
    setting: Setting,
    *,
    decay: float,
    kernel: Array,
    first_fitted: int,
    under_detection: float,
) -> float:
    """The share of itself at which δ comes back, when `decay` and its β's are the truth."""

    def fitted(course: Course, mixing: Array) -> LocalFit:
        return refit(
            course,
            mixing,
            kernel=kernel,
            first_fitted=first_fitted,
            under_detection=under_detection,
        )

    local = fitted(course, setting.mixing(decay))
    if local.dispersion < _LEAST_DISPERSION:
        return 1.0
    # Infections come in clumps, so that the drawn reports scatter as much as the real ones.
    random, clump = np.random.default_rng(_SEED), under_detection * local.dispersion
    mixings = [setting.mixing(decay * multiple) for multiple in _MULTIPLES]
    profile = np.zeros(len(mixings))
    for _ in range(_EPIDEMICS):
        drawn = project(
            setting,
            known=course.new_infections[:first_fitted],
            contact_rates=local.rates,
            distance_decay=decay,
            noise=lambda expected: clump * random.poisson(expected / clump),
        )
        drawn = follow(setting, drawn.new_infections[: len(course.new_infections)])
        profile += [fitted(drawn, mixing).aic for mixing in mixings]
    if np.allclose(profile, profile[0]):
        return 1.0
    fine = np.geomspace(_MULTIPLES[0], _MULTIPLES[-1], 200)
    return float(fine[CubicSpline(np.log(_MULTIPLES), profile)(np.log(fine)).argmin()])
