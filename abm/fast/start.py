"""Building the state at the start of a run."""

import math

import numpy as np

from abm.common.start import Population, has_crowd, whole_sizes
from abm.common.tables import stable_order
from abm.common.vocabulary import NOBODY
from abm.fast import state as layout
from abm.fast.crowd_starts import MARKS
from abm.fast.handle import Addresses
from abm.fast.loop import populate
from abm.fast.randomness import alias_tables
from abm.fast.room import lay_out_pools, longer, with_slots
from abm.fast.state import MOST_RECORDS, State
from analytic.inputs import Array, Inputs, Profile, next_stages

# Enough for many reads from memory to overlap, and few enough that they stay in the cache.
_DRAWS_AT_A_TIME = 64
_PEOPLE_AT_A_TIME = 1_000_000
_MOST_SORTS = 2**14


def empty_state(inputs: Inputs, recorded_pairs: str, random: Array, crowd_random: Array) -> State:
    """A state with nobody in it. The rates are still to be set."""
    ages, kinds = inputs.ages, len(inputs.places)
    cells = np.zeros(len(inputs.sizes) * inputs.bands, layout.CELL)
    cells["stratum"], cells["band"] = np.divmod(np.arange(len(cells)), inputs.bands)
    cells["group"] = inputs.cell_groups
    rows = np.full((inputs.groups, max(inputs.places.sum(axis=0).max(), 1)), NOBODY, np.int8)
    for row, capacity in zip(rows, inputs.places.T, strict=True):
        row[: capacity.sum()] = np.repeat(np.arange(kinds), capacity)

    control = np.zeros(1, layout.CONTROL)
    control["now"], control["start"], control["end"] = inputs.start, inputs.start, inputs.end
    control["next_ageing"] = control["next_in_crowd"] = math.inf
    control["horizon"] = inputs.start
    control["spare_slot"] = control["exposed"] = NOBODY
    control["width"], control["groups"], control["bands"] = (
        rows.shape[1],
        inputs.groups,
        inputs.bands,
    )
    control["aids_stage"] = inputs.aids_stage
    control["case_fertility"] = inputs.case_fertility or 0
    limit = inputs.max_generation
    control["max_generation"] = MOST_RECORDS if limit is None else min(limit, MOST_RECORDS)
    control["crowd"], control["aged"] = has_crowd(inputs, recorded_pairs), ages is not None
    control["mass_action"] = inputs.mass_action
    control["active_aids"] = inputs.initial_rates.active_aids is not None
    control["records_pairs"] = recorded_pairs != "none"
    control["records_all_pairs"] = recorded_pairs == "all"

    return State(
        control=control,
        random=random,
        cells=cells,
        pools=np.zeros((len(cells), 1 + 2 * kinds), layout.POOL),
        layout=rows,
        sorts=np.zeros(len(cells), layout.SORT),
        next_stages=alias_tables(next_stages(inputs.stages) if inputs.stages else np.ones((1, 1))),
        infectivity=_steps(inputs.infectivity),
        recovered_susceptibility=_steps(inputs.recovered_susceptibility),
        draws=np.zeros(_DRAWS_AT_A_TIME, layout.DRAW),
        noted=np.zeros((2, 2 * _DRAWS_AT_A_TIME + 1), np.int32),
        proposals=alias_tables(inputs.mixing),
        newborns=alias_tables(inputs.newborns()),
        crowd_random=crowd_random,
        edges=np.array(ages.edges if ages else (), float),
        passed=np.zeros(inputs.bands + 1, np.int64),
        preferences=np.array(
            ages.mixing if ages else np.ones((inputs.groups,) * 2 + (1, 1)), float, order="C"
        ),
        age_steps=np.array(ages.steps if ages else (), float),
        first_steps=np.r_[ages.first_steps, len(ages.steps) - 1] if ages else np.arange(2),
    )


