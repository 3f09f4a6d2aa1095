"""The compiled engine's own random numbers."""

import numba
import numpy as np
from scipy import stats

from abm.fast.handle import Addresses, opened
from abm.fast.randomness import alias_tables, choose, exponential, uniform, words_of
from abm.fast.state import State
from tests.abm.support import FALSE_ALARM


@numba.njit
def draw(words, count):
    return [uniform(words) for _ in range(5)], np.array([exponential(words) for _ in range(count)])


def test_uniforms_are_numpys_and_exponentials_are_right_to_the_tail():
    generator = np.random.Generator(np.random.SFC64(1))
    uniforms, exponentials = draw(words_of(generator), 2_000_000)
    assert uniforms == list(generator.random(5))
    edges = np.r_[np.linspace(0, 7, 400), 7.5, 8, 9, 10, np.inf]
    expected = np.diff(stats.expon.cdf(edges)) * len(exponentials)
    assert stats.chisquare(np.histogram(exponentials, edges)[0], expected).pvalue > FALSE_ALARM


@numba.njit
def tally(words, table, options, count):
    chosen = np.zeros(options)
    for _ in range(count):
        chosen[choose(words, opened(table).proposals, 0)] += 1
    return chosen


def test_choices_follow_their_weights_and_never_fall_on_none():
    weights = np.array([0, 5, 0.01, 1, 1, 0, 30, 2.5])
    words = words_of(np.random.Generator(np.random.SFC64(1)))
    addresses = Addresses()
    table = addresses.of(State(proposals=alias_tables(weights[None])))
    chosen = tally(words, table, len(weights), 2_000_000)
    assert not chosen[weights == 0].any()
    expected = weights / weights.sum() * chosen.sum()
    assert stats.chisquare(chosen[weights > 0], expected[weights > 0]).pvalue > FALSE_ALARM
