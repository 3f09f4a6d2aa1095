"""The unit of work: one replicate with all its arms, from scenario to encoded tables."""

import pickle
from dataclasses import dataclass

import abm
from abm.parameters import Scenario
from scenarios.storage.parts import Part, encode


@dataclass(frozen=True, kw_only=True)
class Task:
    """All that a worker needs. Workers touch no file, so they need no shared disk."""

    ensemble: int
    scenario: Scenario
    replicate: int
    engine: str
    # A user's model and callback, pickled. Loading them anew keeps replicates independent.
    user_code: bytes | None = None


Outcome = tuple[Task, dict[str, Part]]


def perform(task: Task) -> dict[str, Part]:
    """Simulate one replicate."""
    engine, callback = pickle.loads(task.user_code) if task.user_code else (task.engine, None)
    return encode(
        abm.simulate_arms(task.scenario, replicate=task.replicate, engine=engine, callback=callback)
    )
