"""The largest scenario that is accepted."""

RATE = 100_000
"""Any rate per year, multiplier or weight."""
PEOPLE = 2**31 - 1
REGIONS = 2_000
GROUPS = 50
STRATA = 2_000
"""Regions × groups."""
YEARS = 10_000
REPORT_TIMES = 200_000
REPORT_ROWS = 5_000_000
"""Reporting times × regions × groups, in one replicate."""
STEPS = 2_000
"""The years at which rates change, or the points of a curve or profile."""
REPLICATES = 1_000_000
ARMS = 100
SWEEP_POINTS = 10_000
