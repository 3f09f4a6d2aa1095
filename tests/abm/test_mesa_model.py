"""What a Mesa user expects of the model."""

import gc
import weakref

import mesa
import pytest

import abm
from tests.abm.support import CASUAL, CONCURRENCY, DIAGNOSIS, PAIRS, RULES_WITHOUT_THEORY, scenario


def test_it_runs_and_collects_as_any_mesa_model_does():
    model = abm.HivModel(scenario(300, {**CASUAL, **PAIRS, "start": 2000}))
    model.run_model()
    assert isinstance(model, mesa.Model)
    assert (model.steps, model.now) == (3, 2003)
    collected = model.datacollector.get_model_vars_dataframe()
    assert collected.equals(model.result().series[collected.columns])
    ill = model.agents.select(lambda person: person.status is abm.Status.INFECTED)
    assert len(ill) == collected["infected"].iloc[-1]


def test_nobody_can_pair_with_someone_who_has_left():
    model = abm.HivModel(scenario(100, PAIRS))
    person, gone, *_ = (one for one in model.people if one.partner is None)
    gone.remove()
    with pytest.raises(ValueError, match="no free place"):
        person.pair_with(gone)


def test_a_subclass_changes_a_rule():
    class TestedOnlyInPairs(abm.Person):
        def diagnosis_rate(self):
            return super().diagnosis_rate() if self.partner else 0.0

    class Model(abm.HivModel):
        person_class = TestedOnlyInPairs

    assert abm.simulate(scenario(300, DIAGNOSIS), engine=Model).series["total_diagnoses"].max() == 0
    paired = abm.simulate(scenario(300, {**DIAGNOSIS, **PAIRS}), engine=Model)
    assert paired.series["total_diagnoses"].max() > 0


def test_a_subclass_may_start_prep_where_the_scenario_starts_none():
    class Keen(abm.Person):
        def prep_rate(self):
            return 0.0 if self.on_prep else 5.0

    class Model(abm.HivModel):
        person_class = Keen

    chosen = scenario(100, {"prep": {"start_rate": 0, "efficacy": 0.9}})
    assert abm.simulate(chosen, engine=Model).series["on_prep"].iloc[-1] > 0


def test_a_finished_model_is_freed():
    model = abm.HivModel(scenario(100, {**CASUAL, **PAIRS}))
    model.advance()
    watched = weakref.ref(model)
    del model
    gc.collect()
    assert watched() is None


ARM = {"arms": [{"name": "safer", "from": 1.5, "set": {"casual.rate": 0.1}}]}


class Watching(abm.HivModel):
    def __init__(self, *arguments, **keywords):
        super().__init__(*arguments, **keywords)
        self.datacollector = mesa.DataCollector({"year": "now"}, {"stage": "stage"})

    def step(self):
        super().step()
        self.datacollector.collect(self)

    def result(self):
        return self.datacollector.model_vars["year"], super().result()


def test_a_subclass_steps_and_collects_once_an_interval_in_every_arm():
    chosen = scenario(200, CASUAL | ARM)
    for arm, (years, run) in abm.simulate_arms(chosen, engine=Watching):
        assert years == [1, 2, 3]
        assert run.infections.equals(abm.simulate(chosen, engine="mesa", arm=arm).infections)


def test_a_step_that_does_not_call_ours_is_still_followed_by_the_interval():
    class Testing(abm.HivModel):
        def step(self):
            for person in self.agents.select(lambda one: one.stage == "hiv" and not one.diagnosed):
                person.diagnose()
                person.reschedule()

    cases = abm.simulate(scenario(200, CASUAL), engine=Testing).infections
    assert set(cases["diagnosis_time"].dropna()) == {0, 1, 2}


@pytest.mark.skipif(not hasattr(mesa.Model, "schedule_event"), reason="Mesa 3.3 has no such events")
def test_mesas_scheduled_events_are_run_in_every_arm():
    class Campaign(abm.HivModel):
        def __init__(self, *arguments, **keywords):
            super().__init__(*arguments, **keywords)
            self.schedule_event(self.stop_transmission, at=2)

        def stop_transmission(self):
            self.change({"casual.rate": 0})

    for _, run in abm.simulate_arms(scenario(1000, CASUAL | ARM), engine=Campaign):
        assert 1.5 < run.infections["time"].max() < 2


