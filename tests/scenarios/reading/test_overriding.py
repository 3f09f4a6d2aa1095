"""What `--set` and `changes` do to sections, arms and sweeps."""

import pandas as pd
import pytest

from abm import InputError
from scenarios.reading import load, parse_settings

SWEEP = {"casual.rate": [0.1, 0.2], "diagnosis.rate": {"from": 0, "to": 1}, "samples": 3}


@pytest.mark.parametrize(
    ("name", "section"),
    [("japan-1994", "pairs"), ("prevention", "arms"), ("testing-threshold", "sweep")],
)
def test_a_setting_switches_a_section_off(name, section):
    assert getattr(load(name), section)
    assert not getattr(load(name, parse_settings([f"{section}=off"])), section)


@pytest.mark.parametrize("key", ["disease", "disease.incubation", "record.pairs", "population"])
def test_off_never_stands_for_a_default(key):
    with pytest.raises(InputError, match=key):
        load("japan-1994", parse_settings([f"{key}=off"]))


@pytest.mark.parametrize("written", ['{ "casual.rate" = 0.1 }', "{ casual.rate = 0.1 }", "{}"])
@pytest.mark.parametrize("key", ["casual.rate", '"casual.rate"'])
def test_a_value_in_an_arm_is_set_however_it_was_written(tmp_path, written, key):
    path = tmp_path / "a.toml"
    arm = f"arms = [{{ name = 'a', from = 1, set = {written} }}]"
    path.write_text(f"years = 5\npopulation.size = 9\ncasual.rate = 1\n{arm}")
    assert load(path, {f"arms.a.set.{key}": 0.7}).arms[0].changes == {"casual.rate": 0.7}


def test_one_arm_is_dropped():
    kept = load("prevention", {"arms.prep": "off"}).arm_names
    assert set(load("prevention").arm_names) - set(kept) == {"prep"}


@pytest.mark.parametrize(
    ("key", "value", "left"),
    [
        ("casual.rate", 0.3, ["diagnosis.rate", "samples"]),
        ("diagnosis.rate", 0.3, ["casual.rate"]),
        ("diagnosis", "off", ["casual.rate"]),
        ("sweep.diagnosis.rate", "off", ["casual.rate"]),
        ("diagnosis.infectivity", 0.3, list(SWEEP)),
    ],
)
def test_a_sweep_never_undoes_a_setting(caplog, key, value, left):
    assert list(load("casual-only", {"sweep": SWEEP, key: value}).sweep) == left
    assert ("leaves out" in caplog.text) == (left != list(SWEEP) and "sweep" not in key)


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"casual.rate.5": 0.3}, "the sweep sets the whole of casual.rate"),
        ({"sweep.years": "off"}, "not in the sweep"),
        ({"mixing.travel_times": pd.DataFrame([[0]])}, "path of its file"),
    ],
)
def test_a_setting_that_cannot_hold_is_refused(changes, words):
    with pytest.raises(InputError, match=words):
        load("casual-only", {"sweep": SWEEP} | changes)


def test_a_data_frame_of_regions_may_leave_positions_empty():
    table = pd.DataFrame({"code": ["a"], "name": ["A"], "population": [300]})
    table = table.assign(lat=float("nan"), lon=float("nan"))
    assert load("casual-only", {"population.regions": table}).size == 300


def test_regions_may_be_a_data_frame():
    towns = {"code": ["a", "b"], "name": ["A", "B"], "population": [300, 400]}
    table = pd.DataFrame(towns | {"lat": [35.0, 36.0], "lon": [135.0, 136.0]})
    assert load("casual-only", {"population.regions": table}).size == 700
