"""Background events: those that everybody able to have them has at the same rate.

They are drawn as if each stratum had `most_singles` and `most_paired` people, and one that falls
on a place past the last person lapses. So the draws do not depend on what has happened. Choosing
one takes the same time for any number of strata, and a batch can be drawn ahead, so that the
memory for all of it is fetched at once.
"""

from typing import Any

from numpy.random import Generator

from abm.common.vocabulary import NOBODY, Route, Status
from abm.fast.choosing import choose
from abm.fast.compiling import inlined
from abm.fast.prefetching import prefetch
from abm.fast.rules.care import switch_prep
from abm.fast.rules.infection import expose
from abm.fast.rules.pairing import dissolve, propose
from abm.fast.rules.turnover import enter, give_birth, leave
from abm.fast.slots import slot_at
from abm.fast.state import Background, State

_LOOK_AHEAD = 6


@inlined
def next_background_event(state: State, rng: Generator) -> None:
    control = state.control[0]
    if control["draws_left"] == 0:
        _draw_ahead(state, rng)
    control["draws_left"] -= 1
    draw = state.draws[control["draws_left"]]
    control["next_background"] += draw["wait"]
    _prefetch_chosen(state, state.draws[max(control["draws_left"] - _LOOK_AHEAD, 0)])
    stratum = state.strata[draw["stratum"]]
    if draw["kind"] == Background.PROPOSAL.value:
        if draw["index"] < stratum["singles"]:
            propose(state, rng, draw)
    elif draw["kind"] == Background.DISSOLUTION.value:
        if draw["index"] < stratum["paired"]:
            dissolve(state, stratum["top"] - 1 - draw["index"])
    elif draw["kind"] == Background.ENTRY.value:
        enter(state, int(draw["stratum"]))
    elif draw["index"] < stratum["singles"] + stratum["paired"]:
        _event_for_anyone(state, rng, draw["kind"], slot_at(stratum, draw["index"]))


@inlined
def _event_for_anyone(state: State, rng: Generator, kind: int, slot: int) -> None:
    if kind == Background.EXIT.value:
        # People with AIDS leave when their own alarm rings.
        if state.slots[slot]["status"] != Status.AIDS.value:
            leave(state, slot)
    elif kind == Background.BIRTH.value:
        give_birth(state, rng, slot)
    elif kind == Background.IMPORT.value:
        expose(state, rng, slot, NOBODY, Route.IMPORT.value)
    else:
        switch_prep(state, rng, slot)


@inlined
def _draw_ahead(state: State, rng: Generator) -> None:
    mean_wait = 1 / state.control[0]["background_rate"]
    for place in range(len(state.draws)):
        state.draws[place]["wait"] = rng.standard_exponential() * mean_wait
        _draw(state, rng, state.draws[place])
    # By now the people have arrived, and say where their partners and cases are.
    for place in range(len(state.draws)):
        person = state.slots[state.draws[place]["slot"]]
        prefetch(state.slots, person["partner"])
        prefetch(state.cases, person["case"])
    state.control[0]["draws_left"] = len(state.draws)


@inlined
def _draw(state: State, rng: Generator, draw: Any) -> None:
    channel = state.channels[choose(state.background, 0, rng)]
    stratum = state.strata[channel["stratum"]]
    index = int(rng.random() * channel["people"])
    draw["kind"], draw["stratum"], draw["index"] = channel["kind"], channel["stratum"], index
    draw["target"], draw["point"] = 0, 0.0
    if channel["kind"] == Background.PROPOSAL.value:
        draw["target"] = choose(state.proposals, channel["stratum"], rng)
        draw["point"] = rng.random()
        slot = stratum["bottom"] + index
    elif channel["kind"] == Background.DISSOLUTION.value:
        slot = stratum["top"] - 1 - index
        prefetch(state.paired_since, slot if len(state.paired_since) else 0)
    else:
        slot = slot_at(stratum, index)
    draw["slot"] = min(max(slot, 0), len(state.slots) - 1)
    prefetch(state.slots, draw["slot"])


@inlined
def _prefetch_chosen(state: State, draw: Any) -> None:
    """Whom a proposal lands on shifts with the number of singles, so it is guessed late."""
    away = state.strata[draw["target"]]
    slot = away["bottom"] + int(draw["point"] * away["singles"])
    prefetch(state.slots, slot - 2)
    prefetch(state.slots, slot + 2)
