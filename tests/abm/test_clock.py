"""The Mesa model's queue, against a plain sort."""

from random import Random
from types import SimpleNamespace

from hypothesis import given, settings, strategies as st

from abm.agents.clock import Clock

# Ties, the first page and the ends of the run all come up often.
TIMES = st.sampled_from([0.0, 0.001, 2.5, 10.0]) | st.floats(0, 11)


@settings(derandomize=True, deadline=None)
@given(bookings=st.lists(st.tuples(st.integers(0, 7), TIMES)), pause=st.floats(0, 10))
def test_each_actors_latest_event_comes_in_order_of_time_and_then_of_setting(bookings, pause):
    clock = Clock(start=0, end=10, random=Random(0))
    actors = [SimpleNamespace() for _ in range(8)]
    latest = {}
    for order, (actor, time) in enumerate(bookings):
        clock.race(actors[actor], 0.0, [], [(time, order)])
        latest[actor] = (time, order)
    before, after = ([(t, order) for t, _, order in clock.due_before(end)] for end in (pause, 10))
    assert before == sorted(event for event in latest.values() if event[0] < pause)
    assert after == sorted(event for event in latest.values() if pause <= event[0] < 10)
