"""The course of an infection, and the routes by which it spreads."""

from typing import Annotated, Self

from pydantic import Field, model_validator

from abm.parameters import limits
from abm.parameters.errors import BadValueError
from abm.parameters.values.curves import Curve, CurveKind, ProfileKind, Steps
from abm.parameters.values.declaration import Parameter, Section
from abm.parameters.values.kinds import AMOUNT, NAME, NAME_OR_CODE, SHARE, ByName, Choice, Number
from abm.parameters.values.rates import MULTIPLIERS, PROBABILITY, RATE, Rate, Stepped

_YEARLY = "per year"


class Disease(Section):
    incubation: Annotated[
        str | Curve,
        Parameter(
            CurveKind(named=True),
            'The time from infection to AIDS. "I" to "IV" are the curves of Inaba 1994.',
            symbol="ℓ",
        ),
    ] = "III"
    progressing_share: Annotated[
        float, Parameter(SHARE, "The share of cases that would ever reach AIDS.", symbol="α")
    ] = 1.0
    infectivity: Annotated[
        Steps,
        Parameter(
            ProfileKind(AMOUNT),
            "A case's weight in both routes, by the time since infection.",
            symbol="w",
            example="[{ from_age = 0, weight = 5.3 }, { from_age = 0.25, weight = 1 }]",
        ),
    ] = 1.0
    aids_mortality: Annotated[
        Rate, Parameter(RATE, "Added to the exit rate of people with AIDS.", _YEARLY, "v")
    ] = 0.0


class Recovery(Section):
    duration: Annotated[
        Curve,
        Parameter(
            CurveKind(named=False),
            "The time from infection to recovery, unless AIDS comes first.",
            example='{ family = "exponential", rate = 0.5 }',
        ),
    ]
    susceptibility: Annotated[
        Steps,
        Parameter(
            ProfileKind(SHARE),
            "Of the recovered, by the time since recovery: 0 is lasting immunity, 1 is none.",
        ),
    ] = 0.0


class Casual(Section):
    rate: Annotated[
        Rate,
        Parameter(
            RATE, "Infections by a case of weight 1 among susceptibles.", _YEARLY, "β", "0.2"
        ),
    ]
    by_region: Annotated[
        dict[str, Stepped],
        Parameter(
            MULTIPLIERS, "Multipliers, by the susceptible's region.", example="{ Tokyo = 1.5 }"
        ),
    ] = Field(default={})
    by_group: Annotated[
        dict[str, Stepped],
        Parameter(
            MULTIPLIERS, "Multipliers, by the susceptible's group.", example="{ everyone = 1 }"
        ),
    ] = Field(default={})
    denominator: Annotated[
        str,
        Parameter(
            Choice(("active", "initial")),
            "Contacts are spread over the people without AIDS, or the initial size (mass action).",
            symbol="P",
        ),
    ] = "active"


class Pairs(Section):
    formation_rate: Annotated[
        Rate, Parameter(RATE, "How often a single finds a partner.", _YEARLY, "ρ", "1")
    ]
    dissolution_rate: Annotated[
        Rate, Parameter(RATE, "How often a pair separates.", _YEARLY, "σ", "0.5")
    ]
    acts_per_year: Annotated[
        Rate, Parameter(RATE, "Acts in a pair, after the one it starts with.", _YEARLY, "η", "50")
    ]
    risk_per_act: Annotated[
        Rate,
        Parameter(
            PROBABILITY,
            "The chance that one act with a case of weight 1 infects.",
            symbol="β",
            example="0.004",
        ),
    ]


class Imports(Section):
    per_year: Annotated[
        Rate,
        Parameter(
            RATE,
            "Infections from outside if everyone were susceptible, spread by size.",
            _YEARLY,
            example="5",
        ),
    ]


class Seeding(Section):
    infected: Annotated[
        int,
        Parameter(
            Number(high=limits.PEOPLE, whole=True),
            "Newly infected at the start, drawn at random.",
            unit="people",
        ),
    ] = 0
    region: Annotated[
        str | None, Parameter(NAME_OR_CODE, "Draw them in this region alone.", example='"Tokyo"')
    ] = None
    by_region: Annotated[
        dict[str, float],
        Parameter(
            ByName(Number(high=limits.PEOPLE)),
            "Or share them among regions by these weights.",
            example="{ Tokyo = 3, Osaka = 1 }",
        ),
    ] = Field(default={})
    group: Annotated[
        str | None, Parameter(NAME, "Draw them in this group alone.", example='"everyone"')
    ] = None
    by_group: Annotated[
        dict[str, float],
        Parameter(
            ByName(Number(high=limits.PEOPLE)),
            "Or share them among groups by these weights.",
            example="{ everyone = 1 }",
        ),
    ] = Field(default={})
    max_generation: Annotated[
        int | None,
        Parameter(
            Number(high=30_000, whole=True),
            "Cases of this generation transmit nothing. Seeds and imports are generation 0.",
            example="2",
        ),
    ] = None

    @model_validator(mode="after")
    def _check_alternatives(self) -> Self:
        for noun in ("region", "group"):
            if getattr(self, noun) and getattr(self, f"by_{noun}"):
                raise BadValueError(f"takes {noun} or by_{noun}, not both")
        return self
