import numpy as np
import pandas as pd
import pytest
from pandas.testing import assert_frame_equal
from scipy import stats

import analytic
from abm import InputError
from scenarios.analysis.arms import _replicates_needed
from scenarios.analysis.plain_words import doubt_in_words
from scenarios.analysis.theory import limit_series
from scenarios.common.words import interval
from scenarios.report.sections.studies import arms_in_words
from tests.scenarios.ensembles.small import WITH_AIDS, regions, run, small

ARMS = [
    {"name": "same", "from": 2001, "set": {"casual.rate": 0.3}},
    {"name": "safe", "from": 2001.5, "set": {"casual.rate": 0, "pairs.risk_per_act": 0}},
    {"name": "half", "from": 2001, "set": {"casual.rate": 0.15}},
]


@pytest.fixture(scope="module")
def results(tmp_path_factory):
    scenario = small(population=regions("a", "b"), disease=WITH_AIDS, arms=ARMS, replicates=6)
    return run(scenario, tmp_path_factory.mktemp("arms"))


def test_an_arm_shares_the_baselines_history(results):
    def early(arm):
        cases = results.infections(arm).query("time < 2001.5")
        return cases[["replicate", "person", "infector", "time"]].reset_index(drop=True)

    assert results.arms == ("baseline", "same", "safe", "half")
    assert_frame_equal(early("safe"), early("baseline"), check_exact=True)


@pytest.mark.parametrize("by_region", [False, True])
def test_an_arm_that_changes_nothing_averts_exactly_zero(results, by_region):
    rows = results.averted(by_region).query("arm == 'same'")
    assert (rows["baseline"] > 0).all()
    assert (rows[["averted", "low", "high", "share"]] == 0).all(axis=None)


def test_an_arm_that_stops_transmission_averts_every_later_infection(results):
    row = results.averted().set_index(["arm", "outcome"]).loc["safe", "infections"]
    assert row["averted"] == pytest.approx(
        len(results.infections("baseline").query("time > 2001.5")) / 6
    )
    assert list(row[["share_low", "share", "share_high"]]) == pytest.approx([1, 1, 1])


@pytest.mark.parametrize(
    ("outcome", "count"), [("infections", "total_infections"), ("aids_cases", "total_aids")]
)
def test_intervals_are_those_of_a_paired_t_test_on_the_series(results, outcome, count):
    totals = results.series().pivot_table(count, "replicate", ["arm", "time"], aggfunc="sum")
    without, with_arm = (totals[arm, 2004] - totals[arm, 2001] for arm in ("baseline", "half"))
    row = results.averted().set_index(["arm", "outcome"]).loc["half", outcome]
    expected = stats.ttest_rel(without, with_arm).confidence_interval()
    assert (row["low"], row["high"]) == pytest.approx(tuple(expected))

    share = 1 - with_arm.sum() / without.sum()
    error = stats.sem(without - with_arm - share * without) / without.mean()
    assert row["share_low"] == pytest.approx(share - stats.t.ppf(0.975, 5) * error)


def test_regions_add_up_to_the_whole(results):
    summed = (
        results.averted(by_region=True).groupby(["arm", "outcome"], sort=False)["averted"].sum()
    )
    np.testing.assert_allclose(summed, results.averted()["averted"], atol=1e-9)


def test_one_replicate_has_no_interval_and_no_arm_has_no_rows(tmp_path):
    alone = run(small(arms=ARMS[1:2], replicates=1), tmp_path / "one").averted()
    assert alone["averted"][0] > 0
    assert alone[["low", "high"]].isna().all(axis=None)
    none = run(small(replicates=1), tmp_path / "none").averted()
    assert none.empty
    assert list(none) == list(alone)


def paired(results, column, years, **where):
    yearly = results.indicators(list(where)).query(f"{years[0]} <= year < {years[1]}")
    for split, name in where.items():
        yearly = yearly[yearly[split] == name]
    totals = yearly.groupby(["replicate", "arm"], observed=True)[column].sum().unstack()
    return totals["baseline"], totals["half"]


def test_any_indicator_over_chosen_years_and_people(results):
    asked = {"years": (2002, 2004), "region": "b"}
    table = results.averted(outcome=["hiv_reports", "prevalence"], **asked)
    reports, prevalence = table.query("arm == 'half'").itertuples()
    without, with_arm = paired(results, "hiv_reports", (2002, 2004), region="b")
    assert (reports.baseline, reports.since, reports.until) == (without.mean(), 2002, 2004)
    expected = stats.ttest_rel(without, with_arm).confidence_interval()
    assert (reports.low, reports.high) == pytest.approx(tuple(expected))
    spread = np.percentile(without - with_arm, [2.5, 97.5])
    assert (reports.range_low, reports.range_high) == pytest.approx(tuple(spread))
    without, with_arm = paired(results, "prevalence", (2003, 2004), region="b")
    assert prevalence.averted == pytest.approx((without - with_arm).mean())


