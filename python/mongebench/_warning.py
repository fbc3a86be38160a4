"""The package's one category of warning."""


class SolverWarning(UserWarning):
    """A reason to doubt a result: what the program would print as `warning:`."""

    __module__ = "mongebench"
