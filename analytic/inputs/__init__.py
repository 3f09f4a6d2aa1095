"""What theory and simulation both start from. Nothing here is a result about an epidemic."""

from analytic.inputs.curves import (
    INCUBATION_CURVES,
    Exponential,
    Gamma,
    LogLogistic,
    Never,
    SurvivalCurve,
    Tabulated,
    Weibull,
)
from analytic.inputs.mixing import gravity_mixing, great_circle_km
from analytic.inputs.model import Inputs, Period, Rates
from analytic.inputs.profile import Profile
from analytic.inputs.stationary import StationaryPairs, stationary_pairs
from analytic.inputs.types import Array

__all__ = [
    "INCUBATION_CURVES",
    "Array",
    "Exponential",
    "Gamma",
    "Inputs",
    "LogLogistic",
    "Never",
    "Period",
    "Profile",
    "Rates",
    "StationaryPairs",
    "SurvivalCurve",
    "Tabulated",
    "Weibull",
    "gravity_mixing",
    "great_circle_km",
    "stationary_pairs",
]
