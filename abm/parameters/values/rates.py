"""Rates: a number, a schedule by year, or either of these aimed at regions and groups."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, TypeAlias

from abm.parameters import limits
from abm.parameters.errors import BadValueError, shown, suggestion, under
from abm.parameters.values.kinds import AMOUNT, SHARE, YEAR, ByName, Number

AIMED_KEYS = ("value", "by_region", "by_group")


@dataclass(frozen=True, kw_only=True)
class Schedule:
    """`values[k]` holds from `years[k]` until the next year given."""

    years: tuple[float, ...]
    values: tuple[float, ...]

    def entries(self) -> dict[str, float]:
        return dict(zip(map(year_key, self.years), self.values, strict=True))


Stepped: TypeAlias = float | Schedule


@dataclass(frozen=True, kw_only=True)
class Aimed:
    """A value, with multipliers for some regions and groups. The others have 1."""

    value: Stepped
    by_region: dict[str, Stepped] = field(default_factory=dict)
    by_group: dict[str, Stepped] = field(default_factory=dict)

    def entries(self) -> dict[str, Any]:
        return {key: getattr(self, key) for key in AIMED_KEYS if getattr(self, key) != {}}


Rate: TypeAlias = Stepped | Aimed


def year_key(year: float) -> str:
    return repr(float(year)).removesuffix(".0")


def is_year(key: object) -> bool:
    try:
        float(str(key))
    except ValueError:
        return False
    return True


@dataclass(frozen=True)
class NumberOrSchedule:
    number: Number

    def read(self, value: Any) -> Stepped:
        if isinstance(value, Schedule):
            value = value.entries()
        if isinstance(value, list | tuple):
            raise BadValueError(
                "must be a number or a schedule such as { 1981 = 0.1, 1990 = 0.2 }, not a list"
            )
        if not isinstance(value, Mapping):
            return self.number.read(value)
        if not 0 < len(value) <= limits.STEPS:
            raise BadValueError(f"a schedule needs from 1 to {limits.STEPS:,} years")
        steps: dict[float, float] = {}
        for key, step in value.items():
            if not is_year(key):
                raise BadValueError(f"the keys of a schedule are years, and {shown(key)} is not")
            if isinstance(step, Mapping) and step and all(str(part).isdigit() for part in step):
                year = f"{key}.{next(iter(step))}"
                raise BadValueError(
                    f'a fractional year needs quotes: write "{year}", since TOML splits a bare '
                    "key at its dot"
                )
            with under(key):
                if YEAR.read(float(key)) in steps:
                    raise BadValueError("this year is given twice")
                steps[float(key)] = self.number.read(step)
        years = tuple(sorted(steps))
        return Schedule(years=years, values=tuple(steps[year] for year in years))

    def __str__(self) -> str:
        return f"{self.number}, or a schedule"


MULTIPLIERS = ByName(NumberOrSchedule(AMOUNT))


@dataclass(frozen=True)
class RateKind:
    number: Number

    def read(self, value: Any) -> Rate:
        stepped = NumberOrSchedule(self.number)
        if isinstance(value, Aimed):
            value = value.entries()
        if not isinstance(value, Mapping) or all(map(is_year, value)):
            return stepped.read(value)
        for key in value:
            if key not in AIMED_KEYS and not is_year(key):
                hint = suggestion(str(key), AIMED_KEYS)
                raise BadValueError(f"is neither a year nor a key of an aimed rate; {hint}", key)
        if "value" not in value or any(map(is_year, value)):
            raise BadValueError(
                "an aimed rate has its number or schedule under value, as in "
                "{ value = 0.1, by_region = { Tokyo = 2 } }"
            )
        parts: dict[str, Any] = {}
        for key, part in value.items():
            with under(key):
                parts[key] = (stepped if key == "value" else MULTIPLIERS).read(part)
        return Aimed(**parts)

    def __str__(self) -> str:
        return f"{self.number}; may be scheduled or aimed"


RATE = RateKind(AMOUNT)
PROBABILITY = RateKind(SHARE)
