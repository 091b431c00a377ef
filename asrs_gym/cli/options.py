"""The options that several commands share."""

from __future__ import annotations

import os
from collections.abc import Callable
from pathlib import Path
from typing import Annotated

import typer

import asrs_gym
from asrs_gym.batch.budget import PAPER_ITERATIONS, Stop
from asrs_gym.cli.terminal import note, say
from asrs_gym.errors import InputError
from asrs_gym.files.paths import user_path
from asrs_gym.files.tables.report import Report

# What `asrs_gym.toolkit.options` promises to command plug-ins. The other names are internal.
__all__ = [
    "DateOrder",
    "Decimal",
    "Encoding",
    "Json",
    "MappingFile",
    "Seed",
    "Sheet",
    "StockFile",
    "StockSheet",
    "WarehouseFile",
    "log_from",
    "table_from",
    "warehouse_from",
]

Seed = Annotated[int, typer.Option(min=0, help="The same seed gives the same result.")]
WarehouseFile = Annotated[
    Path | None,
    typer.Option(
        "--warehouse", metavar="FILE.toml", help="Rack, speeds and energy model to use instead."
    ),
]
StockFile = Annotated[
    Path | None,
    typer.Option(
        "--stock",
        metavar="FILE",
        help="The pallets in the rack at the log's start.",
        show_default=False,
    ),
]
Json = Annotated[bool, typer.Option("--json", help="Print one JSON value and nothing else.")]
Iterations = Annotated[
    int | None, typer.Option(min=1, help="Iterations of a search.", show_default="500")
]
Evaluations = Annotated[
    int | None, typer.Option(min=1, help="End a search after pricing this many schedules.")
]
TimeLimit = Annotated[
    float | None, typer.Option(metavar="SECONDS", help="End a search after this long at most.")
]
Encoding = Annotated[str | None, typer.Option(help="A file's code page, such as cp1250.")]
Decimal = Annotated[
    str | None,
    typer.Option(metavar="point|comma", help="How to read 1,250 in a file."),
]
DateOrder = Annotated[
    str | None,
    typer.Option(metavar="dmy|mdy|ymd", help="How to read 03/04/2026 in a file."),
]
Sheet = Annotated[str | None, typer.Option(help="The sheet of a workbook.")]
StockSheet = Annotated[str | None, typer.Option(help="The sheet with the stock.")]
MappingFile = Annotated[
    Path | None,
    typer.Option(
        "--mapping", metavar="FILE.toml", help="What an export's columns mean; see asrs inspect."
    ),
]


def check_output(path: Path | None, check: Callable[[Path], None], *inputs: Path | None) -> None:
    """Refuse a wrong output file before the work starts."""
    if path is None:
        return
    check(path)
    path, *others = (user_path(given) for given in (path, *inputs) if given)
    if path.exists() and any(other.exists() and path.samefile(other) for other in others):
        raise InputError(f"{path}: is also an input, and would be lost; choose another name")
    if path.exists() and not path.is_file():
        raise InputError(f"{path}: cannot write there, since it is not a regular file")
    folder = next(parent for parent in path.resolve().parents if parent.exists())
    if not (folder.is_dir() and os.access(folder, os.W_OK)):
        raise InputError(
            f"{path}: cannot write, since {folder} is no folder that may be written to"
        )


def warehouse_from(path: Path | None) -> asrs_gym.Warehouse | None:
    """Read the file of `--warehouse`.

    Args:
        path: The option's value.

    Returns:
        The warehouse, or None if the option was not given.
    """
    return None if path is None else asrs_gym.read_warehouse(path)


def table_from(
    encoding: str | None,
    decimal: str | None,
    date_order: str | None,
    sheet: str | None,
    stock_sheet: str | None = None,
    mapping: Path | None = None,
) -> asrs_gym.TableOptions:
    """Gather the options that say how to read a table. Each is None if it was not given.

    Args:
        encoding: The value of `--encoding`.
        decimal: The value of `--decimal`.
        date_order: The value of `--date-order`.
        sheet: The value of `--sheet`.
        stock_sheet: The value of `--stock-sheet`.
        mapping: The value of `--mapping`.

    Returns:
        The options, for `log_from` or a reader.
    """
    return asrs_gym.TableOptions(
        encoding=encoding,
        decimal=decimal,
        date_order=date_order,
        sheet=sheet,
        stock_sheet=stock_sheet,
        mapping=mapping,
    )


def log_from(
    log: Path | None, stock: Path | None, table: asrs_gym.TableOptions, report: Report | None = None
) -> asrs_gym.Demand | None:
    """Read a command's log, if there is one.

    Args:
        log: The file of movements.
        stock: The value of `--stock`.
        table: From `table_from`.
        report: Receives the summary. Without one, that goes to standard error at once.

    Returns:
        The demand, or None without a log.

    Raises:
        InputError: A file is wrong, or a stock or a mapping was given without a log.
    """
    if log is None:
        for name, path in (("stock", stock), ("mapping", table.mapping)):
            if path is not None:
                raise InputError(f"--{name} belongs to a log, and none was given")
        return None
    filled = report or Report()
    demand = asrs_gym.read_log(log, stock, table, report=filled)
    if report is None:
        print_summary(filled, aside=True)
    return demand


def print_summary(report: Report, aside: bool) -> None:
    """Say what was read: above the results, or aside on standard error, as JSON needs it."""
    for line in report.lines() + [""] * bool(report.files and not aside):
        (note if aside else say)(line)


def stop_from(iterations: int | None, evaluations: int | None, time_limit: float | None) -> Stop:
    """A time limit only bounds a search: on its own it does not make one run longer."""
    if iterations is None and evaluations is None:
        iterations = PAPER_ITERATIONS
    return Stop(iterations=iterations, evaluations=evaluations, seconds=time_limit)


def comma_list(option: str, text: str) -> list[str]:
    """Split "a, b,a" into ["a", "b"]."""
    items = [item.strip() for item in text.split(",") if item.strip()]
    if not items:
        raise InputError(f"{option} is empty; give names with commas between them")
    return list(dict.fromkeys(items))
