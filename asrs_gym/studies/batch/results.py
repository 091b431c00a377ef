"""What `compare` returns."""

from dataclasses import dataclass

from asrs_gym.studies.batch.runs import Run, SolverRuns, Summary
from asrs_gym.studies.batch.tables import study_tables
from asrs_gym.studies.core.listing import Listing, ShownAsTables

__all__ = ["Run", "Study", "Summary"]  # stored pickles look for all three here


@dataclass(frozen=True, repr=False)
class Study(SolverRuns, ShownAsTables):
    """The runs of `compare`. It shows as tables when printed, at the prompt and in a notebook.

    Attributes:
        settings: What study.json holds.
        runs: By instance, then by solver, then by seed.
        against: The solver that the printed tables test against, or None for the default.
    """

    def _tables(self) -> list[Listing]:
        return study_tables(self, self.against)
