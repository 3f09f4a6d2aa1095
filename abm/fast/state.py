"""The records that hold a run.

A person with a record has a row of *places*, one for each partner that they can have, and the
first of them, their *slot*, also holds what is known of them. Each cell keeps *pools* from which to
draw at random: its members, and its free and its taken places of each kind.

Without ages and with one place each, those whom the epidemic has not touched are interchangeable.
They are the *crowd*, and are only counted. Someone gets a record on infection, on pairing with a
person who has one, or on starting PrEP, so memory follows the cases and not the population.
"""

from enum import IntEnum
from typing import NamedTuple

import numpy as np
from numpy.typing import DTypeLike

from abm.common.staging import STAGE_RATES
from abm.common.tables import PAIR
from abm.common.vocabulary import AMOUNTS, CASE_TIMES, COUNTS
from analytic.inputs import Array


def _record(**types: str) -> np.dtype:
    return np.dtype(list(types.items()), align=True)


PLACE = _record(
    since="f8",
    partner="i4",  # a place; in a spare slot, the next spare one
    position="i4",  # in the pool of free or of taken places; NOBODY if in neither
    # The rest is used in a person's first place only.
    person="i4",  # NOBODY until they are a case or a case's partner
    case="i4",  # their latest
    member="i4",  # their position among the members of the cell
    cell="u2",
    status="u1",
    on_prep="?",
)

#: What a case's events depend on. It fills one line of the processor's cache.
CASE = _record(
    time="f8",
    wake_time="f8",  # of its entry in the queue; an entry with another time is out of date
    drawn_rate="f8",  # the rate at which that time was drawn
    aids_due="f8",  # the incubation time left, before infection and while suppressed
    recovery_due="f8",  # the time to recovery, before infection
    slot="i4",
    cell="u2",
    step="u2",  # of the infectivity profile
    stage="u1",
    status="u1",
    diagnosed="?",
    treated="?",
    suppressed="?",
    route="u1",
    exit_cause="i1",
    diagnosis_stage="i1",
    generation="i4",
    person="i4",
)

#: The rest of a case, which is written for the tables and seldom read.
HISTORY = _record(**dict.fromkeys(CASE_TIMES[1:], "f8"), infector="i4")

CELL = _record(
    # Until a report, a sum of person-years holds the times of leaving less those of joining.
    **{name: "f8" if name in AMOUNTS else "i8" for name in COUNTS},
    stratum="i8",
    group="i8",
    band="i8",
    people="i8",  # with a record or in the crowd
    # As in ContactCeilings.
    most_people="i8",
    fewest_active="i8",
    loose_below="i8",
    contact_rate="f8",
    # The rates at which background events are drawn, for each member or free place.
    most_exit="f8",
    most_births="f8",
    most_prep="f8",
    most_activity="f8",
    prep_start="f8",
    prep_stop="f8",
    prep_efficacy="f8",
)

POOL = _record(
    start="i4",  # in `pooled`
    room="i4",
    size="i4",
    # The table of background events holds while the size stays between these.
    most="i4",
    fewest="i4",
)

#: The pools of a cell. Those of the second kind of partnership are 2 further on, and so forth.
MEMBERS, FREE, TAKEN = 0, 1, 2

#: People of the crowd who are alike. First come the singles of each cell, then its entrants, and
#: then, cell by cell, those whose partner is of each block of 2 ** `block_bits` cells.
SORT = _record(
    count="i8",  # 1 for entrants, who never run out
    most="i8",  # the table of the crowd's events holds up to this count
    exit_share="u8",  # of their events, in parts of 2⁶⁴
    cell="i2",
    partners_cell="i2",  # the first of the block
    pairing="i2",  # what their other event does to the number of pairs: 1, 0 or −1
    entering="i2",
)

KIND = _record(acts="f8", risk_per_act="f8")

#: One cell of an alias table, which chooses among any number of weights with one random number.
#: Its top bits are the chance of keeping the cell, and the others name the cell to take otherwise.
ALIAS = np.dtype(np.uint64)

ALARM = _record(time="f8", case="i8")

#: One kind of background event in one pool, and the number of positions that it can fall on.
CHANNEL = _record(event="i2", kind="i2", cell="i2", pool="i2", positions="i8")

#: A background event that is drawn but has not yet happened.
DRAW = _record(
    wait="f8",  # from this event to the next
    event="i2",
    kind="i2",
    cell="i2",
    target="i2",  # for a proposal, the cell that it goes to
    position="i4",
    target_position="i4",
)

#: The same for the crowd.
CROWD_DRAW = _record(
    wait="f8",
    chosen="i4",  # for a proposal, a position among the target's free places
    among="i4",  # so many; if there are more by then, the choice is made again
    sort="i4",
    rank="u4",
    cell="i2",
    target="i2",  # the partner's cell, or the first of its block
    people="i2",  # what it does to their number
    pairs="i2",
)

STEP = _record(age="f8", weight="f8")

#: Someone's entry in the order of birth.
BIRTH = _record(time="f8", slot="i4", person="i4")

AGEING = _record(time="f8", edge="i8")

#: How far the crowd's pairs of a cell and partner's group had been replaced at some time.
TURNOVER = _record(time="f8", replaced="f8")
CROWD_PAIRS = _record(
    people="i8",
    changes="i8",  # since `replaced` was brought up to date
    people_then="i8",
    replaced="f8",
    marks="i8",
)

#: Something that Python asks for at the present moment, of a slot, a cell or a case.
ORDER = _record(action="i4", target="i4")

