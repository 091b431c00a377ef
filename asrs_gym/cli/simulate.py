"""`asrs simulate`."""

import sys
from contextlib import redirect_stdout
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Annotated, Any

import typer

import asrs_gym
from asrs_gym.cli import options
from asrs_gym.cli.terminal import note, notes_kept, print_json, print_table, progress_bar, say
from asrs_gym.files.paths import user_path
from asrs_gym.live.rules import DUE_SECONDS, WINDOW
from asrs_gym.live.scenario import MEASURED, SCENARIOS, WARM_UP
from asrs_gym.studies.live.simulate import GENERATED_SEEDS

_USUAL = asrs_gym.DemandGenerator(turnovers=MEASURED)


def _generated(text: str, default: float) -> Any:
    return typer.Option(help=f"Without a log: {text}", show_default=f"{default:g}")


def simulate(
    log: Annotated[
        Path | None, typer.Argument(metavar="LOG", help="Pallet movements: time, type, sku.")
    ] = None,
    stock: options.StockFile = None,
    policies: Annotated[
        str | None,
        typer.Option(metavar="A,B", help="Names, or training runs' folders.", show_default="all"),
    ] = None,
    scenario: Annotated[
        str | None,
        typer.Option(metavar="A,B", help=f"Instead of a log: {', '.join(SCENARIOS)}, or all."),
    ] = None,
    rotation: Annotated[
        str | None,
        typer.Option(
            metavar="fifo|loose|batch",
            help="Under fifo, only the oldest or the named pallet serves a retrieval. Under batch, "
            "any pallet of the batch that expires first does.",
            show_default="loose, or fifo for a scenario or named pallets",
        ),
    ] = None,
    aisles: Annotated[
        int | None,
        typer.Option(min=1, help="Aisles of a log's site.", show_default="those that it names"),
    ] = None,
    growth: Annotated[
        float, typer.Option(metavar="F", help="Run the same requests so many times as fast.")
    ] = 1.0,
    front: Annotated[
        str | None,
        typer.Option(
            metavar="M,M|none",
            help="Also run these due times, in minutes, for energy against waiting.",
            show_default="10,20,60 in a study of a log",
        ),
    ] = None,
    against: Annotated[
        str | None,
        typer.Option(
            metavar="NAME", help="State savings over this.", show_default="as-logged, or the first"
        ),
    ] = None,
    study: Annotated[
        Path | None,
        typer.Option(
            metavar="DIR", help="Save runs, CSV files and a report. The same command resumes."
        ),
    ] = None,
    jobs: Annotated[int, typer.Option(help="Worker processes; -1 for every core.")] = 1,
    scheduler: Annotated[
        str | None, typer.Option(metavar="ADDRESS", help="Run on a Dask cluster.")
    ] = None,
    bound: Annotated[bool, typer.Option(help="Work out the lower bound on energy.")] = True,
    from_day: Annotated[
        float | None, typer.Option(metavar="D", help="Replay all, and measure from this day.")
    ] = None,
    out: Annotated[Path | None, typer.Option(metavar="FILE.csv", help="Write all cycles.")] = None,
    moves: Annotated[
        Path | None, typer.Option(metavar="FILE.csv", help="Write all moves of the crane.")
    ] = None,
    plot: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Draw the run as .png, .svg or .pdf.")
    ] = None,
    seed: options.Seed = 0,
    seeds: Annotated[
        int | None,
        typer.Option(min=1, help="Repetitions.", show_default=f"{GENERATED_SEEDS}, or 1 for a log"),
    ] = None,
    due_seconds: Annotated[
        float | None,
        typer.Option(help="From arrival to due time.", show_default=f"{DUE_SECONDS:g}"),
    ] = None,
    window: Annotated[
        int | None,
        typer.Option(help="Retrievals that a policy chooses from.", show_default=f"{WINDOW}"),
    ] = None,
    warehouse: options.WarehouseFile = None,
    as_json: options.Json = False,
    fill: Annotated[float | None, _generated("share of positions in use.", _USUAL.fill)] = None,
    skus: Annotated[int | None, _generated("number of SKUs.", _USUAL.skus)] = None,
    skew: Annotated[float | None, _generated("Zipf exponent of demand.", _USUAL.skew)] = None,
    load: Annotated[float | None, _generated("retrievals a typical cycle.", _USUAL.load)] = None,
    burst: Annotated[float | None, _generated("retrievals at one instant.", _USUAL.burst)] = None,
    warm_up: Annotated[float | None, _generated("turnovers before measuring.", WARM_UP)] = None,
    turnovers: Annotated[float | None, _generated("turnovers measured.", MEASURED)] = None,
    mapping: options.MappingFile = None,
    encoding: options.Encoding = None,
    decimal: options.Decimal = None,
    date_order: options.DateOrder = None,
    sheet: options.Sheet = None,
    stock_sheet: options.StockSheet = None,
) -> None:
    """Run policies in a live aisle or a site. All meet the same demand, generated or from a log."""
    from asrs_gym.pictures.canvas import check_picture_path, save_figure
    from asrs_gym.studies.live.capacity import verdict
    from asrs_gym.studies.live.exports import write_cycles, write_moves
    from asrs_gym.studies.live.report import timeline
    from asrs_gym.studies.live.tables import simulation_tables

    inputs = log, stock, warehouse
    options.check_output(out, partial(_check_csv_path, "cycles"), *inputs)
    options.check_output(moves, partial(_check_csv_path, "moves"), *inputs)
    options.check_output(plot, check_picture_path, *inputs)
    if out and moves and user_path(out).resolve() == user_path(moves).resolve():
        raise asrs_gym.InputError(f"{out}: --out and --moves each need a file of their own")
    shape = dict(fill=fill, skus=skus, skew=skew, load=load, burst=burst, turnovers=turnovers)  # noqa: C408
    given: dict[str, Any] = {name: value for name, value in shape.items() if value is not None}
    racks = options.warehouse_from(warehouse)
    if (log is not None or scenario is not None) and (given or warm_up is not None):
        raise asrs_gym.InputError(
            f"--{next(iter(given), 'warm-up')} is for generated demand, "
            f"not a {'log' if log else 'scenario'}"
        )
    scenarios = None if scenario is None else options.comma_list("--scenario", scenario)
    if plot and scenarios and (len(scenarios) > 1 or scenarios == ["all"]):
        raise asrs_gym.InputError("--plot draws one scenario; the report of --study draws them all")
    minutes = _minutes(front)
    reading = options.table_from(encoding, decimal, date_order, sheet, stock_sheet, mapping)
    with notes_kept() as notes:
        demand = options.log_from(log, stock, reading, report := asrs_gym.Report())
    try:  # a policy's prints must not break --json
        with progress_bar("Simulating") as on_progress, redirect_stdout(sys.stderr):
            simulation = asrs_gym.simulate(
                demand or (None if scenarios else replace(_USUAL, **given)),
                None if policies is None else options.comma_list("--policies", policies),
                warehouse=racks,
                seed=seed,
                seeds=seeds,
                from_day=from_day,
                warm_up=WARM_UP if warm_up is None else warm_up,
                window=window,
                due_seconds=due_seconds,
                rotation=rotation,
                scenario=scenarios,
                aisles=aisles,
                growth=growth,
                front_minutes=minutes,
                against=against,
                bound=bound,
                study=study,
                jobs=jobs,
                scheduler=scheduler,
                keep_cycles=bool(out or moves),
                notes=[*report.lines(), *notes],
                on_progress=on_progress,
            )
    except KeyboardInterrupt:
        if study:
            note(f"Interrupted. The finished runs are in {study}, and the same command resumes.")
        raise
    if out:
        write_cycles(simulation, out)
    if moves:
        write_moves(simulation, moves)
    if plot:
        save_figure(timeline(simulation, next(iter(simulation.scenarios))), plot)
    options.print_summary(report, aside=as_json)
    if as_json:
        print_json(rows := simulation.rows())
        for row in (row for row in rows if row["overloaded"]):
            note(f"Note: {verdict(row, simulation.label(row['policy']))}")
    else:
        for table in simulation_tables(simulation):
            print_table(*table)
        if not scenarios and simulation.scenarios[""]["illustrative"]:
            say("The crane's masses and powers are illustrative. Give your own with --warehouse.")
        for path in filter(None, (out, moves, plot)):
            say(f"Wrote {path}")
        if study:
            say(f"Report: {study / 'report.html'}")
    runs = simulation.runs
    if failed := [run for run in runs if run.error is not None]:
        note(f"{len(failed)} of {len(runs)} runs failed. {failed[0].policy}: {failed[0].error}")
        if len(failed) == len(runs):
            raise typer.Exit(1)


def _minutes(front: str | None) -> list[float] | None:
    if front is None or front.strip().lower() == "none":
        return None if front is None else []
    try:
        return list(map(float, options.comma_list("--front", front)))
    except ValueError:
        raise asrs_gym.InputError(
            f"--front takes minutes such as 10,20,60, not {front!r}"
        ) from None


def _check_csv_path(what: str, path: Path) -> None:
    if path.suffix.lower() != ".csv":
        raise asrs_gym.InputError(f"{path}: the {what}' file name must end in .csv")
