"""Reading what users write: scenario files, settings, and tables of reports and regions."""

from scenarios.reading.bundled import bundled_scenarios, national_reports, prefectures
from scenarios.reading.loading import load
from scenarios.reading.toml_text import parse_settings
from scenarios.reading.writing import write_new, write_scenario

__all__ = [
    "bundled_scenarios",
    "load",
    "national_reports",
    "parse_settings",
    "prefectures",
    "write_new",
    "write_scenario",
]
