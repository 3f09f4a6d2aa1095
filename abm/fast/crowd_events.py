"""The events that begin in the crowd: entries, exits, and pairs forming and ending.

In most runs these are most of all events. Which comes next cannot be predicted, so each is the same
few additions, some of them of 0, and no branch depends on it. As for background events, each sort
of people is drawn as if it were as large as its ceiling, and a draw past the last of them lapses.
"""

import numpy as np

from abm.fast import crowd
from abm.fast.compiling import compiled, whole
from abm.fast.drawing import draw_crowd_ahead
from abm.fast.people import check_size, count_susceptible
from abm.fast.randomness import below
from abm.fast.rules.pairing import pair_up
from abm.fast.state import FREE, State


@compiled
def run_crowd(state: State, until: float) -> None:
    """Carry out the event that is due, and the next ones, until one of them involves a record."""
    control = state.control[0]
    if control["crowd_draws_left"] == 0:
        draw_crowd_ahead(state)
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
        others = crowd.free_in(state, away, FREE) - (away == home)
        chosen = whole(draw["chosen"])
        # Only proposals stop here. For other events `chosen` is −1, which is huge when unsigned.
        unfit = (chosen >= others) | (others > draw["among"])
        if (unfit | (np.uint64(chosen) < np.uint64(recorded))) and pairs > 0:
            if unfit:
                chosen = below(state.random, others)
            if chosen < recorded:
                pair_up(state, home, state.pools[home, FREE]["size"] + rank, away, chosen, 0)
                break
            pairs = min(others, 1)
        crowd.count_couple(state, home, away, pairs)
        crowd.count_singles(state, home, people - pairs)
        crowd.count_singles(state, away, -pairs)
        count_susceptible(state, home, people)
        check_size(state, home)
        if (time >= until) | (control["needs"] != 0) | (left == 0):
            break
    control["crowd_draws_left"], control["next_in_crowd"] = left, time
