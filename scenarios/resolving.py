"""From what a user names to a scenario, and to its closed forms."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

import analytic
from abm.parameters import Scenario
from scenarios.reading import load


def resolve(scenario: Scenario | str | Path, changes: Mapping[str, Any] | None) -> Scenario:
    """A Scenario from itself, a file or a bundled name, with any changes made."""
    if not isinstance(scenario, Scenario):
        return load(scenario, changes=dict(changes or {}))
    return scenario.with_changes(dict(changes)) if changes else scenario


def theory(
    scenario: Scenario | str | Path, *, changes: Mapping[str, Any] | None = None
) -> "analytic.ClosedForms":
    """R0, the growth rate and the other closed forms, without simulating.

    A quantity that does not apply is None, and `reasons` says why.
    """
    return analytic.closed_forms(resolve(scenario, changes).inputs())
