"""Building the state at the start of a run."""

import math

import numpy as np

from abm.common.start import people_paired, whole_sizes
from abm.common.tables import PAIR
from abm.common.vocabulary import NOBODY
from abm.fast.choosing import alias_tables
from abm.fast.compiling import entry_point
from abm.fast.room import lay_out
from abm.fast.state import (
    ALARM,
    ALIAS,
    CASE,
    CHANNEL,
    CONTROL,
    DRAW,
    MOST_RECORDS,
    SLOT,
    STEP,
    STRATUM,
    State,
)
from analytic.inputs import Array, Inputs, Profile

# Enough for many reads from memory to overlap, and few enough that they stay in the cache.
_DRAWS_AT_A_TIME = 64


def initial_state(inputs: Inputs, pair_counts: Array, recorded_pairs: str) -> State:
    """Everybody susceptible, and paired as counted. The rates are still to be set."""
    sizes = whole_sizes(inputs)
    strata = np.zeros(len(sizes), STRATUM)
    strata["susceptible"] = sizes
    strata["paired"] = people_paired(pair_counts)
    strata["singles"] = sizes - strata["paired"]
    slots = np.zeros(lay_out(strata, sizes), SLOT)
    _number_people(slots, strata, NOBODY)
    _tie_pairs(slots, pair_counts, strata["top"].copy())

    control = np.zeros(1, CONTROL)
    control["now"], control["end"] = inputs.start, inputs.end
    control["people"], control["groups"] = sizes.sum(), inputs.groups
    control["case_fertility"] = inputs.case_fertility or 0
    limit = inputs.max_generation
    control["max_generation"] = MOST_RECORDS if limit is None else min(limit, MOST_RECORDS)
    control["mass_action"] = inputs.mass_action
    control["record_all_pairs"] = recorded_pairs == "all"

    records = recorded_pairs != "none" and any(p.rates.formation.any() for p in inputs.periods)
    group_sizes = np.repeat(inputs.sizes.reshape(-1, inputs.groups), inputs.groups, axis=0)
    return State(
        control=control,
        strata=strata,
        slots=slots,
        paired_since=np.full(len(slots) if records else 0, float(inputs.start)),
        cases=np.zeros(0, CASE),
        alarms=np.zeros(0, ALARM),
        pairs=np.zeros(0, PAIR),
        infectivity=_steps(inputs.infectivity),
        recovered_susceptibility=_steps(inputs.recovered_susceptibility),
        background=np.zeros((0, 0), ALIAS),
        channels=np.zeros(0, CHANNEL),
        draws=np.zeros(_DRAWS_AT_A_TIME, DRAW),
        proposals=alias_tables(inputs.mixing),
        contacts=np.zeros((0, 0), ALIAS),
        newborns=alias_tables(group_sizes),
    )


def initial_slots(strata: Array, people: Array) -> Array:
    """Where the people with these numbers lie before anything has happened."""
    ends = np.cumsum(strata["susceptible"])
    place = np.searchsorted(ends, people, side="right")
    index = people - (ends - strata["susceptible"])[place]
    paired = strata["paired"][place]
    return np.where(
        index < paired, strata["top"][place] - 1 - index, strata["bottom"][place] + index - paired
    )


def _steps(profile: Profile) -> Array:
    return np.array([*zip(profile.ages, profile.weights, strict=True), (math.inf, 0)], STEP)


@entry_point
def _number_people(slots: Array, strata: Array, nobody: int) -> None:
    number = 0
    for place in range(len(strata)):
        bottom, top, paired = strata[place]["bottom"], strata[place]["top"], strata[place]["paired"]
        for index in range(strata[place]["susceptible"]):
            person = slots[top - 1 - index if index < paired else bottom + index - paired]
            person["person"] = number
            person["case"] = person["partner"] = nobody
            person["stratum"] = place
            number += 1


@entry_point
def _tie_pairs(slots: Array, pair_counts: Array, last_tied: Array) -> None:
    for first in range(len(last_tied)):
        for second in range(first, len(last_tied)):
            for _ in range(pair_counts[first, second]):
                last_tied[first] -= 1
                slot = last_tied[first]
                last_tied[second] -= 1
                slots[slot]["partner"] = last_tied[second]
                slots[last_tied[second]]["partner"] = slot
