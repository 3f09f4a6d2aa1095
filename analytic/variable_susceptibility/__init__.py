"""Inaba 2000, equations 6–7: immunity that wanes with the time since recovery.

A case of disease-age τ infects each never-infected person at the rate `transmission_coefficient`,
which is β₁(∞)β₂(τ): a number, a `Profile` or a function. `recovery` is a constant rate γ, or the
curve of the share not yet recovered. `susceptibility` is β₁(τ) / β₁(∞), by the time since
recovery: 0 for lasting immunity, 1 for none, a `Profile` or a function. Everyone dies at
`exit_rate` (μ).

Pease's influenza model is the case with nobody never-infected: `susceptible=0` and `exit_rate=0`.
"""

from analytic.sir import Threshold
from analytic.variable_susceptibility.equilibrium import SteadyState, steady_states, threshold
from analytic.variable_susceptibility.solver import Course, trajectory

__all__ = ["Course", "SteadyState", "Threshold", "steady_states", "threshold", "trajectory"]
