"""A run depends on its scenario, engine, seed and index, and on nothing else."""

import pytest

import abm
from tests.abm.support import EVERYTHING, both_engines, scenario

MODELS = {"fast": "FastModel", "mesa": "HivModel"}


def same_events(first, second):
    ignored = ["arm", "replicate"]
    return all(
        getattr(first, table)
        .drop(columns=ignored)
        .equals(getattr(second, table).drop(columns=ignored))
        for table in ("infections", "pairs")
    )


@both_engines
def test_reporting_and_pausing_change_no_event(engine):
    chosen = scenario(600, {**EVERYTHING, "births.rate": 0.9})
    whole = abm.simulate(chosen, 3, engine=engine)
    assert same_events(
        whole, abm.simulate(chosen.with_changes({"report_every": 0.07}), 3, engine=engine)
    )
    model = getattr(abm, MODELS[engine])(chosen, replicate=3)
    for year in (0, 0.3, 1.5, 1.5, 2):
        model.advance(year)
    model.step()
    assert model.finished
    assert same_events(whole, model.result())
    assert whole.series.equals(model.result().series)


@both_engines
def test_no_two_seeds_or_replicates_share_their_events(engine):
    times = [
        abm.simulate(scenario(200, {**EVERYTHING, "seed": seed}), index, engine=engine).infections[
            "time"
        ]
        for seed, index in [(1, 0), (1, 1), (2, 0), (0, 1)]
    ]
    later = [time for column in times for time in column if time > 0]
    assert len(set(later)) == len(later) > 20


@both_engines
def test_an_arm_shares_the_history_before_it_and_one_that_changes_nothing_shares_all(engine):
    arms = [
        {"name": "late", "from": 1.5, "set": {"casual.rate": 3}},
        {"name": "same", "from": 0.4, "set": {"casual.rate": 0.7}},
    ]
    chosen = scenario(500, {**EVERYTHING, "arms": arms})
    results = dict(abm.simulate_arms(chosen, 1, engine=engine))
    assert list(results) == ["baseline", "late", "same"]
    assert same_events(
        results["baseline"], abm.simulate(scenario(500, EVERYTHING), 1, engine=engine)
    )
    assert same_events(results["baseline"], results["same"])
    assert same_events(results["late"], abm.simulate(chosen, 1, engine=engine, arm="late"))

    baseline, late = (results[arm].infections[["person", "time"]] for arm in ("baseline", "late"))
    assert baseline.query("time < 1.5").equals(late.query("time < 1.5"))
    assert len(late) > len(baseline)
    assert set(results["late"].series["arm"]) == {"late"}


@both_engines
def test_a_callback_changes_rates_as_a_schedule_would(engine):
    def respond(model):
        if model.counts()["total_infections"].sum() > 50:
            model.change({"casual.rate": 0.1})

    steered = abm.simulate(scenario(500, EVERYTHING), 0, engine=engine, callback=respond)
    scheduled = scenario(500, {**EVERYTHING, "casual.rate": {0: 0.7, 1: 0.1}})
    assert same_events(steered, abm.simulate(scheduled, 0, engine=engine))


def test_an_arm_keeps_its_own_schedule_beside_a_callback():
    arms = [{"name": "late", "from": 1.5, "set": {"casual.rate": {1.5: 3, 2: 0}}}]
    chosen = scenario(500, {**EVERYTHING, "arms": arms})
    steered = abm.simulate(chosen, arm="late", callback=lambda m: m.change({"prep.efficacy": 0.1}))
    assert 1.5 < steered.infections.query("route == 'casual'")["time"].max() < 2


@both_engines
def test_a_running_model_refuses_what_it_cannot_do(engine):
    model = getattr(abm, MODELS[engine])(scenario(50, {"casual.rate": 1}))
    model.advance(1)
    for changes in ({"population.size": 60}, {"seed": 5}, {"report_every": 2}):
        with pytest.raises(abm.InputError, match="cannot change part-way"):
            model.change(changes)
    for year in (0.5, 4, float("nan")):
        with pytest.raises(abm.InputError, match="cannot advance"):
            model.advance(year)
