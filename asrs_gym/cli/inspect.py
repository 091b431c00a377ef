"""`asrs inspect`."""

from dataclasses import asdict
from pathlib import Path
from typing import Annotated

import typer

import asrs_gym
from asrs_gym.cli import options
from asrs_gym.cli.terminal import note, print_json, say
from asrs_gym.files.paths import user_path


def inspect(
    file: Annotated[Path, typer.Argument(metavar="FILE", help="A log, a stock, or requests.")],
    stock: options.StockFile = None,
    kind: Annotated[
        str | None,
        typer.Option(metavar="log|stock|requests", help="What FILE is.", show_default="by columns"),
    ] = None,
    out: Annotated[
        Path | None,
        typer.Option(
            metavar="FILE.toml",
            help="Write the mapping to start from here.",
            show_default="NAME.mapping.toml, unless that exists or --mapping is given",
        ),
    ] = None,
    warehouse: options.WarehouseFile = None,
    as_json: options.Json = False,
    mapping: options.MappingFile = None,
    encoding: options.Encoding = None,
    decimal: options.Decimal = None,
    date_order: options.DateOrder = None,
    sheet: options.Sheet = None,
    stock_sheet: options.StockSheet = None,
) -> None:
    """Say what an export holds, list its faults, and write a mapping file to start from."""
    options.check_output(out, _check_toml_path, file, stock, warehouse, mapping)
    table = options.table_from(encoding, decimal, date_order, sheet, stock_sheet, mapping)
    racks = options.warehouse_from(warehouse)
    report = asrs_gym.inspect_file(file, stock, table, kind=kind, warehouse=racks)
    if not as_json:
        options.print_summary(report, aside=False)
        for label, messages in (("Note", report.notes), ("Fault", report.faults)):
            for message in messages:
                say(f"{label}: {message}")
        say(f"Kinds of fault: {len(report.faults)}." if report.faults else "No faults.")
    written = None
    if report.files and (out or mapping is None):
        written = _write(report.mapping, out, Path(f"{file.stem}.mapping.toml"))
    if as_json:
        fields = {"files": [asdict(reading) for reading in report.files], "notes": report.notes}
        print_json(fields | {"faults": report.faults, "mapping": written and str(written)})
    elif written:
        say(f"Wrote {written}. Edit it, and give it to any command with --mapping.")
    if report.faults:
        raise typer.Exit(2)


def _write(text: str, out: Path | None, usual: Path) -> Path | None:
    """Only a file that the user names is replaced, since the usual one may have been edited."""
    from asrs_gym.files.output.atomic import write_text

    if out is None and user_path(usual).exists():
        note(f"{usual} exists, and is left as it is; name another file with --out")
        return None
    try:
        write_text(user_path(out or usual).absolute(), text)
    except asrs_gym.InputError as error:
        if out is not None:
            raise
        note(f"{error}; name another file with --out")
        return None
    return out or usual


def _check_toml_path(path: Path) -> None:
    if path.suffix.lower() != ".toml":
        raise asrs_gym.InputError(f"{path}: a mapping's file name must end in .toml")
