"""What is assumed before the reports are seen: B and h change gently, with a rare sharp turn."""

from dataclasses import dataclass

import numpy as np

from analytic.estimation.backcalc.cohorts import Cohorts
from analytic.inputs import Array

#: The usual yearly change in the growth rate of B, and in √h, until the reports say otherwise.
GROWTH_CHANGE, ROOT_CHANGE = 0.025, 0.005
#: How many observed changes those two values are worth.
CONVICTION = 2.0
#: Changes follow Student's t. Its tails let one year's jump pass without roughening the rest.
FREEDOM = 4.0


@dataclass(kw_only=True, eq=False)
class Walk:
    """A random walk whose scale, and the variance of each change, are learnt from the fit."""

    changes: Array
    """[change, parameter]: the differences that are kept small."""
    usual: float
    squared_scale: float
    variances: Array

    @classmethod
    def of(cls, changes: Array, usual: float) -> "Walk":
        # From a loose start, a real jump shows before the walk tightens around it.
        loose = (3 * usual) ** 2
        variances = np.full(len(changes), loose)
        return cls(changes=changes, usual=usual, squared_scale=loose, variances=variances)

    def learn(self, parameters: Array, covariance: Array) -> None:
        """One step of MacKay's rule for the scale, and of variational EM for the variances."""
        squares = (self.changes @ parameters) ** 2
        unsure = ((self.changes @ covariance) * self.changes).sum(axis=1)
        observed = (1 - unsure / self.variances).sum()
        spread = self.squared_scale * (squares / self.variances).sum()
        self.squared_scale = (spread + CONVICTION * self.usual**2) / (observed + CONVICTION)
        self.variances = (FREEDOM * self.squared_scale + squares + unsure) / (FREEDOM + 1)


class Smoothness:
    """The Gaussian prior on the parameters, given the walks' variances."""

    def __init__(self, cohorts: Cohorts, *, level: float) -> None:
        """`level` is a rough ln B, on which the prior leans only enough to be proper."""
        each = np.eye(cohorts.knots + cohorts.rates)
        logs, roots = each[: cohorts.knots], each[cohorts.knots :]
        self.walks = [Walk.of(np.diff(logs, 2, axis=0), GROWTH_CHANGE)]
        # The first ln B, growth rate and √h, each with a mean and a wide standard deviation.
        anchors = [(logs[0], level, 10.0), (logs[1] - logs[0], 0.2, 0.5)]
        if cohorts.rates:
            self.walks.append(Walk.of(np.diff(roots, axis=0), ROOT_CHANGE))
            anchors.append((roots[0], 0.3, 0.5))
        rows, means, deviations = map(np.array, zip(*anchors, strict=True))
        self._anchoring = (rows.T / deviations**2) @ rows
        self.pull = rows.T @ (means / deviations**2)
        """The precision times the mean."""

    def precision(self, *, for_intervals: bool = False) -> Array:
        # The fit needs each change's mean precision. Intervals need its mean variance, which is
        # larger because it holds the tails: a turn in the last years that no report shows yet.
        widening = (FREEDOM + 1) / (FREEDOM - 1) if for_intervals else 1
        precision = self._anchoring.copy()
        for walk in self.walks:
            precision += (walk.changes.T / (widening * walk.variances)) @ walk.changes
        return precision
