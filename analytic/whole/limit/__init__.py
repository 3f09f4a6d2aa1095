"""The nonlinear trajectory that an ensemble's mean approaches as the population grows."""
