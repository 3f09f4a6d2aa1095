import pytest

import abm
from abm.memory import bytes_needed
from scenarios.ensembles import capacity, forecast, running
from tests.scenarios.ensembles.small import run, small

GB = 10**9
CROWD = {"population": {"size": 20_000_000}, "seeding": {"infected": 100_000}, "pairs": None}


def test_an_epidemic_that_cannot_fit_is_refused_though_its_people_can(tmp_path, monkeypatch):
    monkeypatch.setattr(capacity, "available_bytes", lambda: 2 * GB)
    monkeypatch.setattr(running, "_locally", lambda *_, **__: pytest.fail("the run began"))
    scenario = small(**CROWD, casual={"rate": 3})
    assert bytes_needed(scenario) < GB
    with pytest.raises(abm.InputError, match="GB of memory"):
        run(scenario, tmp_path / "out")
    assert not (tmp_path / "out").exists()


def test_a_small_epidemic_among_many_people_is_not_taken_for_a_large_one():
    assert forecast.bytes_expected([small(**CROWD)], "fast", ample=0) < 2 * GB


def test_an_arm_that_makes_things_worse_counts():
    arm = {"name": "worse", "from": 2000, "set": {"casual.rate": 3}}
    assert forecast.bytes_expected([small(**CROWD, arms=[arm])], "fast", ample=0) > 4 * GB


def test_nothing_is_solved_where_the_worst_case_fits(monkeypatch):
    monkeypatch.setattr(forecast, "expected_extent", lambda _: pytest.fail("it was solved"))
    assert bytes_needed(small()) < forecast.bytes_expected([small()], "fast", ample=GB) < GB


@pytest.mark.parametrize(
    "rules",
    [
        {"notification": {"probability": 0.5}},
        {"births": {"rate": 0.3}, "pairs": None},
        {"population": {"size": 300, "exit_rate": 0.5}},
    ],
)
def test_the_expected_extent_lies_between_the_seeds_and_the_worst_case(rules):
    inputs = small(**rules, casual={"rate": 3}).inputs()
    expected, worst = forecast.expected_extent(inputs), forecast._at_worst(inputs)
    assert 200 < expected.cases <= worst.cases * 1.001
    assert expected.people <= worst.people * 1.001


def test_without_theory_only_the_seeds_count():
    inputs = small(seeding={"infected": 10, "max_generation": 2}).inputs()
    assert forecast.expected_extent(inputs).cases == 10
