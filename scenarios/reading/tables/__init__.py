"""One reader for users' tables, as people really save them."""

from scenarios.reading.tables.regions import read_regions
from scenarios.reading.tables.reports import read_regional_reports, read_reports
from scenarios.reading.tables.travel_times import read_travel_times

__all__ = ["read_regional_reports", "read_regions", "read_reports", "read_travel_times"]
