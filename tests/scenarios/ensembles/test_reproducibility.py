import pytest
from pandas.testing import assert_frame_equal

import abm
from tests.scenarios.ensembles.small import TABLES, WITH_AIDS, assert_same, run, small, stamps


@pytest.mark.parametrize("engine", ["fast", "mesa"])
def test_stored_tables_are_those_of_the_simulation(tmp_path, engine):
    results = run(small(), tmp_path, engine=engine)
    alone = abm.simulate(small(), replicate=2, engine=engine)
    assert results.replicates == [0, 1, 2]
    assert results.engine == engine
    for table in TABLES:
        assert_frame_equal(getattr(results, table)(replicate=2), getattr(alone, table))


def test_events_do_not_depend_on_workers_or_the_number_of_replicates(tmp_path):
    few = run(small(), tmp_path / "few")
    many = run(small(), tmp_path / "many", replicates=6, workers=2)
    for replicate in few.replicates:
        assert_same(few, many, replicate)


def test_events_do_not_depend_on_report_every(tmp_path):
    yearly = run(small(), tmp_path / "yearly")
    often = run(small(report_every=0.13), tmp_path / "often")
    assert_frame_equal(yearly.infections(), often.infections(), check_exact=True)
    assert_frame_equal(yearly.pairs(), often.pairs(), check_exact=True)


def test_no_two_seeds_or_replicates_share_an_event(tmp_path):
    times = []
    for seed in (0, 1):
        times += list(
            run(small(), tmp_path / str(seed), seed=seed)
            .infections()
            .query("route != 'seed'")["time"]
        )
    assert len(set(times)) == len(times) > 50


def test_more_replicates_add_only_the_new_ones(tmp_path):
    scenario = small(disease=WITH_AIDS, replicates=2)
    run(scenario, tmp_path / "grown")
    before = stamps(tmp_path / "grown", "*.parquet")
    grown = run(scenario, tmp_path / "grown", replicates=3)
    assert before.items() < stamps(tmp_path / "grown", "*.parquet").items()

    at_once = run(scenario, tmp_path / "at-once", replicates=3)
    assert_same(grown, at_once)
    assert_same(grown.companion, at_once.companion)


def test_fewer_replicates_throw_none_away(tmp_path):
    run(small(), tmp_path)
    before = stamps(tmp_path)
    assert run(small(), tmp_path, replicates=1).replicates == [0, 1, 2]
    assert stamps(tmp_path) == before


def test_a_folder_can_be_rebuilt_from_its_own_record(tmp_path):
    first = run(small(), tmp_path / "first")
    assert_same(first, run(first.scenario, tmp_path / "second", engine=first.engine))
