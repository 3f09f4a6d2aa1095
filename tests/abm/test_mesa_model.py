"""What a Mesa user expects of the model."""

import gc
import weakref

import mesa

import abm
from tests.abm.support import CASUAL, DIAGNOSIS, PAIRS, scenario


def test_it_runs_and_collects_as_any_mesa_model_does():
    model = abm.HivModel(scenario(300, {**CASUAL, **PAIRS, "start": 2000}))
    model.run_model()
    assert isinstance(model, mesa.Model)
    assert (model.steps, model.now) == (3, 2003)
    collected = model.datacollector.get_model_vars_dataframe()
    assert collected.equals(model.result().series[collected.columns])
    ill = model.agents.select(lambda person: person.status is abm.Status.INFECTED)
    assert len(ill) == collected["infected"].iloc[-1]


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
