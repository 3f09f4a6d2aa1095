"""The events that begin in the crowd: entries, exits, and pairs forming and ending.

In most runs these are most of all events. Which comes next cannot be predicted, so each is the same
few additions, some of them of 0, and no branch depends on it. As for background events, each sort
of people is drawn as if it were as large as its ceiling, and a draw past the last of them lapses.
"""

import numpy as np

from abm.fast import crowd
from abm.fast.compiling import compiled, whole
from abm.fast.handle import four_words, product
from abm.fast.people import check_size, count_susceptible
from abm.fast.randomness import choose, copy_words, exponential, random_bits
from abm.fast.rules.pairing import pair_up
from abm.fast.state import FREE, State

# The choice of every event but a proposal. It seldom falls on a record, so it passes quickly.
_LAST = np.uint64(2**64 - 1)


@compiled
def run_crowd(state: State, until: float) -> None:
    """Carry out the event that is due, and the next ones, until one of them involves a record."""
    control = state.control[0]
    if control["crowd_draws_left"] == 0:
        _draw_ahead(state)
    left, time = control["crowd_draws_left"], control["next_in_crowd"]
    while True:
        left -= 1
        draw = state.crowd_draws[left]
        control["now"] = time
        time += draw["wait"]
        home, away, rank = whole(draw["cell"]), whole(draw["target"]), whole(draw["rank"])
        happens = rank < state.sorts[draw["sort"]]["count"]
        people, pairs = happens * draw["people"], happens * draw["pairs"]
        if control["block_bits"] and pairs < 0:
            away = crowd.partners_cell(state, home, away, rank)

        recorded = state.pools[away, FREE]["size"]
        others = recorded + crowd.singles_in(state, away) - (away == home)
        chosen = product(draw["choice"], others)[0]
        if chosen <= recorded:
            if pairs > 0 and chosen < recorded:
                pair_up(state, home, state.pools[home, FREE]["size"] + rank, away, chosen, 0)
                break
            pairs = min(pairs, max(others, 0))
        crowd.count_couple(state, home, away, pairs)
        crowd.count_singles(state, home, people - pairs)
        crowd.count_singles(state, away, -pairs)
        count_susceptible(state, home, people)
        check_size(state, home)
        if (time >= until) | (control["needs"] != 0) | (left == 0):
            break
    control["crowd_draws_left"], control["next_in_crowd"] = left, time


@compiled
def _draw_ahead(state: State) -> None:
    control, draws, words = state.control[0], state.crowd_draws, four_words()
    copy_words(state.random, words)
    mean_wait, proposals = 1 / control["crowd_rate"], 0
    for number in range(len(draws)):
        draw = draws[number]
        draw["wait"] = exponential(words) * mean_wait
        draw["sort"] = choose(words, state.crowd_events, 0)
        sort = state.sorts[draw["sort"]]
        draw["rank"], rest = product(random_bits(words), sort["most"])
        leaves = rest < sort["exit_share"]
        pairs = min(whole(sort["pairing"]), 1 - leaves)
        draw["cell"], draw["target"] = sort["cell"], sort["partners_cell"]
        draw["people"], draw["pairs"], draw["choice"] = sort["entering"] - leaves, pairs, _LAST
        state.noted[0, proposals] = number
        proposals += pairs > 0
    for number in range(proposals):
        draw = draws[state.noted[0, number]]
        draw["target"] = choose(words, state.proposals, draw["cell"])
        draw["choice"] = random_bits(words)
    copy_words(words, state.random)
    control["crowd_draws_left"] = len(draws)
