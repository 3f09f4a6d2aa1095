"""The counts at the end of the run, against the large-population limit.

This is the check that remains with schedules, depletion or R0 below 1.
"""

from scenarios.comparison.evidence import Evidence
from scenarios.comparison.intervals import mean_count
from scenarios.comparison.verdicts import Row, not_applicable, year

_COUNTS = ("total_infections", "infected", "total_diagnoses", "total_aids", "treated", "on_prep")
_FEW_SEEDS = (
    "too few seeds: chance at the start, and then depletion, pull the mean off the "
    "deterministic curve"
)


def trajectory_rows(evidence: Evidence) -> list[Row]:
    """A row for each count that is expected to be one person or more."""
    expected, end = evidence.expected, evidence.inputs.end
    if isinstance(expected, str):
        return [not_applicable("total_infections_at_end", expected)]
    limit, mean = expected.limit_at(end), expected.mean_at(end)
    rows = []
    for name in _COUNTS:
        quantity, theory = f"{name}_at_end", float(limit[name])
        if theory < 1:
            continue
        if abs(mean[name] / theory - 1) > evidence.allowed_bias:
            rows.append(not_applicable(quantity, _FEW_SEEDS, theory=theory))
            continue
        estimate = mean_count(evidence.reported[name][:, -1])
        rows.append(
            evidence.judge(quantity, theory=theory, estimate=estimate, basis=f"at {year(end)}")
        )
    return rows
