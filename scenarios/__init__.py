"""Load a scenario, run it as an ensemble, and read the results.

import scenarios

results = scenarios.run("japan-1994")
results.compare()
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from scenarios.audit.auditing import audit_estimators
    from scenarios.calibration import calibrate
    from scenarios.ensembles.errors import RunError
    from scenarios.ensembles.running import run
    from scenarios.estimation.backcalc import estimate_backcalc
    from scenarios.estimation.exponential import estimate_exponential
    from scenarios.estimation.tanaka import estimate_tanaka
    from scenarios.reading import bundled_scenarios, load, write_new
    from scenarios.resolving import theory
    from scenarios.spatial.estimating import estimate_spatial
    from scenarios.storage import Results, open_results
    from scenarios.validation import validate

__all__ = [
    "Results",
    "RunError",
    "audit_estimators",
    "bundled_scenarios",
    "calibrate",
    "estimate_backcalc",
    "estimate_exponential",
    "estimate_spatial",
    "estimate_tanaka",
    "load",
    "open_results",
    "run",
    "theory",
    "validate",
    "write_new",
]

# Imported on first use, so that the command line starts at once.
_HOMES = {
    "Results": "scenarios.storage",
    "RunError": "scenarios.ensembles.errors",
    "audit_estimators": "scenarios.audit.auditing",
    "bundled_scenarios": "scenarios.reading",
    "calibrate": "scenarios.calibration",
    "estimate_backcalc": "scenarios.estimation.backcalc",
    "estimate_exponential": "scenarios.estimation.exponential",
    "estimate_spatial": "scenarios.spatial.estimating",
    "estimate_tanaka": "scenarios.estimation.tanaka",
    "load": "scenarios.reading",
    "open_results": "scenarios.storage",
    "run": "scenarios.ensembles.running",
    "theory": "scenarios.resolving",
    "validate": "scenarios.validation",
    "write_new": "scenarios.reading",
}


def __getattr__(name: str) -> Any:
    if name in ("figures", "networks"):
        return import_module(f"scenarios.{name}")
    if name not in _HOMES:
        raise AttributeError(f"module 'scenarios' has no attribute {name!r}")
    return getattr(import_module(_HOMES[name]), name)


def __dir__() -> list[str]:
    return __all__
