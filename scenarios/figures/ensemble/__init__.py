"""Figures of an ensemble's counts over time, and of its arms and sweeps."""
