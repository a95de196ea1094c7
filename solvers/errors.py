"""The one error that solvers raise for a problem they cannot take."""


class ProblemError(ValueError):
    """An impossible or oversized problem. The message names the value, the cause and the fix."""
