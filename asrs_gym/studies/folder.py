"""A study's folder: study.json, a file for each run, and what is made from those."""

import json
from dataclasses import asdict, astuple, fields
from pathlib import Path
from typing import Any

from asrs_gym.errors import InputError, warn
from asrs_gym.files.atomic import write_text
from asrs_gym.files.folders import check_same_settings
from asrs_gym.files.writing import write_csv, write_json
from asrs_gym.studies.results import Run, Study, Summary
from asrs_gym.versions import library_versions

FORMAT_VERSION = 1
MARKER = "study.json"


def begin(folder: Path, settings: dict[str, Any], details: dict[str, Any]) -> dict[str, Any]:
    """Start a study, or check that the one in the folder is the same. Return what it records."""
    versions = library_versions()
    if not (folder / MARKER).exists():
        record = {"format_version": FORMAT_VERSION, **settings, **details, "versions": [versions]}
        write_json(folder / MARKER, record)
        return record
    record = _read_record(folder)
    check_same_settings(folder, record, details | settings)  # the details are easier to read
    if list(record["solvers"]) != list(settings["solvers"]):
        raise InputError(f"{folder}: was made with the solvers in another order; repeat that")
    if versions not in record["versions"]:
        warn(f"{folder}: was begun with other library versions; {MARKER} lists both")
        record["versions"].append(versions)
        write_json(folder / MARKER, record)
    return record


def save_run(folder: Path, number: int, run: Run) -> None:
    write_text(folder / "runs" / f"{number:06}.json", json.dumps(asdict(run), allow_nan=False))


def saved_runs(folder: Path) -> dict[int, Run]:
    runs = {}
    for path in (folder / "runs").glob("[0-9]*.json"):
        try:
            runs[int(path.stem)] = Run(**json.loads(path.read_text(encoding="utf-8")))
        except (OSError, ValueError, TypeError):
            warn(f"{path}: is damaged, so its run counts as not done")
    return dict(sorted(runs.items()))


def load_study(folder: str | Path) -> Study:
    """Open the folder of a study, with as many runs as it has finished."""
    return Study(_read_record(Path(folder)), tuple(saved_runs(Path(folder)).values()))


def write_tables(folder: Path, study: Study, against: str | None) -> None:
    rows = [run.row() for run in study.runs]
    write_csv(folder / "results.csv", list(rows[0]), (list(row.values()) for row in rows))
    header = [field.name for field in fields(Summary)]
    write_csv(folder / "summary.csv", header, map(astuple, study.summary(against)))


def _read_record(folder: Path) -> dict[str, Any]:
    try:
        record: dict[str, Any] = json.loads((folder / MARKER).read_text(encoding="utf-8"))
        newer = record["format_version"] > FORMAT_VERSION
    except (OSError, ValueError, KeyError, TypeError) as error:
        raise InputError(f"{folder}: has no readable {MARKER}: {error}") from None
    if newer:
        raise InputError(f"{folder}: format {record['format_version']} needs a newer asrs-gym")
    return record
