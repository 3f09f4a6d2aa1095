"""Who is simulated: the population, its regions and groups, and how they mix."""

from dataclasses import dataclass
from typing import Annotated, Any, Self

import numpy as np
from pydantic import Field, model_validator

from abm.parameters import limits
from abm.parameters.errors import BadValueError, shown
from abm.parameters.values.declaration import Parameter, Section, Table
from abm.parameters.values.kinds import (
    AMOUNT,
    NAME,
    NAME_OR_CODE,
    SHARE,
    ByName,
    ListOf,
    Number,
    refuse,
)
from abm.parameters.values.places import folded, place_key
from abm.parameters.values.rates import RATE, Rate

_NEEDS_LOADING = "names a table, which only scenarios.load(source, changes) can read"


class Place(Section):
    """One row of a table of regions."""

    code: Annotated[str, Parameter(NAME_OR_CODE, "A short label, different for each region.")]
    name: Annotated[str, Parameter(NAME, "The name used in results.")]
    population: Annotated[
        int,
        Parameter(Number(low=1, high=10**11, whole=True), "Before at_risk_share.", unit="people"),
    ]
    lat: Annotated[
        float | None,
        Parameter(Number(low=-90, high=90), "Not needed with travel_times.", unit="degrees north"),
    ] = None
    lon: Annotated[
        float | None,
        Parameter(Number(low=-180, high=360), "Not needed with travel_times.", unit="degrees east"),
    ] = None


@dataclass(frozen=True)
class _Places:
    def read(self, value: Any) -> tuple[Place, ...]:
        if isinstance(value, str):
            raise BadValueError(f"{shown(value)} {_NEEDS_LOADING}")
        places = ListOf(Table(Place), limits.REGIONS).read(value)
        if not places:
            raise BadValueError("needs at least one region")
        require_distinct("code", [place.code for place in places])
        require_distinct("name", [place.name for place in places], key=place_key)
        return places

    def __str__(self) -> str:
        return '"japan", the path of a table, or a list of regions'


def require_distinct(noun: str, names: list[str], key: Any = folded) -> None:
    seen = set()
    for name in names:
        if key(name) in seen:
            raise BadValueError(f"the {noun} {shown(name)} is used twice")
        seen.add(key(name))


class Population(Section):
    size: Annotated[
        int | None,
        Parameter(
            Number(low=1, high=limits.PEOPLE, whole=True),
            "The people of a single region. Give this or regions.",
            unit="people",
            symbol="n",
            example="100_000",
        ),
    ] = None
    regions: Annotated[
        tuple[Place, ...] | None,
        Parameter(
            _Places(),
            'Several regions: "japan" is the 47 prefectures at ages 15-49 in 2000.',
            example='"japan"',
        ),
    ] = None
    at_risk_share: Annotated[
        float,
        Parameter(
            Number(high=1, above_low=True),
            "The share of each region that is simulated, rounded to whole people, at least one.",
        ),
    ] = 1.0
    exit_rate: Annotated[
        Rate,
        Parameter(
            RATE,
            "Leaving by death or ageing out. Without births, newcomers replace those who leave.",
            unit="per year",
            symbol="μ",
        ),
    ] = 0.0

    def sizes(self) -> list[int]:
        """The people simulated in each region."""
        whole = [place.population for place in self.regions] if self.regions else [self.size or 0]
        return [max(1, round(people * self.at_risk_share)) for people in whole]

    @model_validator(mode="after")
    def _check_size(self) -> Self:
        if self.size is None and self.regions is None:
            raise BadValueError("needs size or regions")
        if self.size is not None and self.regions is not None:
            raise BadValueError("takes size or regions, not both; at_risk_share scales regions")
        if (people := sum(self.sizes())) > limits.PEOPLE:
            raise BadValueError(f"has {people:,} people, and the limit is {limits.PEOPLE:,}")
        return self


@dataclass(frozen=True)
class _TravelTimes:
    def read(self, value: Any) -> tuple[tuple[float, ...], ...]:
        if isinstance(value, str):
            raise BadValueError(f"{shown(value)} {_NEEDS_LOADING}")
        try:
            hours = np.asarray(value)
        except ValueError:
            raise BadValueError("must have rows of equal length") from None
        if hours.ndim != 2 or hours.shape[0] != hours.shape[1] or hours.dtype.kind not in "iuf":
            raise BadValueError("must be a square table of numbers, one row for each region")
        if (outside := ~((hours >= 0) & (hours <= AMOUNT.high))).any():
            raise BadValueError(f"each time {refuse(AMOUNT, hours[outside][0].item())}")
        return tuple(map(tuple, hours.astype(float).tolist()))

    def __str__(self) -> str:
        return "the path of a table, or a list of rows in the order of the regions"


class Mixing(Section):
    distance_decay: Annotated[
        float,
        Parameter(AMOUNT, "How fast contact falls with travel time.", unit="per hour", symbol="δ"),
    ] = 1.27
    speed_kmh: Annotated[
        float,
        Parameter(
            Number(low=0.001),
            "Turns great-circle distances into travel times.",
            unit="km per hour",
        ),
    ] = 100.0
    travel_times: Annotated[
        tuple[tuple[float, ...], ...] | None,
        Parameter(
            _TravelTimes(),
            "From each region to each, in place of distances and speed_kmh.",
            unit="hours",
            symbol="d",
            example='"hours.csv"',
        ),
    ] = None


class Group(Section):
    name: Annotated[str, Parameter(NAME, "The name used in results.", example='"everyone"')]
    share: Annotated[
        float, Parameter(SHARE, "Of each region's people. The shares sum to 1.", example="1")
    ]
    activity: Annotated[
        float,
        Parameter(AMOUNT, "Multiplies the casual rate and the rate of forming pairs.", symbol="a"),
    ] = 1.0
    susceptibility: Annotated[
        float, Parameter(AMOUNT, "Multiplies the casual rate, imports and the risk per act.")
    ] = 1.0
    partners: Annotated[
        dict[str, float],
        Parameter(
            ByName(AMOUNT),
            "How contacts are shared among groups. By default, by activity × size.",
            symbol="q",
            example="{ everyone = 1 }",
        ),
    ] = Field(default={})


class Births(Section):
    rate: Annotated[
        Rate,
        Parameter(
            RATE, "Births to each uninfected person.", unit="per year", symbol="ν", example="0.03"
        ),
    ]
    case_fertility: Annotated[
        float,
        Parameter(AMOUNT, "Multiplies the birth rate of cases without AIDS.", symbol="ε"),
    ] = 1.0