CONTROL = _record(
    now="f8",
    start="f8",
    end="f8",
    next_background="f8",
    next_in_crowd="f8",
    next_ageing="f8",
    horizon="f8",
    background_rate="f8",
    crowd_rate="f8",
    case_fertility="f8",
    # How many of each there are, or have been.
    **dict.fromkeys(("people", "slots", "cases", "alarms", "later", "pairs", "touched"), "i8"),
    **dict.fromkeys(("born", "waiting", "draws_left", "orders_left", "unreviewed"), "i8"),
    crowd_draws_left="i8",
    spare_slot="i8",
    # An exposure that the loop has still to carry out.
    exposed="i8",
    exposed_by="i8",
    exposed_route="i8",
    width="i8",  # places in a row
    groups="i8",
    bands="i8",
    aids_stage="i8",
    blocks="i8",
    block_bits="i8",
    max_generation="i8",
    needs="i8",
    **dict.fromkeys(("crowd", "aged", "mass_action", "active_aids", "lists_waiting"), "?"),
    records_pairs="?",
    records_all_pairs="?",
)

#: Ids and positions are 32-bit.
MOST_RECORDS = 2**31 - 1024

#: More than the records of any kind that one step of the loop adds, with 32 places a person.
HEADROOM = 48


class Background(IntEnum):
    """The events that need no queue, because all who can have them do so at about one rate."""

    PROPOSAL = 0
    DISSOLUTION = 1
    ENTRY = 2
    EXIT = 3
    BIRTH = 4
    IMPORT = 5
    PREP = 6


class Action(IntEnum):
    SEED_SLOT = 0
    SEED_IN_CELL = 1
    PREP_IN_CELL = 2
    TREAT_CASE = 3


# What the compiled loop can stop to ask Python for; bits of `needs`.
NEEDS_ROOM = 1
NEEDS_BACKGROUND = 2
NEEDS_CONTACTS = 4
#: It also stops now and then, so that Ctrl-C is heard.
PAUSED = 8


def _none(kind: DTypeLike, dimensions: int = 1) -> Array:
    return np.zeros((0,) * dimensions, kind)


class State(NamedTuple):
    control: Array = _none(CONTROL)
    """One CONTROL record."""
    random: Array = _none(np.uint64)
    """The generator of events."""
    cells: Array = _none(CELL)
    pools: Array = _none(POOL, 2)
    """By cell and pool."""
    pooled: Array = _none(np.int32)
    """The slots and places in all pools."""
    places: Array = _none(PLACE)
    layout: Array = _none(np.int8, 2)
    """By group, the kind of each place of a row; NOBODY for a place that the group lacks."""
    cases: Array = _none(CASE)
    histories: Array = _none(HISTORY)
    alarms: Array = _none(ALARM)
    """The cases' next events: from the front a binary heap of those before the horizon, and from
    the back the later ones, in no order."""
    touched: Array = _none(np.int64)
    waiting: Array = _none(np.int64)
    """Cases that may be awaiting treatment, listed while there is a target for it."""
    orders: Array = _none(ORDER)
    """Last first."""
    pairs: Array = _none(PAIR)
    """Recorded pairs that have ended."""

    staged: Array = _none(STAGE_RATES, 2)
    """STAGE_RATES by cell and stage."""
    kinds: Array = _none(KIND, 2)
    """KIND by cell and kind of partnership."""
    acts_by_stage: Array = _none(float, 2)
    next_stages: Array = _none(ALIAS, 2)
    """For each stage, an alias table over the stages that can follow."""
    infectivity: Array = _none(STEP)
    """STEP records, closed by one at an infinite age."""
    recovered_susceptibility: Array = _none(STEP)

    background: Array = _none(ALIAS, 2)
    """One alias table, over `channels`."""
    channels: Array = _none(CHANNEL)
    draws: Array = _none(DRAW)
    """The coming background events, last first."""
    noted: Array = _none(np.int32, 2)
    """Two lists for drawing them: the proposals, and the records that will be needed."""
    proposals: Array = _none(ALIAS, 2)
    """For each stratum, an alias table over the strata that it proposes to."""
    contacts: Array = _none(ALIAS, 2)
    """For each cell, the same for casual contacts."""
    newborns: Array = _none(ALIAS, 2)
    """For each region, an alias table over the groups."""

    sorts: Array = _none(SORT)
    crowd_events: Array = _none(ALIAS, 2)
    """One alias table, over `sorts`."""
    crowd_draws: Array = _none(CROWD_DRAW)
    couples: Array = _none(np.int32, 2)
    """The crowd's people of one cell whose partner is of another, if blocks have several cells."""
    crowd_pairs: Array = _none(CROWD_PAIRS, 2)
    """By cell and partner's group, while pairs are recorded."""
    turnover: Array = _none(TURNOVER, 3)
    """For each of those, a ring of the latest marks."""
    crowd_random: Array = _none(np.uint64)
    """A generator for the starts of the crowd's pairs, so that recording changes no event."""

    births: Array = _none(float)
    """The time of birth, by row of places. This and the rest are empty without ages."""
    case_ages: Array = _none(float)
    birth_order: Array = _none(BIRTH)
    edges: Array = _none(float)
    passed: Array = _none(np.int64)
    """For each edge, how many of `birth_order` have reached it."""
    ageing: Array = _none(AGEING)
    """When each edge is next reached, as the second half of a tournament whose winner is at 1."""
    preferences: Array = _none(float, 4)
    """p_bc, as `Ages.mixing`."""
    age_steps: Array = _none(float)
    first_steps: Array = _none(np.int64)
    by_age: Array = _none(float, 3)
    """μ and then ν, by stratum and step of age."""
