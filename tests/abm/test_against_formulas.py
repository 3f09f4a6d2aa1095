"""Each engine meets the closed forms."""

import numpy as np
import pandas as pd
import pytest

import abm
import analytic
from tests.abm.support import (
    ACUTE,
    DIAGNOSIS,
    NORMAL_LIMIT,
    PAIRS,
    THREE_REGIONS,
    assert_ratio,
    both_engines,
    runs,
    scenario,
)

SHORT_LIVED = {
    "disease.incubation": {"family": "tabulated", "ages": [0, 0.5, 1.5], "surviving": [1, 0.9, 0]},
    "disease.progressing_share": 1,
    "report_every": 100,
    "record.pairs": "none",
}


@both_engines
@pytest.mark.parametrize("places", [{}, THREE_REGIONS], ids=["one region", "three"])
def test_the_paired_share_is_stationary(engine, places):
    size = 200_000 if engine == "fast" else 6_000
    chosen = scenario(size, {**PAIRS, **places, "report_every": 0.5}, seeds=0)
    series = abm.simulate(chosen, engine=engine).series
    inputs = chosen.inputs()
    singles = analytic.inputs.stationary_pairs(
        sizes=inputs.sizes, mixing=inputs.mixing, rates=inputs.initial_rates
    ).singles
    expected = np.tile(1 - singles / inputs.sizes, 7)
    if not places:
        assert expected == pytest.approx(2 / (2 + 1.5 + 2 * 0.2))
    # People pair up two at a time, which at most doubles the binomial variance.
    error = np.sqrt(2 * expected * (1 - expected) / series["susceptible"])
    assert (abs(series["paired"] / series["susceptible"] - expected) < NORMAL_LIMIT * error).all()


def offspring(cases, generation):
    parents = cases[cases["generation"] == generation]
    return cases["infector"].value_counts().reindex(parents["case"], fill_value=0).to_numpy()


@both_engines
def test_r0_in_pairs(engine):
    size, seeds, replicates = (3_000_000, 0.002, 2) if engine == "fast" else (30_000, 0.012, 4)
    changes = {**SHORT_LIVED, **PAIRS, **DIAGNOSIS, "seeding.max_generation": 2}
    changes |= {"pairs.risk_per_act": 0.8, "pairs.dissolution_rate": 3, "diagnosis.rate": 0.4}
    chosen = scenario(size, changes, seeds=seeds)
    children = np.concatenate(
        [offspring(r.infections, 1) for r in runs(chosen, engine, replicates)]
    )
    expected = analytic.closed_forms(chosen.inputs()).r0
    assert_ratio(children, 1, expected, precision=0.012 if engine == "fast" else 0.05)


@both_engines
@pytest.mark.parametrize("places", [{}, THREE_REGIONS], ids=["one region", "three"])
def test_r0_by_casual_contact(engine, places):
    size = 400_000 if engine == "fast" else 20_000
    changes = {**SHORT_LIVED, **ACUTE, **DIAGNOSIS, **places, "casual.rate": 1.2, "years": 1.5}
    changes |= {"seeding.max_generation": 1, "casual.denominator": "initial"}
    changes |= {"population.exit_rate": 0} | ({"casual.by_region": {"Town": 3}} if places else {})
    chosen = scenario(size, changes)
    cases, sizes = abm.simulate(chosen, engine=engine).infections, chosen.inputs().sizes
    region = cases["region"].cat.codes.to_numpy()
    # Each child stands for as many as there would have been with everybody still susceptible.
    worth = 1 / (1 - cases.groupby(region).cumcount() / sizes[region])
    seeds, born = cases["infector"].isna().to_numpy(), cases["infector"].notna().to_numpy()
    children = np.zeros((seeds.sum(), len(sizes)))
    np.add.at(children, (cases["infector"][born].to_numpy(int), region[born]), worth[born])

    matrix = np.array([children[region[seeds] == r].mean(axis=0) for r in range(len(sizes))])
    values, vectors = np.linalg.eig(matrix)
    value = np.abs(vectors[:, values.real.argmax()])
    # With that eigenvector as each region's value, children over parents is the spectral radius.
    expected = analytic.closed_forms(chosen.inputs()).r0
    precision = 0.01 if engine == "fast" else 0.04
    assert_ratio(children @ value, value[region[seeds]], expected, precision)


