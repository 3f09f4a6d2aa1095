"""The simulations that are timed. Each builds its model, runs it, and says what came out."""

from dataclasses import dataclass

import numpy as np

import abm
import scenarios

YEARS = 30
JAPAN_AGED_15_TO_49 = 59_307_636


@dataclass(frozen=True, kw_only=True)
class Outcome:
    person_years: float
    paired_share: float
    infections: int


def scenario(
    *, people: int, regions: int = 1, years: int = YEARS, seeded: bool = True
) -> abm.Scenario:
    """Our side of the comparison. 47 regions are the prefectures; 470 split each into ten."""
    chosen = abm.Scenario.from_dict(
        {
            "name": "benchmark",
            "years": years,
            "population": {"size": people, "exit_rate": 0.015},
            "pairs": {
                "formation_rate": 0.8,
                "dissolution_rate": 0.5,
                "acts_per_year": 80,
                "risk_per_act": 0.004,
            },
            "disease": {"incubation": "III"},
            "diagnosis": {"rate": 0.1},
            "seeding": {"infected": people // 20 if seeded else 0},
            "record": {"pairs": "none"},
        }
    )
    if regions == 1:
        return chosen
    in_japan = {
        "population.size": None,
        "population.regions": "japan",
        "population.at_risk_share": people / JAPAN_AGED_15_TO_49,
    }
    chosen = scenarios.load(chosen, in_japan)
    parts = regions // len(chosen.regions)
    if parts == 1:
        return chosen
    places = [
        {
            "code": f"{region.code}-{part}",
            "name": f"{region.name} {part}",
            "population": region.size // parts,
            "lat": region.lat + 0.03 * part,
            "lon": region.lon,
        }
        for region in chosen.regions
        for part in range(parts)
    ]
    return chosen.with_changes({"population.regions": places, "population.at_risk_share": 1})


def run_ours(chosen: abm.Scenario, engine: str, replicate: int) -> Outcome:
    run = abm.simulate(chosen, replicate, engine=engine)
    times = chosen.report_times()
    susceptible, infected, aids, paired = (
        run.series[name].to_numpy().reshape(len(times), -1).sum(axis=1)
        for name in ("susceptible", "infected", "aids", "paired")
    )
    alive = susceptible + infected + aids
    return Outcome(
        person_years=float(np.trapezoid(alive, times)),
        paired_share=float(paired[-1] / alive[-1]),
        infections=len(run.infections),
    )


def run_starsim(people: int, replicate: int) -> Outcome:
    import starsim
    import starsim.library

    simulation = starsim.Sim(
        n_agents=people,
        start=2000,
        dur=YEARS,
        dt=1 / 12,
        rand_seed=replicate + 1,
        verbose=0,
        networks=starsim.MFNet(duration=starsim.expon(scale=starsim.years(2))),
        diseases=starsim.library.HIV(beta=0.004, init_prev=starsim.bernoulli(p=0.05)),
        demographics=[
            starsim.Births(birth_rate=starsim.peryear(20)),
            starsim.Deaths(death_rate=starsim.peryear(15)),
        ],
    )
    simulation.run()
    alive = np.asarray(simulation.results.n_alive)
    return Outcome(
        person_years=float(np.trapezoid(alive, dx=1 / 12)),
        paired_share=float(2 * len(simulation.networks[0]) / alive[-1]),
        infections=int(simulation.results.hiv.cum_infections[-1]),
    )
