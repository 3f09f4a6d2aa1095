"""Background events: those that everybody in a pool has at about the same rate.

Births, imports and PrEP can fall on the crowd too. Its other events are in `crowd_events`.
"""

from typing import Any

from abm.common.vocabulary import NOBODY, ExitCause, Route
from abm.fast import crowd
from abm.fast.compiling import compiled, inlined, whole
from abm.fast.drawing import draw_ahead
from abm.fast.people import pooled_at, slot_of, uninfected
from abm.fast.randomness import uniform
from abm.fast.rules import turnover
from abm.fast.rules.care import switch_prep
from abm.fast.rules.infection import expose
from abm.fast.rules.pairing import dissolve, propose
from abm.fast.state import FREE, MEMBERS, TAKEN, Background, State


@compiled
def run_background(state: State, until: float) -> None:
    """Carry out the event that is due, and the next ones while the loop has nothing else to do."""
    control = state.control[0]
    if control["draws_left"] == 0:
        draw_ahead(state)
    left, time = control["draws_left"], control["next_background"]
    while True:
        left -= 1
        _carry_out(state, state.draws[left])
        time += state.draws[left]["wait"]
        unfinished = control["needs"] | control["touched"] | (control["exposed"] - NOBODY)
        if (left == 0) | (unfinished != 0) | (time >= min(until, control["next_ageing"])):
            break
        control["now"] = time
    control["draws_left"], control["next_background"] = left, time


@inlined
def _carry_out(state: State, draw: Any) -> None:
    event, cell, position = draw["event"], whole(draw["cell"]), whole(draw["position"])
    if event == Background.PROPOSAL.value:
        if position < state.pools[cell, FREE + 2 * draw["kind"]]["size"]:
            propose(state, draw)
    elif event == Background.DISSOLUTION.value:
        if position < state.pools[cell, TAKEN + 2 * draw["kind"]]["size"]:
            place = pooled_at(state, cell, TAKEN + 2 * draw["kind"], position)
            dissolve(state, place)
            crowd.rejoin_if_untouched(state, slot_of(state, place))
    elif event == Background.ENTRY.value or position < state.cells[cell]["people"]:
        _event_for_anyone(state, event, cell, position)


@compiled
def _event_for_anyone(state: State, event: int, cell: int, position: int) -> None:
    if event == Background.ENTRY.value or event == Background.BIRTH.value:
        if event == Background.BIRTH.value:
            cell = turnover.newborn_cell(state, cell, position)
        if cell != NOBODY:
            turnover.enter(state, cell)
    elif event == Background.EXIT.value:
        if position < state.pools[cell, MEMBERS]["size"]:
            slot = pooled_at(state, cell, MEMBERS, position)
            chance = turnover.share_at_age(state, slot, 0, state.cells[cell]["most_exit"])
            if chance == 1 or uniform(state.random) < chance:
                turnover.leave(state, slot, ExitCause.OTHER.value)
    elif event == Background.IMPORT.value or _switches_prep(state, cell, position):
        slot = crowd.member_at(state, cell, position)
        if event == Background.IMPORT.value:
            expose(state, slot, NOBODY, Route.IMPORT.value)
        else:
            switch_prep(state, slot)


@inlined
def _switches_prep(state: State, cell: int, position: int) -> bool:
    """A switch is drawn at the higher of the rates of starting and of stopping."""
    rates = state.cells[cell]
    rate = rates["prep_start"]
    if position < state.pools[cell, MEMBERS]["size"]:
        person = state.places[pooled_at(state, cell, MEMBERS, position)]
        rate = rates["prep_stop"] if person["on_prep"] else rate * uninfected(person)
    return uniform(state.random) * rates["most_prep"] < rate
