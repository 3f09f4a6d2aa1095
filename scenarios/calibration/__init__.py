"""Fitting a scenario to reports, through its large-population limit."""

from scenarios.calibration.calibrating import calibrate
from scenarios.calibration.result import Calibration

__all__ = ["Calibration", "calibrate"]