def with_crowd(state: State, inputs: Inputs, pair_counts: Array) -> State:
    """Everybody susceptible and only counted, with so many pairs between strata i ≤ j."""
    sizes, couples = whole_sizes(inputs), pair_counts + pair_counts.T
    cells, control = np.arange(len(sizes)), state.control
    state.cells["people"] = state.cells["susceptible"] = sizes
    # A sort for every two cells spares a search, but each has spare positions, and is renewed.
    direct = len(sizes) ** 2 <= min(sizes.sum() / 16, _MOST_SORTS)
    bits = control["block_bits"] = 0 if direct else len(sizes).bit_length() // 2 + 1
    blocks = cells[:: 2**bits]
    control["blocks"] = len(blocks)
    sorts = np.zeros(len(sizes) * (2 + len(blocks)), layout.SORT)
    singles, entrants, paired = np.split(sorts, [len(sizes), 2 * len(sizes)])
    singles["cell"], singles["count"], singles["pairing"] = cells, sizes - couples.sum(axis=1), 1
    entrants["cell"], entrants["count"], entrants["entering"] = cells, 1, 1
    paired["cell"], paired["partners_cell"] = cells.repeat(len(blocks)), np.tile(blocks, len(sizes))
    paired["count"], paired["pairing"] = np.add.reduceat(couples, blocks, axis=1).ravel(), -1
    state = state._replace(
        sorts=sorts, crowd_draws=np.zeros(2 * _DRAWS_AT_A_TIME, layout.CROWD_DRAW)
    )
    if bits:
        state = state._replace(couples=np.ascontiguousarray(couples, np.int32))
    if not control[0]["records_pairs"]:
        return state
    pairs = np.zeros((len(sizes), inputs.groups), layout.CROWD_PAIRS)
    pairs["people"] = couples.reshape(len(sizes), -1, inputs.groups).sum(axis=1)
    pairs["marks"], pairs["people_then"] = 1, pairs["people"]
    turnover = np.zeros((*pairs.shape, MARKS), layout.TURNOVER)
    turnover["time"][..., 0] = inputs.start
    return state._replace(crowd_pairs=pairs, turnover=turnover)


def with_records(state: State, inputs: Inputs, population: Population) -> State:
    """Everybody susceptible and with a record. The nth person has the nth row of places."""
    people, width = len(population.cells), int(state.control[0]["width"])
    members = np.bincount(population.cells, minlength=len(state.cells))
    capacity = np.repeat(inputs.places.T[inputs.cell_groups], 2, axis=1)
    state = lay_out_pools(state, np.column_stack([members, members[:, None] * capacity]))
    state = with_slots(state, people * width)
    table = Addresses().of(state)
    # In parts, so that Ctrl-C is heard.
    for first in range(0, people, _PEOPLE_AT_A_TIME):
        populate(table, population.cells[first : first + _PEOPLE_AT_A_TIME], population.pairs[:0])
    for first in range(0, len(population.pairs), _PEOPLE_AT_A_TIME):
        populate(table, population.cells[:0], population.pairs[first : first + _PEOPLE_AT_A_TIME])
    return _with_births(state, inputs, population) if inputs.ages else state


def _with_births(state: State, inputs: Inputs, population: Population) -> State:
    people, control = len(population.cells), state.control[0]
    state.births[:people] = inputs.start - population.ages
    order = stable_order(-population.ages)
    births = longer(state.birth_order, people, "people")
    births["time"][:people], births["person"][:people] = state.births[order], order
    births["slot"][:people] = order * control["width"]
    control["born"] = people
    in_band = np.bincount(population.cells % inputs.bands, minlength=inputs.bands + 1)
    state.passed[:] = np.cumsum(in_band[::-1])[::-1]
    due = np.where(state.passed < people, births["time"][state.passed] + state.edges, math.inf)
    rounds = np.zeros(2 * len(due), layout.AGEING)
    rounds["time"][len(due) :], rounds["edge"][len(due) :] = due, range(len(due))
    for place in range(len(due) - 1, 0, -1):
        rounds[place] = rounds[2 * place + rounds["time"][2 * place : 2 * place + 2].argmin()]
    control["next_ageing"] = due.min()
    return state._replace(birth_order=births, ageing=rounds)


def _steps(profile: Profile) -> Array:
    return np.array([*zip(profile.ages, profile.weights, strict=True), (math.inf, 0)], layout.STEP)
