import threading

import pytest

import abm
import scenarios
from abm import InputError
from scenarios.ensembles.user_code import describe_model
from tests.scenarios.ensembles.small import python, run, small, small_file

SCRIPT = """
import abm, scenarios
from rules import NeverTested

class Untested(abm.HivModel):
    person_class = NeverTested

class StopAtThirdCall:
    calls = 0

    def __call__(self, model):
        self.calls += 1
        if self.calls == 3:
            model.change({"casual.rate": 0})

scenarios.run("small.toml", "out", engine=Untested, callback=StopAtThirdCall(), workers=2)
print("the script ran once")
"""
RULES = """
import abm

class NeverTested(abm.Person):
    def diagnosis_rate(self):
        return 0.0
"""


def test_a_script_without_a_main_guard_runs_its_own_model_and_callback(tmp_path):
    small_file(tmp_path, replicates=5, casual={"rate": 0.6})
    (tmp_path / "script.py").write_text(SCRIPT)
    (tmp_path / "rules.py").write_text(RULES)
    assert python("script.py", cwd=tmp_path) == "the script ran once\n"

    results = scenarios.open_results(tmp_path / "out")
    assert (results.engine, results.callback) == ("Untested", "StopAtThirdCall")
    cases = results.infections()
    assert cases["diagnosis_time"].isna().all()
    last_casual = cases.query("route == 'casual'").groupby("replicate")["time"].max()
    assert len(last_casual) == 5
    assert last_casual.between(2001, 2002).all()
    assert set(results.compare()["verdict"]) == {"not applicable"}

    # A new session knows the code for the same, and an edited rule for another.
    python("script.py", cwd=tmp_path)
    (tmp_path / "rules.py").write_text(RULES.replace("0.0", "0.25"))
    with pytest.raises(AssertionError, match="code of the model or the callback has changed"):
        python("script.py", cwd=tmp_path)


def digest_of_cell(source):
    namespace = {"__name__": "__main__", "abm": abm}
    exec(source, namespace)
    return describe_model(namespace.get("Model", "fast"), namespace.get("react")).digest


CELL = """
LIMIT = 50
def too_many(model):
    return model.counts()["infected"].sum() > LIMIT
def react(model, rate=0.4):
    if too_many(model) and model.now not in {1, 2}:
        model.change({"diagnosis.rate": rate})
class Cautious(abm.Person):
    def infectivity(self):
        return super().infectivity() / 2
class Model(abm.HivModel):
    person_class = Cautious
"""


@pytest.mark.parametrize(
    ("old", "new"), [("50", "60"), (">", "<"), ("0.4", "0.5"), ("/ 2", "/ 3"), ("1, 2", "1, 3")]
)
def test_any_edit_of_the_code_or_its_values_is_noticed(old, new):
    assert digest_of_cell(CELL) != digest_of_cell(CELL.replace(old, new))


def test_moving_or_commenting_the_code_is_no_edit():
    assert digest_of_cell(CELL) == digest_of_cell("# a comment\n\ncounts = 1\n" + CELL)


def test_an_error_in_a_callback_reaches_the_caller(tmp_path):
    with pytest.raises(ZeroDivisionError):
        run(small(), tmp_path, callback=lambda model: 1 / 0)


def test_what_cannot_be_run_is_refused_before_any_work(tmp_path):
    lock = threading.Lock()
    for options, message in [
        ({"engine": "quick"}, "no engine 'quick'"),
        ({"engine": abm.Person}, "subclass of abm.HivModel"),
        ({"callback": 3}, "must be a function"),
        ({"callback": lambda model: lock}, "cannot be sent to workers"),
        ({"workers": 0}, "1 or more"),
    ]:
        with pytest.raises(InputError, match=message):
            run(small(), tmp_path / "out", **options)
    assert not (tmp_path / "out").exists()