def test_theory_is_the_difference_between_the_limits(results):
    def infections(arm):
        limit = analytic.large_population_limit(results.scenario.inputs(arm), [2004])
        return limit.counts["total_infections"][0]

    table = results.averted(by_region=True, outcome="infections").query("arm == 'half'")
    assert table["theory"].tolist() == pytest.approx(infections("baseline") - infections("half"))
    assert results.averted(theory=False)["theory"].isna().all()


def test_the_limit_of_an_arm_that_begins_with_the_run_starts_from_the_baseline():
    def paired_in(start):
        arms = [{"name": "apart", "from": start, "set": {"pairs.formation_rate": 0.1}}]
        return limit_series(small(arms=arms), "apart")["paired"].tolist()

    assert paired_in(2000) == pytest.approx(paired_in(2000.0001), rel=1e-3)


def test_person_years_for_each_infection_averted(tmp_path):
    arms = [{"name": "half", "from": 2001, "set": {"prep.start_rate": 2, "prep.efficacy": 1}}]
    results = run(small(arms=arms), tmp_path)
    [effect] = results.averted(outcome="infections").itertuples()
    years = paired(results, "prep_years", (2001, 2004))[1].mean()
    assert effect.prep_years_each == pytest.approx(years / effect.averted)
    assert effect.treatment_years_each == 0
    assert np.isnan(results.averted(outcome="prevalence")["prep_years_each"][0])


def test_an_interval_that_holds_zero_says_how_many_replicates_would_do(tmp_path):
    # A few exits avert next to nothing, but send every replicate another way.
    arms = [{"name": "half", "from": 2001, "set": {"population.exit_rate": 0.02}}]
    results = run(small(arms=arms, pairs=None, replicates=12), tmp_path)
    [effect] = results.averted(outcome="infections").itertuples()
    spread = np.subtract(*paired(results, "new_infections", (2001, 2004))).std()
    enough = (2 * 1.96 * spread / effect.theory) ** 2
    assert effect.replicates_needed == pytest.approx(enough, rel=0.05)


def test_an_interval_that_misses_zero_by_luck_says_so_too():
    table = pd.DataFrame({"averted": [8, 8, 8, 30], "theory": [1, 9, np.nan, 1]})
    table = table.assign(low=table["averted"] - 7, high=table["averted"] + 7)
    table["replicates_needed"] = _replicates_needed(table, np.outer([-10, 0, 10], np.ones(4)))
    lucky, *others = map(doubt_in_words, table.itertuples())
    assert "theory's effect of 1, so this may be chance. About 1,500 replicates" in lucky
    assert others == ["", "", ""]


@pytest.mark.parametrize(
    ("asked", "message"),
    [
        ({"outcome": "prevalense"}, 'did you mean "prevalence"'),
        ({"years": (2001, 2009)}, "from 2000 to 2004"),
        ({"years": 2003}, "two times in order"),
        ({"years": (2001.5, 2003)}, "No counts were recorded at 2001.5"),
        ({"region": "c"}, "unknown region"),
        ({"sex": "female"}, "groups have no sex"),
        ({"ages": (15, 50)}, r"no \[age\] section"),
    ],
)
def test_a_wrong_request_names_the_cause(results, asked, message):
    with pytest.raises(InputError, match=message):
        results.averted(**asked)


def test_the_range_holds_the_doubt_about_a_parameter_and_the_interval_does_not(tmp_path):
    arms = [{"name": "half", "from": 2000, "set": {"casual.rate": 0.3}}]
    doubt = {"arms.half.set.casual.rate": {"distribution": "uniform", "low": 0, "high": 0.3}}
    scenario = small(
        population={"size": 20_000},
        seeding={"infected": 1000},
        pairs=None,
        arms=arms,
        uncertainty=doubt,
        replicates=40,
        years=2,
    )
    results = run(scenario, tmp_path)
    [effect] = results.averted(outcome="infections").itertuples()
    # The arm averts anything from none of the infections to all of them.
    assert effect.range_high - effect.range_low > 0.6 * effect.baseline
    assert effect.high - effect.low < 0.3 * effect.baseline
    assert np.isnan(effect.theory)
    assert not results.warnings
    words = arms_in_words(results)
    assert f"interval of the mean: {interval(effect.low, effect.high)}" in words
    assert f"95% of replicates: {interval(effect.range_low, effect.range_high)}" in words
