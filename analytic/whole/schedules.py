"""Which schedules stand in the way of a constant-rate formula."""

from analytic.inputs import Inputs
from analytic.whole.rules import NoExactTheory, Rules, over_time

_IN_WORDS = {
    "acts": "the number of acts a year",
    "aids_mortality": "AIDS mortality",
    "births": "the birth rate",
    "diagnosed_infectivity": "infectivity after diagnosis",
    "prep_efficacy": "the efficacy of PrEP",
    "prep_start": "the rate of starting PrEP",
    "prep_stop": "the rate of stopping PrEP",
    "risk_per_act": "the risk per act",
    "treated_infectivity": "infectivity on treatment",
}


def transmission_rates(inputs: Inputs) -> set[str]:
    """The rates on which R0 and r depend in this model."""
    rules = Rules.of(inputs)
    protected = rules.prep and over_time(inputs, "prep_efficacy").any()
    names = {"exit", "casual"}
    if rules.pair_route:
        names |= {"formation", "dissolution", "acts", "risk_per_act"}
    if rules.treatment:
        names |= {"diagnosis", "treatment_start", "treatment_dropout", "treated_infectivity"}
    if rules.diagnosis and (over_time(inputs, "diagnosed_infectivity") != 1).any():
        names |= {"diagnosis", "diagnosed_infectivity"}
    if protected:
        names |= {"prep_start", "prep_stop", "prep_efficacy"}
    if rules.pair_route or protected or inputs.mass_action or len(inputs.sizes) > 1:
        names.add("births")
    return names


def require_constant(inputs: Inputs, names: set[str]) -> None:
    changing = sorted(inputs.scheduled_rates() & names)
    if changing:
        words = [_IN_WORDS.get(name, f"the {name.replace('_', ' ')} rate") for name in changing]
        verb = "follows" if len(words) == 1 else "follow"
        raise NoExactTheory(
            f"the formula needs constant rates, but {' and '.join(words)} {verb} a schedule"
        )
