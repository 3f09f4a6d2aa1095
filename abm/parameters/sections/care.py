"""Finding, treating and preventing infections."""

from typing import Annotated

from abm.parameters.values.declaration import Parameter, Section
from abm.parameters.values.rates import PROBABILITY, RATE, Rate

_YEARLY = "per year"


class Diagnosis(Section):
    rate: Annotated[
        Rate, Parameter(RATE, "How often a case without AIDS is diagnosed.", _YEARLY, "h", "0.1")
    ]
    infectivity: Annotated[Rate, Parameter(RATE, "Multiplies a case's weight once diagnosed.")] = (
        1.0
    )


class Treatment(Section):
    start_rate: Annotated[
        Rate, Parameter(RATE, "How often a diagnosed case starts.", _YEARLY, example="2")
    ]
    dropout_rate: Annotated[Rate, Parameter(RATE, "How often a treated case stops.", _YEARLY)] = 0.0
    infectivity: Annotated[
        Rate,
        Parameter(
            RATE, "Multiplies a treated case's weight, as well as diagnosis.infectivity does."
        ),
    ] = 1.0


class Prep(Section):
    start_rate: Annotated[
        Rate, Parameter(RATE, "How often an uninfected person starts.", _YEARLY, example="0.05")
    ]
    stop_rate: Annotated[Rate, Parameter(RATE, "How often a user stops.", _YEARLY)] = 0.0
    efficacy: Annotated[
        Rate, Parameter(PROBABILITY, "The share of a user's infections prevented.", example="0.9")
    ]


class Notification(Section):
    probability: Annotated[
        Rate,
        Parameter(
            PROBABILITY,
            "The chance that a diagnosis or an AIDS report brings an infected partner's diagnosis.",
            example="0.5",
        ),
    ]