@pytest.mark.filterwarnings("ignore:The `iterations`")
def test_each_iteration_of_a_batch_is_a_replicate_and_dotted_keys_are_parameters():
    town = scenario(200, CASUAL)
    parameters = {"scenario": [town], "casual.rate": [0.2, 1.5]}
    rows = mesa.batch_run(abm.HivModel, parameters, iterations=3, display_progress=False)
    assert len(rows) == 6
    for row in rows:
        changed = town.with_changes({"casual.rate": row["casual.rate"]})
        last = abm.simulate(changed, row["iteration"], engine="mesa").series.iloc[-1]
        assert (row["time"], row["total_uninfected_years"]) == (3, last["total_uninfected_years"])
    assert len({row["total_uninfected_years"] for row in rows}) == 6


def test_a_batch_says_that_the_scenario_goes_in_a_list():
    with pytest.raises(abm.InputError, match="in a list"):
        mesa.batch_run(abm.HivModel, {"scenario": scenario(200, CASUAL)}, display_progress=False)


def test_rng_is_the_seed():
    town = scenario(200, CASUAL)
    model = abm.HivModel(town, rng=7)
    model.run_model()
    expected = abm.simulate(town.with_changes({"seed": 7}), engine="mesa")
    assert model.result().infections.equals(expected.infections)


def test_removal_is_an_exit_and_other_agents_are_left_alone():
    model = abm.HivModel(scenario(300, CASUAL | PAIRS | {"casual.rate": {0: 1, 2: 2}}))
    clinic = mesa.Agent(model)
    model.step()
    for person in model.people:
        if not person.uninfected:
            person.remove()
    counts = model.counts().iloc[0]
    assert (counts["infected"], counts["aids"]) == (0, 0)
    assert counts["paired"] == sum(bool(person.partners) for person in model.people)
    model.run_model()
    cases = model.result().infections
    assert cases["exit_time"].max() == 1 > cases["time"].max()
    assert set(model.agents) == {clinic, *model.people}


def test_plain_attributes_agree_with_the_counts():
    model = abm.HivModel(scenario(600, RULES_WITHOUT_THEORY["everything by age"]))
    model.step()
    counts = model.counts()
    by_sex = counts.groupby("sex", observed=True)[["susceptible", "infected", "aids"]].sum()
    assert model.agents.groupby("sex").count() == by_sex.sum(axis=1).to_dict()
    assert sum(model.agents.get("diagnosed")) == counts.eval("diagnosed + aids_diagnosed").sum() > 0
    assert sum(model.agents.get("treated")) == counts.eval("treated + aids_treated").sum() > 0
    assert model.agents.get("stage").count("aids") == counts["aids"].sum() > 0
    assert set(model.agents.get("region")) == {"all"}
    assert set(model.agents.get("group")) == {"women", "men"}
    with_hiv = model.agents.select(lambda person: person.stage)
    assert all(0 <= person.disease_age <= person.age < 6 for person in with_hiv)


def test_a_subclass_may_keep_its_own_age():
    class Aged(abm.Person):
        def __init__(self, model, stratum):
            super().__init__(model, stratum)
            self.age = 30

    class Model(abm.HivModel):
        person_class = Aged

    assert set(Model(scenario(10, CASUAL)).agents.get("age")) == {30}


def test_a_connected_network_is_copied_for_an_arm():
    dense = CONCURRENCY | {"pairs.formation_rate": 10, "years": 0.1, "record.pairs": "all"}
    chosen = scenario(
        1500, dense | {"arms": [{"name": "same", "from": 0, "set": {"casual.rate": 0}}]}
    )
    (_, baseline), (_, arm) = abm.simulate_arms(chosen, engine="mesa")
    assert baseline.pairs.drop(columns="arm").equals(arm.pairs.drop(columns="arm"))
