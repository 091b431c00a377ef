"""`asrs solve`."""

from __future__ import annotations

import sys
from contextlib import redirect_stdout
from pathlib import Path
from typing import Annotated

import typer

import asrs_gym
from asrs_gym.cli import options
from asrs_gym.cli.terminal import print_json, print_table, progress_bar, say
from asrs_gym.limits import MAX_SHUTTLES
from asrs_gym.text import duration, percent

_MOST_CYCLES_SHOWN = 40
_MOST_REQUESTS_FOR_GAP = 1000  # with a time limit; past this, finding the optimum takes seconds

Shuttles = Annotated[
    int | None,
    typer.Option(
        min=1,
        max=MAX_SHUTTLES,
        metavar="N",
        help="The loads that a crane carries. With several, it runs tours.",
        show_default="1, or the warehouse's",
    ),
]


def solve(
    file: Annotated[Path, typer.Argument(metavar="FILE", help="Requests as CSV, TSV or xlsx.")],
    solver: Annotated[
        str | None,
        typer.Option(
            metavar="NAME",
            help="A solver's name, or a training run's folder.",
            show_default="exact, or tour-search for several shuttles",
        ),
    ] = None,
    out: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Write the schedule as .csv or .json.")
    ] = None,
    plot: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="Draw routes and a Gantt chart as .png, .svg or .pdf."),
    ] = None,
    max_hold: Annotated[
        float | None,
        typer.Option(
            min=0, metavar="MINUTES", help="Hold no request for its partner longer than this."
        ),
    ] = None,
    seed: options.Seed = 0,
    warehouse: options.WarehouseFile = None,
    shuttles: Shuttles = None,
    with_bound: Annotated[
        bool,
        typer.Option(
            "--bound/--no-bound", help="Find the optimum or a lower bound, to give the gap."
        ),
    ] = True,
    as_json: options.Json = False,
    iterations: options.Iterations = None,
    evaluations: options.Evaluations = None,
    time_limit: options.TimeLimit = None,
    mapping: options.MappingFile = None,
    encoding: options.Encoding = None,
    decimal: options.Decimal = None,
    date_order: options.DateOrder = None,
    sheet: options.Sheet = None,
) -> None:
    """Make a schedule for every crane from a file of requests."""
    from asrs_gym.batch.bound import batch_bound
    from asrs_gym.batch.holding import solve_with_max_hold
    from asrs_gym.batch.instance import with_shuttles
    from asrs_gym.batch.solver import default_solver
    from asrs_gym.files.output.schedule import check_schedule_path, schedule_json
    from asrs_gym.pictures.canvas import check_picture_path

    stop = options.stop_from(iterations, evaluations, time_limit)
    options.check_output(out, check_schedule_path, file, warehouse, mapping)
    options.check_output(plot, check_picture_path, file, warehouse, mapping)
    table = options.table_from(encoding, decimal, date_order, sheet, mapping=mapping)
    report = asrs_gym.Report()
    instance = asrs_gym.read_requests(file, options.warehouse_from(warehouse), table, report=report)
    instance = with_shuttles(instance, shuttles)
    solver = default_solver(instance) if solver is None else solver
    several = instance.warehouse.shuttles > 1
    if max_hold is not None and solver != "exact" and not several:
        raise asrs_gym.InputError(
            f"--max-hold finds the optimum itself; leave out --solver {solver}"
        )
    # A solver's prints must not break --json.
    with progress_bar(f"Solving with {solver}") as on_progress, redirect_stdout(sys.stderr):
        if max_hold is None:
            result = asrs_gym.solve(instance, solver, seed=seed, stop=stop, on_progress=on_progress)
        else:
            result = solve_with_max_hold(instance, 60 * max_hold, solver, seed=seed, stop=stop)
    bound = None
    is_optimum = solver == "exact" and max_hold is None
    if is_optimum:
        bound = result.cost
    elif with_bound and (time_limit is None or instance.n <= _MOST_REQUESTS_FOR_GAP):
        with progress_bar("Finding the bound (--no-bound skips it)"):
            bound = batch_bound(instance)
    if out:
        asrs_gym.write_schedule(result, out, bound=bound)
    if plot:
        asrs_gym.plot_schedule(result, plot)
    options.print_summary(report, aside=as_json)
    if as_json:
        print_json(schedule_json(result, bound))
        return
    (_print_tours if several else _print_cycles)(result)
    _print_totals(instance, result, bound, max_hold)
    for path in filter(None, (out, plot)):
        say(f"Wrote {path}")


