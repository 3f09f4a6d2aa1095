"""Checking a scenario, and changing one."""

import json
import math
import pickle
import re

import numpy as np
import pytest
from hypothesis import given, settings, strategies as st

from abm.parameters import InputError, Scenario
from abm.parameters.sections.document import DECLARED

REGIONS = [
    {"code": "13", "name": "Tokyo", "population": 600, "lat": 35.7, "lon": 139.7},
    {"code": "27", "name": "Osaka", "population": 400, "lat": 34.7, "lon": 135.5},
]
SCENARIO = Scenario.from_dict(
    {
        "start": 1981,
        "years": 20,
        "population": {"regions": REGIONS, "exit_rate": 0.03},
        "groups": [{"name": "high", "share": 0.1, "activity": 4}, {"name": "low", "share": 0.9}],
        "disease": {"infectivity": [{"from_age": 0, "weight": 5}, {"from_age": 1, "weight": 1}]},
        "diagnosis": {"rate": {"1981": 0, "1990.5": 0.1}},
        "casual": {"rate": 0.2, "by_region": {"Tokyo": 1.5}},
        "prep": {"start_rate": {"value": 0.1, "by_group": {"low": 0}}, "efficacy": 0.9},
        "seeding": {"infected": 10},
    }
)


def arm(changes, start=1990, name="policy"):
    return {"arms": [{"name": name, "from": start, "set": changes}]}


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"diagnosis.rat": 1}, 'diagnosis.rat: unknown key; did you mean "rate"?'),
        ({"diagnoses.rate": 1}, 'diagnoses: unknown key; did you mean "diagnosis"?'),
        ({"exit_rate": 1}, 'did you mean "population.exit_rate"?'),
        ({"seeding.years": 1}, "it belongs above the first section"),
        ({"casual.rate": -1}, "casual.rate: must be a number from 0 to 100,000, not -1"),
        ({"casual.rate": math.nan}, "not nan"),
        ({"casual.rate": math.inf}, "not inf"),
        ({"casual.rate": True}, "not true"),
        ({"casual.rate": "0.2"}, 'not "0.2"'),
        ({"casual.rate": 9e4}, "casual.rate: comes to 135000 with its multipliers"),
        ({"prep.efficacy": 1.1}, "prep.efficacy: must be a number from 0 to 1"),
        ({"prep.efficacy.by_region.Tokyo": 2}, "prep.efficacy: comes to 1.8"),
        ({"replicates": 2.5}, "replicates: must be a whole number"),
        ({"seeding.infected": 1001}, "1,001 seeds are more than the 1,000 people"),
        ({"seeding.infected": 101, "seeding.group": "high"}, "more than the 100 people where"),
        ({"seeding.region": "Tokio"}, 'seeding.region: unknown region "Tokio"; did you mean'),
        ({"casual.by_region": {"13": 1, "東京": 2}}, 'the region "Tokyo" is given twice'),
        ({"casual.rate": {"1990": 1}}, "begins in 1990, but a value is needed from 1981"),
        ({"casual.rate": {"1981": 1, "1990": {"5": 2}}}, 'needs quotes: write "1990.5"'),
        ({"casual.rate": {"1981": 1, "1981.0": 2}}, "this year is given twice"),
        ({"casual.rate": {"valeu": 1}}, 'did you mean "value"?'),
        ({"population.size": 10}, "size or regions, not both"),
        ({"population": {"size": 2**31}}, "from 1 to 2,147,483,647"),
        ({"population.regions": "japan"}, "only scenarios.load"),
        ({"population.regions.Osaka.lat": None}, '"Osaka" needs lat and lon'),
        ({"mixing.travel_times": [[0]]}, "has 1 rows for 2 regions"),
        ({"years": 1000, "report_every": 0.001}, "report less often"),
        ({"disease.incubation": {"family": "gamma", "rate": 1}}, "takes rate and shape"),
        ({"disease.infectivity.0.from_age": 0.5}, "must start at 0"),
        ({"pairs.formation_rate": 1}, "pairs.dissolution_rate: is missing"),
        ({"groups.low.share": 0.8}, "groups: the shares must sum to 1, not 0.9"),
        ({"groups.low.partners": {"hihg": 1}}, 'groups.low.partners: unknown group "hihg"'),
        (arm({"disease.incubation": "I"}), "arms.policy.set.disease.incubation: cannot change"),
        (arm({"births.rate": 0.1}), "cannot change part-way"),
        (arm({"groups.high.activity": 1}), "who meets whom"),
        (arm({"casual.rate": -1}), "arms.policy.set.casual.rate: must be"),
        (arm({}, start=2001), "arms.policy.from: must be from 1981 to before 2001"),
        (arm({}, name="Baseline"), "the name of the unchanged scenario"),
        ({"sweep": {"casual.rate": [0.1, -1]}}, "sweep.casual.rate: must be"),
        ({"sweep": {"casual.rate": {"from": 0, "to": 1}}}, "sweep.samples: is missing"),
        ({"sweep": {"prep.efficacy": {"from": 0, "to": 1.001}, "samples": 2}}, "not 1.001"),
        ({"sweep": {"seed": list(range(200)), "years": list(range(200))}}, "the limit is 10,000"),
    ],
)
def test_bad_input_is_refused_with_its_key_and_cause(changes, message):
    with pytest.raises(InputError, match=re.escape(message)) as raised:
        SCENARIO.with_changes(changes)
    assert str(pickle.loads(pickle.dumps(raised.value))) == str(raised.value)


