"""Reading what users write: scenario files, settings, and tables of reports and regions."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from scenarios.reading.bundled import bundled_scenarios, national_reports, prefectures
from scenarios.reading.loading import load
from scenarios.reading.toml_text import parse_settings
from scenarios.reading.writing import write_new, write_scenario

if TYPE_CHECKING:
    from scenarios.reading.tables import (
        read_regional_reports,
        read_regions,
        read_reports,
        read_travel_times,
    )

__all__ = [
    "bundled_scenarios",
    "load",
    "national_reports",
    "parse_settings",
    "prefectures",
    "read_regional_reports",
    "read_regions",
    "read_reports",
    "read_travel_times",
    "write_new",
    "write_scenario",
]


def __getattr__(name: str) -> Any:
    # The readers of tables need pandas, which loading a scenario mostly does not.
    if name in __all__:
        return getattr(import_module("scenarios.reading.tables"), name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
