"""A study's folder: study.json, a file for each run, and what is made from those."""

import json
from collections.abc import Callable, Mapping, Sequence
from dataclasses import asdict
from pathlib import Path
from typing import Any

from asrs_gym.errors import InputError, warn
from asrs_gym.files.output.atomic import even_if_in_use, write_text
from asrs_gym.files.output.folders import check_same_settings, doubt_about
from asrs_gym.files.output.writing import write_csv, write_json
from asrs_gym.studies.core.protocols import R
from asrs_gym.versions import library_versions

MARKER = "study.json"
BATCH = "batch"  # the kind of a study that names none
LIVE = "live"
# By kind, unless the settings name a later one. The runs of a live study in format 1 lack the keys
# for held-up storages, dual cycles and moves in spare time, whose defaults are right for them.
FORMAT_VERSIONS = {BATCH: 1, LIVE: 2}
TOURS_FORMAT_VERSION = 2  # a batch study whose runs hold tours and a bound
_NEWEST_FORMAT = max(*FORMAT_VERSIONS.values(), TOURS_FORMAT_VERSION)
Rows = Sequence[Mapping[str, Any]]


def begin(folder: Path, kind: str, settings: dict[str, Any]) -> dict[str, Any]:
    """Start a study, or check that the one in the folder is the same. Return what it records."""
    versions, written = library_versions(), FORMAT_VERSIONS.get(kind, 1)
    if not (folder / MARKER).exists():
        if doubt := doubt_about(settings):
            warn(f"{folder}: will not be able to resume, since {doubt}")
        named = {} if kind == BATCH else {"kind": kind}
        record = {"format_version": written, **named, **settings, "versions": [versions]}
        write_json(folder / MARKER, record)
        return record
    record = read_record(folder, kind)
    check_same_settings(folder, record, settings)
    for methods in ("solvers", "policies", "scenarios"):
        if list(record.get(methods, ())) != list(settings.get(methods, ())):
            raise InputError(f"{folder}: was made with the {methods} in another order; repeat that")
    is_older = record["format_version"] < written  # and is about to get runs of the newer format
    record["format_version"] = max(record["format_version"], written)
    if has_others := versions not in record["versions"]:
        warn(f"{folder}: was begun with other library versions; {MARKER} lists both")
        record["versions"].append(versions)
    if is_older or has_others:
        with even_if_in_use(folder / MARKER) as path:
            write_json(path, record)
    return record


def read_record(folder: Path, kind: str | None = None) -> dict[str, Any]:
    """The content of study.json. With a `kind`, a study of another is refused."""
    try:
        record: dict[str, Any] = json.loads((folder / MARKER).read_text(encoding="utf-8"))
        newer = record["format_version"] > _NEWEST_FORMAT
    except (OSError, ValueError, KeyError, TypeError) as error:
        raise InputError(f"{folder}: has no readable {MARKER}: {error}") from None
    if newer:
        raise InputError(f"{folder}: format {record['format_version']} needs a newer asrs-gym")
    if kind not in (None, found := record.get("kind", BATCH)):
        raise InputError(f"{folder}: holds a {found} study, not a {kind} study")
    return record


def save_run(folder: Path, number: int, run: Any) -> None:
    """Save a run, which is a dataclass, under its task's number."""
    with even_if_in_use(folder / "runs" / f"{number:06}.json") as path:
        write_text(path, json.dumps(asdict(run), allow_nan=False))


def saved_runs(folder: Path, run_type: Callable[..., R]) -> dict[int, R]:
    """The runs that a folder holds, by number."""
    runs = {}
    for path in (folder / "runs").glob("*.json"):
        try:
            if path.stem.isdecimal():
                runs[int(path.stem)] = run_type(**json.loads(path.read_text(encoding="utf-8")))
        except (OSError, ValueError, TypeError):
            warn(f"{path}: is damaged, so its run counts as not done")
    return dict(sorted(runs.items()))


def write_results(folder: Path, runs: Rows, summary: Rows) -> None:
    """Write the two CSV files that every study has."""
    write_rows(folder / "results.csv", runs)
    write_rows(folder / "summary.csv", summary)


def write_rows(path: Path, rows: Rows) -> None:
    """Write one of a folder's CSV files. The rows have the same keys, which make the header."""
    with even_if_in_use(path):
        write_csv(path, list(rows[0]), (list(row.values()) for row in rows))
