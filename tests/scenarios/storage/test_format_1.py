"""The folders in format-1/ were written once, and must always open. Never write them again."""

import shutil
from pathlib import Path

import pytest

import scenarios


@pytest.fixture
def kept(tmp_path):
    return shutil.copytree(Path(__file__).with_name("format-1"), tmp_path / "format-1")


def test_an_ensemble_of_format_1_opens(kept):
    results = scenarios.open_results(kept / "ensemble")
    assert results.scenario.region_names == ("North", "南")
    assert (results.arms, results.replicates) == (("baseline", "safe"), [0, 1])
    assert (len(results.series()), len(results.pairs())) == (32, 242)
    assert [len(results.infections(arm)) for arm in results.arms] == [180, 100]
    case = results.infections().loc[20, ["infector", "route", "region", "time"]]
    assert list(case) == [17, "casual", "North", 2000.4823262054908]
    assert list(results.averted()["averted"]) == [40, 9]
    assert results.companion.replicates == [0, 1]
    assert results.compare().set_index("quantity").loc["r0", "estimate"] > 1


def test_a_sweep_of_format_1_opens(kept):
    results = scenarios.open_results(kept / "sweep")
    assert [point.scenario.casual.rate for point in results.points] == [0.1, 0.5]
    assert list(results.sweep()["casual.rate"].unique()) == [0.1, 0.5]
