"""The three tables of a run tell one consistent story."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, strategies as st

import abm
from abm.common.tables import stable_order
from tests.abm.support import CASUAL, CONCURRENCY, EVERYTHING, PAIRS, RULES, both_engines, scenario

# These can be mixed freely.
WITHOUT_AGES = list(RULES)[: list(RULES).index("stages")]


def rebuilt(cases, time):
    """The counts at one time, from the `infections` table alone."""
    events = ("time", "diagnosis_time", "aids_time", "exit_time", "recovery_time")
    infected, diagnosed, aids, gone, recovered = (cases[name] <= time for name in events)
    ill = infected & ~aids & ~gone & ~recovered
    superseded = infected & cases["person"].where(infected).duplicated(keep="last")
    columns = {
        "infected": ill,
        "diagnosed": ill & diagnosed,
        "aids": aids & ~gone,
        "recovered": recovered & ~gone & ~superseded,
        "total_infections": infected,
        "total_diagnoses": diagnosed,
        "total_aids": aids,
        "total_aids_diagnosed_before": aids & diagnosed,
    }
    places = [cases["region"], cases["group"]]
    return pd.DataFrame(columns).groupby(places, observed=False).sum()


def assert_consistent(run):
    for time, rows in run.series.groupby("time"):
        expected = rebuilt(run.infections, time)
        assert np.array_equal(rows[expected.columns], expected)
        lasting = (run.pairs["start"] <= time) & ~(run.pairs["end"] <= time)
        assert rows["paired"].sum() == 2 * lasting.sum()
    assert (run.series.select_dtypes("number") >= 0).all(axis=None)
    assert (run.series["treated"] <= run.series["diagnosed"]).all()


@both_engines
def test_counts_equal_those_rebuilt_from_the_other_tables(engine):
    run = abm.simulate(scenario(1500, {**EVERYTHING, "record.pairs": "all"}), engine=engine)
    assert (rebuilt(run.infections, 3).max() > 0).all()
    assert_consistent(run)


@both_engines
@given(
    rules=st.lists(st.sampled_from(WITHOUT_AGES), min_size=1, max_size=4),
    size=st.integers(3, 80),
    seed=st.integers(0, 1000),
)
def test_any_mix_of_rules_keeps_its_books(engine, rules, size, seed):
    changes = {key: value for rule in rules for key, value in RULES[rule].items()}
    changes |= {"record.pairs": "all", "seed": seed, "report_every": 3}
    assert_consistent(abm.simulate(scenario(size, changes, seeds=0.2), engine=engine))


@both_engines
def test_a_closed_population_is_conserved(engine):
    closed = {"population.exit_rate": 0, "disease.aids_mortality": 0, "births": None}
    changes = {key: value for key, value in EVERYTHING.items() if not key.startswith("births")}
    chosen = scenario(1000, changes | closed)
    series = abm.simulate(chosen, engine=engine).series
    people = series[["susceptible", "infected", "aids", "recovered"]].sum(axis=1)
    assert np.array_equal(people, np.tile(chosen.inputs().sizes, 4))


@both_engines
@pytest.mark.parametrize("growth", [0.35, 1.2])
def test_every_infection_has_a_possible_source(engine, growth):
    run = abm.simulate(scenario(400, {**EVERYTHING, "births.rate": growth}), engine=engine)
    cases = run.infections
    assert cases["time"].is_monotonic_increasing
    assert cases["infector"].isna().equals(cases["route"].isin(["seed", "import"]))
    assert (cases.loc[cases["infector"].isna(), "generation"] == 0).all()

    both = cases.merge(cases, left_on="infector", right_on="case", suffixes=("", "_source"))
    assert (both["generation"] == both["generation_source"] + 1).all()
    for ending in ("aids_time_source", "exit_time_source", "recovery_time_source"):
        assert not (both[ending] < both["time"]).any()

    by_pair = both[both["route"] == "pair"]
    people = np.sort(by_pair[["person", "person_source"]], axis=1)
    ties = by_pair[["case", "time"]].assign(person=people[:, 0], partner=people[:, 1])
    ties = ties.merge(run.pairs, on=["person", "partner"])
    during = (ties["start"] <= ties["time"]) & ~(ties["end"] < ties["time"])
    assert len(by_pair) > 5
    assert sorted(ties.loc[during, "case"]) == sorted(by_pair["case"])


@both_engines
def test_nobody_has_two_partners_or_starts_a_pair_with_aids(engine):
    changes = {**CASUAL, **PAIRS, "births.rate": 0.8, "record.pairs": "all"}
    run = abm.simulate(scenario(500, changes), engine=engine)
    sides = pd.concat([run.pairs, run.pairs.assign(person=run.pairs["partner"])])
    sides = sides.fillna({"end": np.inf}).sort_values("start")
    assert not (sides.groupby("person")["end"].shift() > sides["start"]).any()
    ill = sides.merge(run.infections, on="person")
    assert not (ill["start"] > ill["aids_time"]).any()
    assert (ill["end"] > ill["aids_time"]).any()
    assert not (ill["end"] > ill["exit_time"]).any()


@both_engines
def test_recording_pairs_changes_no_event_and_keeps_those_with_a_case(engine):
    every, some, none = (
        abm.simulate(scenario(500, {**CONCURRENCY, "record.pairs": which}), engine=engine)
        for which in ("all", "cases", "none")
    )
    assert some.infections.equals(none.infections)
    assert every.infections.equals(some.infections)
    assert none.pairs.empty
    infected = every.infections.set_index("person")["time"]
    first = np.fmin(every.pairs["person"].map(infected), every.pairs["partner"].map(infected))
    expected = every.pairs[first <= every.pairs["end"].fillna(np.inf)]
    assert set(expected.fillna({"end": -1}).itertuples(index=False)) == set(
        some.pairs.fillna({"end": -1}).itertuples(index=False)
    )


@given(st.lists(st.floats(-1e4, 1e4) | st.sampled_from([2000.0, np.nextafter(2000, 0)])))
def test_times_are_put_in_order_and_equal_ones_keep_theirs(times):
    assert list(stable_order(np.array(times))) == sorted(range(len(times)), key=times.__getitem__)
