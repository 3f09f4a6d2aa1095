"""From numbers, schedules and multipliers to the rates of each stratum in each period."""

from collections.abc import Iterator, Sequence

import numpy as np

from abm.parameters import limits
from abm.parameters.building.strata import group_names, region_names
from abm.parameters.errors import BadValueError, shown
from abm.parameters.sections.document import RATE_KEYS, Document
from abm.parameters.values.rates import Aimed, Schedule, Stepped, year_key
from analytic.inputs import Array, Period, Rates

#: The attribute of `Rates` that each key fills.
_RATE_OF_KEY = {
    "population.exit_rate": "exit",
    "births.rate": "births",
    "disease.aids_mortality": "aids_mortality",
    "diagnosis.rate": "diagnosis",
    "diagnosis.infectivity": "diagnosed_infectivity",
    "casual.rate": "casual",
    "pairs.formation_rate": "formation",
    "pairs.dissolution_rate": "dissolution",
    "pairs.acts_per_year": "acts",
    "pairs.risk_per_act": "risk_per_act",
    "imports.per_year": "imports",
    "treatment.start_rate": "treatment_start",
    "treatment.dropout_rate": "treatment_dropout",
    "treatment.infectivity": "treated_infectivity",
    "prep.start_rate": "prep_start",
    "prep.stop_rate": "prep_stop",
    "prep.efficacy": "prep_efficacy",
    "notification.probability": "notification",
}
_BY_ACTIVITY = ("casual.rate", "pairs.formation_rate")
_BY_SUSCEPTIBILITY = ("casual.rate", "imports.per_year", "pairs.risk_per_act")

# One factor of a rate: its dotted key, its value, and the regions and groups that it applies to.
_Factor = tuple[str, Stepped, int | slice, int | slice]
_EVERY = slice(None)


def periods(document: Document, *, start: float) -> tuple[Period, ...]:
    """The periods from `start` to the end of the run."""
    regions = {name: index for index, name in enumerate(region_names(document))}
    groups = {name: index for index, name in enumerate(group_names(document))}
    factors = {key: list(_factors(document, key, regions, groups)) for key in RATE_KEYS}
    years = _years_of_change([f for each in factors.values() for f in each], start, document.end)

    tables = {}
    for key, each in factors.items():
        if each:
            table = np.ones((len(years), len(regions), len(groups)))
            for _, value, region, group in each:
                table.T[group, region] *= _values_at(value, years)
            tables[_RATE_OF_KEY[key]] = _scaled(table, key, document).reshape(len(years), -1)

    strata = len(regions) * len(groups)
    differs = np.arange(len(years)) == 0
    for by_year in tables.values():
        differs[1:] |= (by_year[1:] != by_year[:-1]).any(axis=1)
    return tuple(
        Period(start=years[k], rates=Rates.of(strata, **{n: t[k] for n, t in tables.items()}))
        for k in np.flatnonzero(differs)
    )


def spliced(before: Sequence[Period], after: Sequence[Period]) -> tuple[Period, ...]:
    """`before` until `after` begins, with no new period where nothing differs."""
    kept = [period for period in before if period.start < after[0].start]
    continues = bool(kept) and not kept[-1].rates.differences(after[0].rates)
    return (*kept, *after[continues:])


def _factors(
    document: Document, key: str, regions: dict[str, int], groups: dict[str, int]
) -> Iterator[_Factor]:
    name, attribute = key.split(".")
    if (section := getattr(document, name)) is None:
        return
    rate = getattr(section, attribute)
    aimed = rate if isinstance(rate, Aimed) else Aimed(value=rate)
    yield key, aimed.value, _EVERY, _EVERY
    for holder_key, holder in [(key, aimed)] + [(name, section)] * (key == "casual.rate"):
        for region, value in holder.by_region.items():
            yield f"{holder_key}.by_region.{region}", value, regions[region], _EVERY
        for group, value in holder.by_group.items():
            yield f"{holder_key}.by_group.{group}", value, _EVERY, groups[group]


def _years_of_change(factors: list[_Factor], start: float, end: float) -> list[float]:
    years = {start}
    for key, value, *_ in factors:
        if isinstance(value, Schedule):
            if value.years[0] > start:
                raise BadValueError(
                    f"the schedule begins in {year_key(value.years[0])}, but a value is needed "
                    f"from {year_key(start)}; add that year, or set start",
                    key,
                )
            years.update(year for year in value.years if start < year < end)
    if len(years) > limits.STEPS:
        raise BadValueError(f"rates change {len(years):,} times, and the limit is {limits.STEPS:,}")
    return sorted(years)


def _values_at(value: Stepped, years: list[float]) -> float | Array:
    if not isinstance(value, Schedule):
        return value
    return np.array(value.values)[np.searchsorted(value.years, years, side="right") - 1]


def _scaled(table: Array, key: str, document: Document) -> Array:
    """Check a rate with its multipliers, and bring in what the groups and the size add."""
    _require_at_most(RATE_KEYS[key].number.high, table, key)
    if key == "imports.per_year":
        table /= sum(document.population.sizes())
    if document.groups and key in _BY_ACTIVITY:
        table *= [group.activity for group in document.groups]
    if document.groups and key in _BY_SUSCEPTIBILITY:
        table *= [group.susceptibility for group in document.groups]
    _require_at_most(limits.RATE, table, key)
    return table


def _require_at_most(limit: float, table: Array, key: str) -> None:
    if (highest := float(table.max())) > limit:
        raise BadValueError(
            f"comes to {shown(highest)} with its multipliers, and must be at most {limit:,}", key
        )
