"""The chance that the seeds' chains of infection all die out, from the branching process."""

import numpy as np

from analytic.inputs import Array, Inputs
from analytic.whole.invasion.chain import with_care
from analytic.whole.invasion.generations import Generations
from analytic.whole.rules import NoExactTheory, Rules, care_weights, over_time
from analytic.whole.schedules import require_constant, transmission_rates


class _UntilLastingChild:
    """A case, followed until it has a child whose line never ends. The output is that event."""

    def __init__(self, inputs: Inputs, stages: int, lasting_children: Array) -> None:
        self.rates = inputs.initial_rates
        self.by_stage = (care_weights(self.rates, stages) * lasting_children).T
        self.starts = np.zeros((len(inputs.sizes), 2 * stages, 1))
        self.starts[:, 0] = 1

    def at_weight(self, weight: float) -> tuple[Array, Array]:
        strata, stages = self.by_stage.shape
        moves = np.zeros((strata, stages, 2, stages, 2))
        output = np.zeros((strata, stages, 2))
        for stage in range(stages):
            moves[:, stage, 1, stage, 0] = output[:, stage, 0] = weight * self.by_stage[:, stage]
        return with_care(moves, self.rates), output.reshape(strata, 1, -1)


def extinction_probability(inputs: Inputs) -> float:
    """The chance that there is no large outbreak, in a large population, from all the seeds.

    It holds for the casual route, with any regions, groups, natural history and care. Raises
    NoExactTheory for the pair route, imports, a schedule or `max_generation`.
    """
    if Rules.of(inputs).pair_route:
        raise NoExactTheory("partners share their pair's end, so their lines are not independent")
    if over_time(inputs, "imports").any():
        raise NoExactTheory("imports keep starting new chains of infection")
    if inputs.max_generation is not None:
        raise NoExactTheory("transmission is cut off at max_generation")
    require_constant(inputs, transmission_rates(inputs))
    generations, seeds = Generations(inputs), inputs.seeds.sum()
    if seeds == 0 or generations.r0() <= 1:
        return 1.0

    def lasting(children: Array) -> Array:
        chain = _UntilLastingChild(inputs, generations.chain.stages, children)
        return type(generations.offspring)(inputs, chain).expected(0.0)[:, 0, 0]

    # Newton's method on a concave map falls from 1 to the largest fixed point.
    chance, reach = np.ones(len(inputs.sizes)), generations.casual.T
    for _ in range(60):
        children = reach @ chance
        value, nudge = lasting(children), 1e-5 * children + 1e-300
        slope = (lasting(children + nudge) - value) / nudge * (children > 0)
        correction = np.linalg.solve(np.eye(len(chance)) - slope[:, None] * reach, chance - value)
        chance = np.clip(chance - correction, 0, 1)
        if np.abs(correction).max() < 1e-10:
            break
    return float(((1 - chance) @ inputs.seeds / seeds) ** round(seeds))
