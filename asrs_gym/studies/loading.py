"""Opens the folder of a study of either kind."""

from pathlib import Path
from typing import Any

from asrs_gym.files.paths import user_path
from asrs_gym.studies.batch.results import Study
from asrs_gym.studies.batch.runs import saved_run
from asrs_gym.studies.core.folder import BATCH, LIVE, read_record, saved_runs


def load_study(folder: str | Path) -> Any:
    """Open the folder of a study.

    Args:
        folder: What `compare` was given as `out`, or `simulate` as `study`.

    Returns:
        A `Study` or a `Simulation`, with as many runs as it has finished.

    Raises:
        InputError: The folder holds no study, or one of a newer format.
    """
    path = user_path(folder)
    record = read_record(path)
    if record.get("kind") == LIVE:
        from asrs_gym.studies.live.results import LiveRun, saved_simulation  # slow to import

        return saved_simulation(record, tuple(saved_runs(path, LiveRun).values()))
    return Study(read_record(path, BATCH), tuple(saved_runs(path, saved_run).values()))
