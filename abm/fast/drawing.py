"""Drawing the background events and the crowd's, a batch at a time.

They are drawn as if each pool were as large as its ceiling, and one that falls on a position past
the last lapses. So the draws do not depend on what has happened. Choosing one takes the same time
for any number of cells, and a batch can be drawn ahead, so that its memory is fetched at once.
"""

from typing import Any

from abm.common.vocabulary import NOBODY
from abm.fast.compiling import compiled, inlined, whole
from abm.fast.crowd import free_in
from abm.fast.handle import either, four_words, prefetch, product
from abm.fast.people import prefetch_row, row_of, slot_of
from abm.fast.randomness import below, choose, copy_words, exponential, random_bits, uniform
from abm.fast.state import FREE, MOST_RECORDS, Background, State

# With fewer places than this, all of them stay in the processor's cache.
_WORTH_FETCHING = 8_000
# The rows of `noted`. Each draw is written to a list, which grows only if it belongs there.
_PROPOSALS, _NEEDED = 0, 1


@compiled
def draw_ahead(state: State) -> None:
    control, draws, words = state.control[0], state.draws, four_words()
    copy_words(state.random, words)
    mean_wait, proposals, needed = 1 / control["background_rate"], 0, 0
    for number in range(len(draws)):
        draw = draws[number]
        draw["wait"] = exponential(words) * mean_wait
        channel = state.channels[choose(words, state.background, 0)]
        cell, position = whole(channel["cell"]), below(words, channel["positions"])
        draw["event"], draw["kind"], draw["cell"] = channel["event"], channel["kind"], cell
        draw["position"] = position
        state.noted[_PROPOSALS, proposals] = number
        proposals += channel["event"] == Background.PROPOSAL.value
        needed = _note(state, needed, state.pools[cell, channel["pool"]], position)
    for number in range(proposals):
        draw = draws[state.noted[_PROPOSALS, number]]
        cell, free = whole(draw["cell"]), FREE + 2 * draw["kind"]
        target = choose(words, state.proposals, state.cells[cell]["stratum"])
        if control["aged"]:
            target = _choose_band(state, words, cell, target, free)
        away = max(target, -1 - target)
        pool = state.pools[away, free]
        most = min(pool["most"] + state.sorts[away]["most"], MOST_RECORDS)
        chosen = below(words, most) if target >= 0 else most
        draw["target"], draw["target_position"] = away, chosen
        needed = _note(state, needed, pool, chosen)
    copy_words(words, state.random)
    control["draws_left"] = len(draws)
    if control["slots"] >= _WORTH_FETCHING:
        _fetch(state, needed)


@compiled
def draw_crowd_ahead(state: State) -> None:
    """Each draw says what it adds to the people and to the pairs of the crowd.

    An entry adds (1, 0), a proposal (0, 1) and a dissolution (0, −1). The exit of a single adds
    (−1, 0), and that of someone paired (−1, −1).
    """
    control, draws, words = state.control[0], state.crowd_draws, four_words()
    copy_words(state.random, words)
    mean_wait, proposals, needed = 1 / control["crowd_rate"], 0, 0
    for number in range(len(draws)):
        draw = draws[number]
        draw["wait"] = exponential(words) * mean_wait
        draw["sort"] = choose(words, state.crowd_events, 0)
        sort = state.sorts[draw["sort"]]
        draw["rank"], rest = product(random_bits(words), sort["most"])
        leaves = rest < sort["exit_share"]
        pairs = min(whole(sort["pairing"]), 1 - leaves)
        draw["cell"], draw["target"] = sort["cell"], sort["partners_cell"]
        draw["people"], draw["pairs"] = sort["entering"] - leaves, pairs
        draw["chosen"], draw["among"] = NOBODY, MOST_RECORDS
        state.noted[_PROPOSALS, proposals] = number
        proposals += pairs > 0
    for number in range(proposals):
        draw = draws[state.noted[_PROPOSALS, number]]
        away = choose(words, state.proposals, draw["cell"])
        pool, free = state.pools[away, FREE], free_in(state, away, FREE)
        # A little more, since the places may grow before the draw is used.
        among = min(free + (free // 128), MOST_RECORDS)
        draw["target"], draw["chosen"], draw["among"] = away, below(words, among), among
        needed = _note(state, needed, pool, draw["chosen"])
    copy_words(words, state.random)
    control["crowd_draws_left"] = len(draws)
    if control["slots"] >= _WORTH_FETCHING:
        _fetch(state, needed)


@inlined
def _note(state: State, needed: int, pool: Any, position: int) -> int:
    state.noted[_NEEDED, needed] = pool["start"] + position
    return needed + (position < pool["size"])


@inlined
def _fetch(state: State, needed: int) -> None:
    """Each pass finds in the cache what the one before asked for, and asks for what that names."""
    noted, several = state.noted, state.control[0]["width"] > 1
    for number in range(needed):
        prefetch(state.pooled, noted[_NEEDED, number])
    for number in range(needed):
        place = noted[_NEEDED, number] = state.pooled[noted[_NEEDED, number]]
        prefetch(state.places, place)
        if several:
            prefetch_row(state, slot_of(state, place))
    for number in range(needed):
        place = noted[_NEEDED, number]
        partner = whole(state.places[place]["partner"])
        # A case's record matters when a place is filled, and the partner's when it is freed.
        case = state.places[slot_of(state, place)]["case"]
        prefetch(state.cases, either(partner == NOBODY, case, 0))
        prefetch(state.places, partner)
        if several:
            prefetch_row(state, slot_of(state, max(partner, 0)))
        if state.control[0]["aged"]:
            prefetch(state.births, row_of(state, place))


@inlined
def _choose_band(state: State, words: Any, cell: int, stratum: int, pool: int) -> int:
    """The cell, by p_bc × its ceiling. If all p_bc are 0, −1 less the stratum's first cell."""
    bands = state.control[0]["bands"]
    own, first = state.cells[cell], stratum * bands
    group, total = state.cells[first]["group"], 0.0
    for band in range(bands):
        preference = state.preferences[own["group"], group, own["band"], band]
        total += preference * state.pools[first + band, pool]["most"]
    if total == 0:
        return -1 - first
    point, reached, chosen = uniform(words) * total, 0.0, first
    for band in range(bands - 1):
        preference = state.preferences[own["group"], group, own["band"], band]
        reached += preference * state.pools[first + band, pool]["most"]
        chosen += reached <= point
    return chosen
