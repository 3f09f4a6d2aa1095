"""How much memory one replicate needs, judged from its scenario before it runs."""

from abm.parameters import Scenario

# Bytes, measured as peak resident memory and rounded up.
_INTERPRETER = 300e6
_PER_PERSON = {"fast": 28, "mesa": 1100}
_PER_SEED = {"fast": 300, "mesa": 700}
_PER_RECORDED_PAIR = {"fast": 130, "mesa": 300}
_PER_SERIES_ROW = 330
_PER_PAIR_OF_STRATA = 120


def bytes_needed(scenario: Scenario, engine: object = "fast") -> int:
    """A floor: the cases that an epidemic goes on to make are not known beforehand."""
    kind = "fast" if engine == "fast" else "mesa"
    inputs = scenario.inputs()
    strata = len(inputs.sizes)
    state = scenario.size * _PER_PERSON[kind] + inputs.seeds.sum() * _PER_SEED[kind]
    if scenario.record.pairs == "all":
        state += _pairs_expected(scenario) * _PER_RECORDED_PAIR[kind]
    series = len(scenario.report_times()) * strata * len(scenario.arm_names)
    # An arm runs on a copy of the baseline.
    copies = 2 if scenario.arms else 1
    return int(
        _INTERPRETER + copies * state + series * _PER_SERIES_ROW + strata**2 * _PER_PAIR_OF_STRATA
    )


def _pairs_expected(scenario: Scenario) -> float:
    inputs = scenario.inputs()
    rates = inputs.initial_rates
    ending = rates.dissolution + 2 * rates.exit
    paired = rates.formation / (rates.formation + ending).clip(min=1e-12)
    return float((inputs.sizes * paired / 2 * (1 + ending * (inputs.end - inputs.start))).sum())
