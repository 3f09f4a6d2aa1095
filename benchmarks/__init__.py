"""Measurements of speed and memory. Run them with `make bench`; docs/speed.md has the results."""
