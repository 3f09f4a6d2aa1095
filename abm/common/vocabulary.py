"""The states, routes and counts that both engines speak of."""

from enum import IntEnum


class Status(IntEnum):
    SUSCEPTIBLE = 0
    INFECTED = 1
    AIDS = 2
    RECOVERED = 3
    GONE = 4


class Route(IntEnum):
    SEED = 0
    CASUAL = 1
    PAIR = 2
    IMPORT = 3


#: The counts of the `series` table, in order.
COUNTS = (
    "susceptible",
    "infected",
    "diagnosed",
    "aids",
    "paired",
    "total_infections",
    "total_diagnoses",
    "total_aids",
    "total_aids_diagnosed_before",
    "recovered",
    "treated",
    "on_prep",
)

#: The times of the `infections` table, in order.
CASE_TIMES = ("time", "diagnosis_time", "aids_time", "exit_time", "recovery_time")

#: Stands for no infector, no partner or no case.
NOBODY = -1
