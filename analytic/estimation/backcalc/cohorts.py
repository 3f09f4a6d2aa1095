"""The reports and stocks that a history of infection and diagnosis gives, with their derivatives.

The parameters are ln B at each new year, joined by straight lines, and then √h in each year. The
root lets h be 0, and makes a step of given size as visible at a low rate as at a high one.
"""

from typing import NamedTuple

import numpy as np
from scipy.linalg import toeplitz

from analytic.inputs import Array
from analytic.surveillance.history import History

STEPS_PER_YEAR = 4
_STEP = 1 / STEPS_PER_YEAR
# Points within a step at which the natural history is averaged.
_WITHIN = (np.arange(16) + 0.5) / 16


class Expected(NamedTuple):
    """Values, and their derivatives as [value, parameter]."""

    values: Array
    slopes: Array


class Cohorts:
    """The infections of each quarter of `years` years, followed until they are reported."""

    def __init__(self, *, years: int, history: History, diagnosing: bool) -> None:
        self.years, self.knots, self.rates = years, years + 1, years if diagnosing else 0
        steps = np.arange(years * STEPS_PER_YEAR)
        middles, ends = (steps + 0.5) * _STEP, np.arange(1.0, years + 1)
        self.between_knots = np.maximum(1 - np.abs(middles[:, None] - np.arange(self.knots)), 0)
        self._in_year = (middles[:, None] // 1 == np.arange(self.rates)).astype(float)
        # The time that has been spent at each year's h.
        self._exposure, self._exposure_at_ends = (
            np.clip(times[:, None] - np.arange(self.rates), 0, 1) for times in (middles, ends)
        )

        # By steps since its own, a cohort's share that is left at a step's end, and its flows.
        ages = (steps[:, None] + _WITHIN) * _STEP
        present, free = np.exp(-history.exit * ages), history.free_of_aids(ages)
        left = (free * present).mean(axis=1)
        onsets = -np.diff(free.mean(axis=1), prepend=1) * np.exp(-history.exit * _STEP * steps)
        years_lived = _STEP * (left + np.append(0, left[:-1])) / 2
        self.left = _by_step_and_cohort(left)[STEPS_PER_YEAR - 1 :: STEPS_PER_YEAR]
        self.onsets, self._years_lived = map(_by_step_and_cohort, (onsets, years_lived))

    def reports(self, parameters: Array) -> dict[str, Expected]:
        """New reports in each quarter: `aids` among the undiagnosed, and `hiv` if there is any."""
        unknown = self._unknown(parameters, self._exposure)
        reports = {"aids": self._total(parameters, unknown * self.onsets, self._exposure)}
        if self.rates:
            lived = self._total(parameters, unknown * self._years_lived, self._exposure)
            roots = self._in_year @ parameters[self.knots :]
            slopes = (roots**2)[:, None] * lived.slopes
            slopes[:, self.knots :] += (2 * roots * lived.values)[:, None] * self._in_year
            reports["hiv"] = Expected(roots**2 * lived.values, slopes)
        return reports

    def undiagnosed(self, parameters: Array) -> Expected:
        """At each year's end (14)."""
        unknown = self._unknown(parameters, self._exposure_at_ends)
        return self._total(parameters, unknown * self.left, self._exposure_at_ends)

    def infected(self, parameters: Array) -> Expected:
        """I at each year's end (1, 2)."""
        return self._whatever_diagnosis(self.left * self.infections(parameters))

    def new_infections(self, parameters: Array) -> Expected:
        """In each year."""
        in_year = np.eye(self.years).repeat(STEPS_PER_YEAR, axis=1)
        return self._whatever_diagnosis(in_year * self.infections(parameters))

    def infections(self, parameters: Array) -> Array:
        """In each quarter."""
        return _STEP * np.exp(self.between_knots @ parameters[: self.knots])

    def _unknown(self, parameters: Array, exposure: Array) -> Array:
        """[time, cohort]: the cohort's size, times its chance of having escaped diagnosis."""
        rates = parameters[self.knots :] ** 2
        hazards = np.maximum((exposure @ rates)[:, None] - self._exposure @ rates, 0)
        return np.exp(-hazards) * self.infections(parameters)

    def _total(self, parameters: Array, terms: Array, exposure: Array) -> Expected:
        values = terms.sum(axis=1)
        by_rate = terms @ self._exposure - values[:, None] * exposure
        by_root = 2 * parameters[self.knots :] * by_rate
        return Expected(values, np.hstack([terms @ self.between_knots, by_root]))

    def _whatever_diagnosis(self, terms: Array) -> Expected:
        slopes = np.pad(terms @ self.between_knots, [(0, 0), (0, self.rates)])
        return Expected(terms.sum(axis=1), slopes)


def _by_step_and_cohort(by_age: Array) -> Array:
    return toeplitz(by_age, np.zeros(len(by_age)))
