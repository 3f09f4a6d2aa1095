"""What one case gives rise to over its life."""

import numpy as np

from analytic.inputs import Array, Inputs
from analytic.numerics.chains import follow, survival_weights
from analytic.numerics.quadrature import OLDEST_AGE, Quadrature, discounted, power_tail
from analytic.whole.invasion.chain import Chain
from analytic.whole.rules import care_weights, free_of_aids


def fastest_change(inputs: Inputs) -> float:
    """A bound on the rates that the chain does not hold: growth, exit, AIDS and recovery."""
    rates = inputs.initial_rates
    casual = rates.casual.max() * max(inputs.infectivity.weights) * care_weights(rates, 3).max()
    waits = [float(curve.age_at(0.5)) for curve in (inputs.incubation, inputs.recovery)]
    return max(16.0, casual, rates.exit.max(), 1 / max(min(waits), 1e-9))


class Offspring:
    """The chain's output at every disease-age, for cases whose incubation never pauses."""

    def __init__(self, inputs: Inputs, chain: Chain) -> None:
        def infectious(ages: Array) -> Array:
            return free_of_aids(inputs, ages) * inputs.recovery.survival(ages)

        profile, state = inputs.infectivity, chain.starts
        edges, outputs = [np.zeros(1)], []
        ends = (*profile.ages[1:], profile.ages[-1] + OLDEST_AGE)
        for begin, end, weight in zip(profile.ages, ends, profile.weights, strict=True):
            generator, output = chain.at_weight(weight)
            cuts, values, state = follow(
                generator=generator,
                output=output,
                state=state,
                duration=end - begin,
                fastest=fastest_change(inputs),
            )
            edges.append(begin + cuts[1:])
            outputs.append(values)
        self.cells = Quadrature.between(np.concatenate(edges))
        #: [age, stratum, output, start]
        self.output = np.concatenate(outputs)
        self.weights = survival_weights(self.cells, infectious, inputs.incubation, inputs.recovery)
        self.exit = inputs.initial_rates.exit
        last, later = infectious(np.array([1, 2]) * ends[-1])
        self._tail = power_tail(age=ends[-1], value=last, value_at_double=later)

    def expected(self, discount: float) -> Array:
        """Lifetime totals as [stratum, output, start]. They may be infinite."""
        rates = self.exit + discount
        with np.errstate(over="ignore", invalid="ignore"):
            weights = discounted(self.weights, self.cells.ages, rates)
            total = np.einsum("ak,akos->kos", weights, self.output)
            lasting = (rates <= 0)[:, None, None] & (self.output[-1] > 0)
            return np.maximum(total, 0) + np.where(lasting, self.output[-1] * self._tail, 0)
