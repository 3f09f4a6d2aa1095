"""Figures of where the epidemic is."""