ANYTHING = st.recursive(
    st.one_of(st.none(), st.booleans(), st.integers(), st.floats(), st.text(max_size=4)),
    lambda inner: (
        st.lists(inner, max_size=2)
        | st.dictionaries(st.sampled_from(["1981", "value", "by_region", "Tokyo", "name"]), inner)
    ),
    max_leaves=4,
)


@settings(max_examples=300)
@given(
    key=st.sampled_from(sorted({*DECLARED, *(key.split(".")[0] for key in DECLARED)})),
    inner=st.sampled_from(["", "", "", ".1990", ".by_region.13", ".0", ".value"]),
    value=ANYTHING,
)
def test_any_change_gives_a_usable_scenario_or_an_input_error(key, inner, value):
    try:
        scenario = SCENARIO.with_changes({key + inner: value})
    except InputError:
        return
    assert np.allclose(scenario.inputs().mixing.sum(axis=1), 1)
    assert Scenario.from_dict(json.loads(json.dumps(scenario.to_dict()))) == scenario


def test_a_scenario_survives_pickling_and_cannot_be_altered():
    assert pickle.loads(pickle.dumps(SCENARIO)) == SCENARIO == Scenario(**SCENARIO.to_dict())
    with pytest.raises(ValueError, match="frozen"):
        SCENARIO.years = 3
    before = SCENARIO.to_dict()
    SCENARIO.with_changes({"casual.by_region.Osaka": 2, "groups.high.activity": 2})
    assert SCENARIO.to_dict() == before


def test_whole_floats_and_numpy_numbers_are_accepted():
    changed = SCENARIO.with_changes(
        {"replicates": 1e3, "seed": np.int64(4), "years": np.float32(2)}
    )
    assert json.dumps([changed.replicates, changed.seed, changed.years]) == "[1000, 4, 2.0]"


@pytest.mark.parametrize(
    "spelling", [13, "13", "tokyo", "Tōkyō", "Toukyou", "Tokyo-to", "東京", "東京都", "１３"]
)
def test_every_spelling_of_a_prefecture_is_the_same_region(spelling):
    changed = SCENARIO.with_changes({"seeding.region": spelling, f"casual.by_region.{spelling}": 3})
    assert changed.seeding.region == "Tokyo"
    assert changed.casual.by_region == {"Tokyo": 3}


def test_a_dotted_key_reaches_into_rates_and_switches_sections_on():
    changed = SCENARIO.with_changes(
        {
            "casual.rate.1995.5": 0.1,
            "diagnosis.infectivity.by_group.high": 0.5,
            "prep.start_rate.1990": 0.3,
            "imports.per_year": 2,
            "diagnosis.rate.1981": 0.05,
        }
    ).to_dict()
    assert changed["casual"]["rate"] == {"1981": 0.2, "1995.5": 0.1}
    assert changed["diagnosis"]["rate"] == {"1981": 0.05, "1990.5": 0.1}
    assert changed["diagnosis"]["infectivity"] == {"value": 1, "by_group": {"high": 0.5}}
    assert changed["prep"]["start_rate"]["value"] == {"1981": 0.1, "1990": 0.3}
    assert changed["imports"] == {"per_year": 2}
    assert SCENARIO.with_changes({"prep": None}).prep is None


def test_a_grid_has_every_combination():
    sweep = {"casual.rate": [0.1, 0.2], "diagnosis": {"infectivity": [0, 0.5, 1]}}
    points = SCENARIO.with_changes({"sweep": sweep}).sweep_points()
    assert [(point["casual.rate"], point["diagnosis.infectivity"]) for point in points] == [
        (rate, weight) for rate in (0.1, 0.2) for weight in (0, 0.5, 1)
    ]
    assert SCENARIO.sweep_points() == []


def test_a_latin_hypercube_has_one_point_in_each_slice_and_follows_the_seed():
    ranges = {"casual.rate": {"from": 1, "to": 3}, "seeding.infected": {"from": 0, "to": 500}}
    scenario = SCENARIO.with_changes({"sweep": ranges | {"samples": 10}})
    points = scenario.sweep_points()
    assert sorted(int((point["casual.rate"] - 1) * 5) for point in points) == list(range(10))
    assert all(type(point["seeding.infected"]) is int for point in points)
    assert points == Scenario.from_dict(scenario.to_dict()).sweep_points()
    assert points != scenario.with_changes({"seed": 2}).sweep_points()
