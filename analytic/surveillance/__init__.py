"""Inaba 1994: how many are infected, how many of them are known, and can diagnosis stop it?

Every function takes the natural history as `incubation` (ℓ: a curve, or "I" to "IV"),
`progressing_share` (α) and `exit_rate` (μ, which the paper leaves out).
"""

from analytic.surveillance.control import (
    ImportedStock,
    Threshold,
    stock_under_imports,
    threshold,
)
from analytic.surveillance.convolution import Course, trajectory
from analytic.surveillance.exponential import (
    ExponentialPhase,
    Momentum,
    exponential_phase,
    implied_diagnosis_rate,
    momentum,
    stable_disease_ages,
)

__all__ = [
    "Course",
    "ExponentialPhase",
    "ImportedStock",
    "Momentum",
    "Threshold",
    "exponential_phase",
    "implied_diagnosis_rate",
    "momentum",
    "stable_disease_ages",
    "stock_under_imports",
    "threshold",
    "trajectory",
]
