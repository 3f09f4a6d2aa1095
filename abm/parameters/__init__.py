"""A scenario: every parameter declared once, checked at the entrance, and turned into numbers."""

from abm.parameters.errors import InputError
from abm.parameters.scenario import BASELINE, Scenario

__all__ = ["BASELINE", "InputError", "Scenario"]
