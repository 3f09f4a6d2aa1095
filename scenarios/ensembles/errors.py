"""The error of a run that was well asked for, but could not finish."""


class RunError(RuntimeError):
    """A run stopped part-way. Its finished replicates are kept."""
