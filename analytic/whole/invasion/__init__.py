"""The start of an epidemic, while cases are too few to meet each other: R0, r and the ratios."""
