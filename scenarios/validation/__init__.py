"""The suite that holds the simulation against every model of the theory."""

from scenarios.validation.suite import Validation, validate

__all__ = ["Validation", "validate"]
