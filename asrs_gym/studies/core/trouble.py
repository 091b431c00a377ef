"""The tables of the runs that failed, and of those that are yet to be made."""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence

from asrs_gym.studies.core.listing import Listing

_LONGEST_ERROR = 200


def failed_runs(header: Sequence[str], runs: Iterable[Sequence[str | None]]) -> list[Listing]:
    """A line for each method and error, or no table if no run failed.

    Args:
        header: The names of the columns before the error's. The first is the method's.
        runs: For each run, its cells in those columns, and then its error or None.
    """
    alike = defaultdict(list)
    for *cells, error in runs:
        if error is not None:
            alike[cells[0], error[:_LONGEST_ERROR]].append(cells)
    rows = [[*map(str, same[0]), error, str(len(same))] for (_, error), same in alike.items()]
    table = Listing("Failed runs", [*header, "error", "runs"], rows, len(header) + 1)
    return [table] if rows else []


def missing_runs(kind: str, done: Mapping[str, int], each: int) -> list[Listing]:
    """How far each solver or policy has come, or no table if all have made `each` runs."""
    rows = [[method, f"{count:,}", f"{each:,}"] for method, count in done.items()]
    table = Listing("The study is unfinished", [kind, "runs", "of"], rows)
    return [table] if any(count < each for count in done.values()) else []