def _title(name: str, count: int) -> str:
    cut = f": the first {_MOST_CYCLES_SHOWN} of {count:,} (--out writes all)"
    return f"{name}, in seconds{cut if count > _MOST_CYCLES_SHOWN else ''}"


def _print_tours(result: asrs_gym.Result) -> None:
    print_table(
        _title("Tours", len(result.trips)),
        ["crane", "stops (S stores, R retrieves)", "time", "start", "end"],
        (
            [
                str(trip.crane),
                ", ".join(f"{stop.type[0].upper()} {stop.request.id}" for stop in trip.stops),
                *(f"{seconds:.1f}" for seconds in (trip.time, trip.start, trip.end)),
            ]
            for trip in result.trips[:_MOST_CYCLES_SHOWN]
        ),
        text_columns=2,
    )


def _print_cycles(result: asrs_gym.Result) -> None:
    print_table(
        _title("Cycles", len(result.cycles)),
        ["crane", "storage", "retrieval", "T1", "ts", "T2", "tr", "T3", "start", "end"],
        (
            [
                str(c.crane),
                *(request.id if request else "-" for request in (c.storage, c.retrieval)),
                *(f"{s:.1f}" for s in (c.t1, c.ts, c.t2, c.tr, c.t3, c.start, c.end)),
            ]
            for c in result.cycles[:_MOST_CYCLES_SHOWN]
        ),
        text_columns=3,
    )


def _print_totals(
    instance: asrs_gym.Instance,
    result: asrs_gym.Result,
    bound: float | None,
    max_hold: float | None,
) -> None:
    from asrs_gym.batch.schedule import relative_gap

    energy, several = instance.warehouse.energy_model, instance.warehouse.shuttles > 1
    cost = f"cost ({energy.unit})"
    if len(result.cranes) > 1:
        rows = [(str(c.crane), c.cycles, c.total_time, c.cost, c.end) for c in result.cranes]
        rows.append(("all", len(result.tours), result.total_time, result.cost, result.makespan))
        print_table(
            "Cranes",
            ["crane", "tours" if several else "cycles", "time (s)", cost, "end (s)"],
            ([name, str(n), f"{t:.1f}", f"{z:.5g}", f"{end:.1f}"] for name, n, t, z, end in rows),
        )
    gap = "-" if bound is None else percent(relative_gap(result.cost, bound))
    gap_name = "gap to lower bound" if several and result.solver != "exact" else "gap to optimum"
    saving = percent(-result.gap(fcfs := asrs_gym.solve(instance, "fcfs")))
    totals = f"{result.total_time:.1f}", f"{result.cost:.5g}"
    print_table(
        "Total",
        ["solver", "time (s)", cost, gap_name, "saving over FCFS", "runtime"],
        [[result.solver, *totals, gap, saving, duration(result.runtime)]],
    )
    _print_waits(result, fcfs, max_hold)
    if isinstance(energy, asrs_gym.PhysicalEnergy):
        say(energy.footprint(result.cost))


def _print_waits(result: asrs_gym.Result, fcfs: asrs_gym.Result, max_hold: float | None) -> None:
    from asrs_gym.batch.holding import waits_of

    waits = {schedule.solver: waits_of(schedule) for schedule in (result, fcfs)}
    advice = ""
    word = "cycle" if result.instance.warehouse.shuttles == 1 else "tour"
    if max_hold is not None and word == "tour":
        advice = f"The gap includes what holding no request for over {max_hold:g} minutes costs."
    elif max_hold is not None:
        advice = f"The gap is what holding no request for more than {max_hold:g} minutes costs."
    elif waits[result.solver].max_hold_seconds > waits["fcfs"].max_hold_seconds:
        advice = "Requests are held for a partner longer than under FCFS. --max-hold limits that."
    print_table(
        f"Waits in minutes, from a request's arrival to the start of its {word}",
        ["solver", "mean wait", "longest wait", "longest hold for a partner"],
        ([name, *(f"{seconds / 60:,.1f}" for seconds in row)] for name, row in waits.items()),
        note=advice,
    )
