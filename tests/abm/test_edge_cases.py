"""Runs at the edges of what a scenario can say."""

import pytest

import abm
from tests.abm.support import CASUAL, PAIRS, THREE_REGIONS, assert_ratio, both_engines, scenario


@both_engines
def test_without_seeds_nobody_is_infected_and_the_tables_keep_their_types(engine):
    run = abm.simulate(scenario(100, {**CASUAL, **PAIRS}, seeds=0), engine=engine)
    usual = abm.simulate(scenario(100, {**CASUAL, **PAIRS}))
    assert run.infections.empty
    for table in ("series", "infections", "pairs"):
        assert getattr(run, table).dtypes.equals(getattr(usual, table).dtypes)


@both_engines
def test_everybody_can_be_a_seed(engine):
    chosen = scenario(100, {**CASUAL, **PAIRS, **THREE_REGIONS, "population.exit_rate": 0}, seeds=1)
    cases = abm.simulate(chosen, engine=engine).infections
    assert sorted(cases["person"]) == list(range(100))


@both_engines
def test_a_person_alone_finds_no_partner(engine):
    chosen = scenario(1, {**CASUAL, **PAIRS, "population.exit_rate": 0, "years": 50}, seeds=1)
    series = abm.simulate(chosen, engine=engine).series
    assert (series["paired"] == 0).all()
    assert (series["total_infections"] == 1).all()


@both_engines
def test_with_no_exit_and_no_aids_everybody_is_infected_in_the_end(engine):
    changes = {**CASUAL, "population.exit_rate": 0, "disease.incubation": "none", "years": 60}
    assert abm.simulate(scenario(200, changes), engine=engine).series["infected"].iloc[-1] == 200


@both_engines
def test_a_population_can_die_out(engine):
    chosen = scenario(300, {**CASUAL, **PAIRS, "births.rate": 0, "population.exit_rate": 10})
    last = abm.simulate(chosen, engine=engine).series.iloc[-1]
    assert last[["susceptible", "infected", "aids", "paired"]].sum() == 0


@both_engines
def test_the_casual_rate_is_exact_between_two_people(engine):
    changes = {"casual.rate": 2, "population.exit_rate": 0, "disease.incubation": "none"}
    chosen = scenario(2, {**changes, "years": 40, "report_every": 40}, seeds=0.5)
    waits = [
        abm.simulate(chosen, index, engine=engine).infections["time"][1] for index in range(300)
    ]
    assert_ratio(waits, 1, 1 / (2 * 1 / 2), precision=0.08)


def test_an_unknown_engine_or_arm_is_refused():
    with pytest.raises(abm.InputError, match="engine must be"):
        abm.simulate(scenario(10, {}), engine="quick")
    with pytest.raises(abm.InputError, match="no arm 'other'"):
        abm.simulate(scenario(10, {}), arm="other")
    with pytest.raises(abm.InputError, match="must be a Scenario"):
        abm.simulate("pairs-only")
    with pytest.raises(abm.InputError, match=r"^diagnosis\.rat: unknown key"):
        abm.FastModel(scenario(10, {})).change({"diagnosis.rat": 1})
