"""The agent-based model: one scenario and one seed in, one run out."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from abm.agents.model import HivModel
    from abm.agents.person import Person
    from abm.common.tables import Run
    from abm.common.vocabulary import Route, Status
    from abm.fast.model import FastModel
    from abm.parameters import InputError, Scenario
    from abm.simulation import simulate, simulate_arms, warm_up

# Loaded on first use, because mesa, numba and pandas each take a while to import.
_HOMES = {
    "FastModel": "abm.fast.model",
    "HivModel": "abm.agents.model",
    "InputError": "abm.parameters",
    "Person": "abm.agents.person",
    "Route": "abm.common.vocabulary",
    "Run": "abm.common.tables",
    "Scenario": "abm.parameters",
    "Status": "abm.common.vocabulary",
    "simulate": "abm.simulation",
    "simulate_arms": "abm.simulation",
    "warm_up": "abm.simulation",
}

__all__ = [
    "FastModel",
    "HivModel",
    "InputError",
    "Person",
    "Route",
    "Run",
    "Scenario",
    "Status",
    "simulate",
    "simulate_arms",
    "warm_up",
]


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'abm' has no attribute {name!r}")
    return getattr(import_module(_HOMES[name]), name)


def __dir__() -> list[str]:
    return __all__
