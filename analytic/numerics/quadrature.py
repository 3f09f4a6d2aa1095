"""Integrals over all ages of a survival curve or its density, at any time scale."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from analytic.inputs import Array, SurvivalCurve

#: Years. Integrals stop here, and `power_tail` gives what lies beyond.
OLDEST_AGE = 2.0**30

_points, _weights = np.polynomial.legendre.leggauss(8)
#: Gauss's rule on the interval from 0 to 1.
GAUSS_POINTS, GAUSS_WEIGHTS = (_points + 1) / 2, _weights / 2

_DOUBLINGS = 2.0 ** np.arange(-30, 31)
_LEVELS = np.concatenate(
    [1 - np.logspace(-9, -2, 8), np.arange(1, 16) / 16, np.logspace(-15, -2, 27)]
)


@dataclass(frozen=True, eq=False)
class Quadrature:
    """Gauss's rule on each cell between `edges`. `ages` and `weights` are flat, in order of age."""

    edges: Array
    ages: Array
    weights: Array

    @classmethod
    def between(cls, edges: Array) -> "Quadrature":
        widths = np.diff(edges)[:, None]
        ages = edges[:-1, None] + widths * GAUSS_POINTS
        return cls(edges, ages.ravel(), (widths * GAUSS_WEIGHTS).ravel())

    @classmethod
    def resolving(
        cls, *curves: SurvivalCurve, jumps: Iterable[float] = (), edges: Iterable[float] = ()
    ) -> "Quadrature":
        """Cells that follow the curves, and any exponential decay from age 0 or from a jump."""
        parts = [np.array([0.0, *jumps, *edges])]
        parts += [jump + _DOUBLINGS for jump in {0.0, *jumps}]
        for curve in curves:
            parts += [curve.age_at(_LEVELS), np.array(curve.corners)]
        return cls.between(np.unique(np.minimum(np.concatenate(parts), OLDEST_AGE)))

    def density_weights(self, curve: SurvivalCurve) -> Array:
        """Weights for integrals against −ℓ′. Each cell has its exact mass, even at a pole of ℓ′."""
        shape = (self.weights * curve.density(self.ages)).reshape(-1, len(GAUSS_POINTS))
        shape = np.nan_to_num(shape, posinf=0.0) + 1e-300
        mass = -np.diff(curve.survival(self.edges))[:, None]
        return (shape / shape.sum(axis=1, keepdims=True) * mass).ravel()


def power_tail(*, age: float, value: float, value_at_double: float) -> float:
    """The integral beyond `age` of a function that falls as a power. It may be infinite."""
    if value_at_double <= 0:
        return 0.0
    power = np.log2(value / value_at_double)
    return float(age * value / (power - 1)) if power > 1 + 1e-5 else np.inf


def discounted(weights: Array, ages: Array, rates: Array) -> Array:
    """weights × exp(−rate × age) as [age, rate], kept finite when a rate is negative."""
    with np.errstate(divide="ignore"):
        exponent = np.log(np.abs(weights))[:, None] - ages[:, None] * rates
    return np.sign(weights)[:, None] * np.exp(np.minimum(exponent, 600))
