"""Simulation against theory: an estimate, an interval and a verdict for each quantity."""

from scenarios.comparison.companion import companion_scenario
from scenarios.comparison.comparing import compare

__all__ = ["companion_scenario", "compare"]