@both_engines
def test_the_ratios_of_the_exponential_phase(engine):
    # A run ends with some 2% of people infected, so depletion is well inside the standard errors.
    size, seeds, replicates = (1_000_000, 25, 12) if engine == "fast" else (150_000, 25, 1)
    changes = {**SHORT_LIVED, **DIAGNOSIS, "casual.rate": 2.6, "population.exit_rate": 0}
    chosen = scenario(size, {**changes, "seeding.infected": seeds, "years": 2.6})
    families = []
    for run in runs(chosen, engine, replicates):
        cases = run.infections
        root = cases["infector"].fillna(cases["case"]).to_numpy(int)
        while not np.array_equal(root, root[root]):
            root = root[root]
        aids, diagnosed = cases["aids_time"].notna(), cases["diagnosis_time"].notna()
        recent = cases["aids_time"] > 2
        counts = {"I": ~aids, "J": ~aids & diagnosed, "C": aids}
        counts |= {"new": recent, "known": recent & diagnosed}
        families.append(pd.DataFrame(counts).groupby(root).sum())
    each, theory = pd.concat(families), analytic.closed_forms(chosen.inputs())
    precision = 0.025 if engine == "fast" else 0.09
    assert_ratio(each["I"], each["C"], theory.infected_per_aids_case, precision)
    assert_ratio(each["known"], each["new"], theory.conversion_ratio, precision)
    assert_ratio(each["J"], each["I"], theory.capture_ratio, precision)


@both_engines
def test_r0_scales_with_the_second_moment_of_activity(engine):
    groups = [
        {"name": "low", "share": 0.8, "activity": 0.5},
        {"name": "high", "share": 0.2, "activity": 4},
    ]
    changes = {"groups": groups, "casual.rate": 0.4, "seeding.max_generation": 1, "years": 1}
    changes |= {"disease.incubation": "none", "population.exit_rate": 0}
    chosen = scenario(400_000 if engine == "fast" else 30_000, changes)
    cases = abm.simulate(chosen, engine=engine).infections
    group = cases["group"].cat.codes.to_numpy()
    activity = np.array([0.5, 4])[group]
    worth = activity / (1 - cases.groupby(group).cumcount() / chosen.inputs().sizes[group])
    seeds = cases["infector"].isna().to_numpy()
    children = worth.groupby(cases["infector"]).sum().reindex(range(seeds.sum()), fill_value=0)
    expected = 0.4 * (0.8 * 0.5**2 + 0.2 * 4**2) / (0.8 * 0.5 + 0.2 * 4)
    assert_ratio(children, activity[seeds], expected, precision=0.015 if engine == "fast" else 0.05)


@both_engines
def test_notification_finds_the_stated_share_of_infected_partners(engine):
    lasting = {**PAIRS, "pairs.dissolution_rate": 0, "population.exit_rate": 0}
    changes = {**lasting, **DIAGNOSIS, "notification.probability": 0.6, "years": 30}
    changes |= {"pairs.formation_rate": {0: 2, 1e-9: 0}, "report_every": 30}
    run = abm.simulate(scenario(6_000, changes, seeds=1), engine=engine)
    cases = run.infections.set_index("person")
    reported = cases[["diagnosis_time", "aids_time"]].min(axis=1)
    together = run.pairs["person"].map(reported) == run.pairs["partner"].map(reported)
    assert_ratio(together, 1, 0.6, precision=0.02)


@both_engines
def test_lasting_partners_who_recover_infect_each_other_again(engine):
    changes = {**PAIRS, "pairs.formation_rate": {0: 2, 1e-9: 0}, "pairs.dissolution_rate": 0}
    changes |= {"population.exit_rate": 0, "disease.incubation": "none", "years": 100}
    changes |= {"recovery.duration": {"family": "exponential", "rate": 1}, "report_every": 100}
    run = abm.simulate(scenario(6_000, changes | {"recovery.susceptibility": 1}, 1), engine=engine)
    cases = run.infections["person"].value_counts()
    reinfections = run.pairs["person"].map(cases) + run.pairs["partner"].map(cases) - 2
    # Each time one of the two recovers, reinfection races against the other's recovery.
    assert_ratio(reinfections, 1, 3 * 0.3 / 1, precision=0.04)
