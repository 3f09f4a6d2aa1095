"""Counting the people of a Mesa model."""

from abm.agents.stratum import Stratum
from abm.common.vocabulary import COUNTS, Status


def take_census(stratum: Stratum) -> list[int]:
    """The stratum's value of each of COUNTS."""
    susceptible = Status.SUSCEPTIBLE
    notable = [one for one in stratum.active if one.status is not susceptible or one.on_prep]
    cases = [person.case for person in notable if person.status is Status.INFECTED]
    recovered = sum(person.status is Status.RECOVERED for person in notable)
    paired_with_aids = sum(person.partner is not None for person in stratum.with_aids.values())
    counts = stratum.counts | {
        "susceptible": len(stratum.active) - len(cases) - recovered,
        "infected": len(cases),
        "diagnosed": sum(case.diagnosed for case in cases),
        "treated": sum(case.treated for case in cases),
        "recovered": recovered,
        "on_prep": sum(person.on_prep for person in notable),
        "aids": len(stratum.with_aids),
        "paired": len(stratum.active) - len(stratum.singles) + paired_with_aids,
    }
    return [counts[name] for name in COUNTS]
