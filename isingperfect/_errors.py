"""The exceptions and warnings that sampling raises."""


class BudgetExceeded(RuntimeError):
    """CFTP looked back `max_sweeps` sweeps and its bounds had not met.

    Run again with ``rng=error.seed`` and a larger budget. Trying other seeds until one finishes
    favours the states that are quick to reach, and the result is no longer exact.
    """

    def __init__(self, max_sweeps: int, seed: int) -> None:
        super().__init__(max_sweeps, seed)
        self.max_sweeps = max_sweeps
        self.seed = seed

    def __str__(self) -> str:
        return (
            f"CFTP had not finished at a look-back of {self.max_sweeps} sweeps. Retrying with "
            f"another seed biases the result: go on with the same one (rng={self.seed}) and a "
            'larger max_sweeps, or use method="fill", which stays exact under a budget.'
        )


class MissingSamplesWarning(UserWarning):
    """A budget left some of the requested samples out. Those returned are exact."""


class SlowCoalescenceWarning(UserWarning):
    """The bounds are not closing, so the run may take very long or never end."""
