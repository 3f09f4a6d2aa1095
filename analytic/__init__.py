"""Deterministic models of HIV: numbers in, numbers out."""
