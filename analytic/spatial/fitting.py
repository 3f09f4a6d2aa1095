"""β for each region, the kernel's width and δ, from reports (Nakaya, section III)."""

from dataclasses import dataclass
from functools import partial

import numpy as np
from numpy.typing import ArrayLike

from analytic.convention import require_positive
from analytic.inputs import Array
from analytic.spatial.bias import refit, shortfall
from analytic.spatial.model import Course, Setting, follow
from analytic.spatial.regression import LocalFit, adaptive_kernel

#: The paper's number of infections for each report.
UNDER_DETECTION = 5.1
#: δ is tried at these values, and then in hundredths around the best.
_DECAYS = np.r_[0:3:0.2, 3:6:0.5, 6:10.5:1].round(2)
_WIDTHS = 16
# The bias grows with δ, so it is measured again at the corrected value.
_CORRECTIONS = 2
_CHI_SQUARE_95 = 3.84


@dataclass(frozen=True, kw_only=True, eq=False)
class SpatialFit:
    local: LocalFit
    """Its `rates` are β, and its counts are reports in the fitted years."""
    rate_intervals: Array
    """Rough 95% intervals for β, as [low or high, region]. They allow for the doubt about δ."""
    distance_decay: float
    """δ: where AIC is least, corrected for the bias of that search."""
    uncorrected_decay: float
    """Where AIC is least, as the paper's method has it."""
    decay_interval: tuple[float, float]
    """From the profile of AIC, corrected likewise."""
    width: float
    """The reports that each region's kernel takes in."""
    course: Course
    """What the reports imply, in infections."""
    decays: Array
    widths: Array
    aic: Array
    """By [decay, width], for all that were tried."""


def fit_spread(
    reports: ArrayLike,
    setting: Setting,
    *,
    under_detection: float = UNDER_DETECTION,
    first_fitted: int = 1,
    distance_decay: float | None = None,
    width: float | None = None,
) -> SpatialFit:
    """Fit equation 1 to reports by [year, region of residence]; None searches by AIC.

    A year's infections are `under_detection` × its reports, and are predicted from those of the
    years before. The rows before `first_fitted` only build up the infected.
    """
    require_positive(under_detection=under_detection)
    course = follow(setting, under_detection * np.asarray(reports, float))
    counts = np.asarray(reports, float)[first_fitted:]
    if first_fitted < 0 or not counts.any():
        raise ValueError("there are no reports in the years to be fitted")
    if not course.prevalence[first_fitted].any():
        raise ValueError("nobody is infected before the first year to be fitted")
    if not course.susceptible[:-1].all():
        raise ValueError(
            "the reports use up a region's susceptibles; raise the share at risk, or lower the "
            "factor for under-detection"
        )

    cases = counts.sum(axis=0)
    widths = np.array([width], float)
    if width is None:
        fewest = max(cases.min(), min(cases.sum(), 1.0))
        widths = np.unique([cases.min(), *np.geomspace(fewest, cases.sum(), _WIDTHS)])
    kernels = [
        adaptive_kernel(distances=setting.travel_times, cases=cases, width=each) for each in widths
    ]

    fitted = partial(refit, course, first_fitted=first_fitted, under_detection=under_detection)
    tried: dict[float, list[float]] = {}

    def best_of(decays: ArrayLike) -> float:
        for decay in set(np.ravel(decays).tolist()) - set(tried):
            mixing = setting.mixing(decay)
            tried[decay] = [fitted(mixing, kernel=kernel).aic for kernel in kernels]
        return min(sorted(tried), key=lambda decay: min(tried[decay]))

    best = best_of(_DECAYS if distance_decay is None else distance_decay)
    if distance_decay is None:
        for spacing in (0.25, 0.05, 0.01):
            best = best_of((best + spacing * np.arange(-4, 5)).round(2).clip(0, _DECAYS[-1]))
    chosen, decays = int(np.argmin(tried[best])), np.array(sorted(tried))
    kernel, aic = kernels[chosen], np.array([tried[decay] for decay in decays])
    corrected, share = best, 1.0
    if distance_decay is None and 0 < best < _DECAYS[-1]:
        for _ in range(_CORRECTIONS):
            share = shortfall(
                course,
                setting,
                decay=corrected,
                kernel=kernel,
                first_fitted=first_fitted,
                under_detection=under_detection,
            )
            corrected = min(round(best / share, 2), float(_DECAYS[-1]))
    local = fitted(setting.mixing(corrected), kernel=kernel)
    allowance = _CHI_SQUARE_95 * max(local.dispersion, 1)
    low, high = _within(allowance, decays, aic.min(axis=1))
    interval = min(low / share, corrected), max(min(high / share, float(decays[-1])), corrected)
    ends = [fitted(setting.mixing(decay), kernel=kernel).rates for decay in interval]
    shifts = np.array(ends) - local.rates
    noise = np.sqrt(allowance) * local.standard_errors
    below, above = (np.hypot(noise, (way * shifts).max(axis=0).clip(min=0)) for way in (-1, 1))
    return SpatialFit(
        local=local,
        rate_intervals=np.array([np.maximum(local.rates - below, 0), local.rates + above]),
        distance_decay=corrected,
        uncorrected_decay=best,
        decay_interval=interval,
        width=float(widths[chosen]),
        course=course,
        decays=decays,
        widths=widths,
        aic=aic,
    )


def _within(allowance: float, decays: Array, profile: Array) -> tuple[float, float]:
    """The lowest and highest δ at which the profile is within `allowance` of its least."""
    excess = profile - profile.min() - allowance
    inside = np.flatnonzero(excess <= 0)

    def crossing(last: int, beyond: int) -> float:
        pair = [last, min(max(beyond, 0), len(profile) - 1)]
        return float(np.interp(0, excess[pair], decays[pair]))

    return crossing(inside[0], inside[0] - 1), crossing(inside[-1], inside[-1] + 1)
