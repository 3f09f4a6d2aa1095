"""Back-calculation: Inaba 1994, section IV, with varying B and h, as a likelihood for reports."""
