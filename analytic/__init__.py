"""Deterministic models of HIV: numbers in, numbers out.

Names load on first use, so that importing the package does not import scipy.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from analytic import age_structure as age_structure
    from analytic import disease_age as disease_age
    from analytic import endemic_sir as endemic_sir
    from analytic import estimation as estimation
    from analytic import may as may
    from analytic import pair_formation as pair_formation
    from analytic import sir as sir
    from analytic import spatial as spatial
    from analytic import surveillance as surveillance
    from analytic import variable_susceptibility as variable_susceptibility
    from analytic import whole as whole
    from analytic.inputs import INCUBATION_CURVES as INCUBATION_CURVES
    from analytic.inputs import Exponential as Exponential
    from analytic.inputs import Gamma as Gamma
    from analytic.inputs import Inputs as Inputs
    from analytic.inputs import LogLogistic as LogLogistic
    from analytic.inputs import Never as Never
    from analytic.inputs import Profile as Profile
    from analytic.inputs import SurvivalCurve as SurvivalCurve
    from analytic.inputs import Tabulated as Tabulated
    from analytic.inputs import Weibull as Weibull
    from analytic.whole import ClosedForms as ClosedForms
    from analytic.whole import NoExactTheory as NoExactTheory
    from analytic.whole import Trajectory as Trajectory
    from analytic.whole import closed_forms as closed_forms
    from analytic.whole import large_population_limit as large_population_limit

#: One module or package for each model: `analytic.whole.closed_forms(...)`.
_MODELS = [
    "age_structure",
    "disease_age",
    "endemic_sir",
    "estimation",
    "may",
    "pair_formation",
    "sir",
    "spatial",
    "surveillance",
    "variable_susceptibility",
    "whole",
]
_NAMES = {
    "inputs": [
        "INCUBATION_CURVES",
        "Exponential",
        "Gamma",
        "Inputs",
        "LogLogistic",
        "Never",
        "Profile",
        "SurvivalCurve",
        "Tabulated",
        "Weibull",
    ],
    "whole": [
        "ClosedForms",
        "NoExactTheory",
        "Trajectory",
        "closed_forms",
        "large_population_limit",
    ],
}
_HOME = {name: module for module, names in _NAMES.items() for name in names}

__all__ = [*_HOME, *_MODELS]


def __getattr__(name: str) -> Any:
    if name in _MODELS:
        return import_module(f"analytic.{name}")
    if name in _HOME:
        return getattr(import_module(f"analytic.{_HOME[name]}"), name)
    raise AttributeError(f"module 'analytic' has no attribute {name!r}")


def __dir__() -> list[str]:
    return sorted(__all__)
