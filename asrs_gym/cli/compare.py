"""`asrs compare` and `asrs reproduce`."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

import asrs_gym
from asrs_gym.cli import options
from asrs_gym.cli.solve import Shuttles
from asrs_gym.cli.terminal import note, print_json, print_table, progress_bar, say
from asrs_gym.studies.batch.instances import SET_NAMES

if TYPE_CHECKING:
    from asrs_gym.studies.batch.tables import Listing

_Out = Annotated[
    Path | None,
    typer.Option(
        metavar="DIR", help="Save runs, CSV files and a report. The same command resumes."
    ),
]
_Jobs = Annotated[int, typer.Option(help="Worker processes; -1 for every core.")]
_Scheduler = Annotated[str | None, typer.Option(metavar="ADDRESS", help="Run on a Dask cluster.")]


def compare(
    file: Annotated[
        Path | None, typer.Argument(metavar="FILE", help="Requests as CSV, TSV or xlsx.")
    ] = None,
    n: Annotated[
        str | None, typer.Option(metavar="N,N", help="Random instances of these sizes instead.")
    ] = None,
    sets: Annotated[
        str | None,
        typer.Option("--set", metavar="A,B", help=f"Fixed sets instead: {', '.join(SET_NAMES)}."),
    ] = None,
    instances: Annotated[
        int | None,
        typer.Option(
            min=1, help="Instances of each size or set.", show_default="10, or a whole set"
        ),
    ] = None,
    solvers: Annotated[
        str | None,
        typer.Option(metavar="A,B", help="Names, or training runs' folders.", show_default="all"),
    ] = None,
    against: Annotated[
        str | None,
        typer.Option(metavar="NAME", help="Test against this solver.", show_default="iwoa-dp"),
    ] = None,
    out: _Out = None,
    seed: options.Seed = 0,
    seeds: Annotated[int, typer.Option(min=1, help="Runs of each solver on each instance.")] = 1,
    warehouse: options.WarehouseFile = None,
    shuttles: Shuttles = None,
    as_json: options.Json = False,
    iterations: options.Iterations = None,
    evaluations: options.Evaluations = None,
    time_limit: options.TimeLimit = None,
    jobs: _Jobs = 1,
    scheduler: _Scheduler = None,
    mapping: options.MappingFile = None,
    encoding: options.Encoding = None,
    decimal: options.Decimal = None,
    date_order: options.DateOrder = None,
    sheet: options.Sheet = None,
) -> None:
    """Run solvers on the same instances. With no arguments, on the paper's example."""
    from asrs_gym.batch.instance import with_shuttles
    from asrs_gym.studies.batch.tables import study_tables

    if sum(source is not None for source in (file, n, sets)) > 1:
        raise asrs_gym.InputError("give only one of FILE, --n and --set")
    if instances is not None and n is None and sets is None:
        raise asrs_gym.InputError("--instances needs --n or --set")
    if mapping is not None and file is None:
        raise asrs_gym.InputError("--mapping belongs to a FILE, and none was given")
    racks, report = options.warehouse_from(warehouse), asrs_gym.Report()
    if sets is not None:
        if racks is not None:
            raise asrs_gym.InputError(
                "a set is fixed in the paper's warehouse; use --n with --warehouse"
            )
        names = options.comma_list("--set", sets)
        batches = [i for name in names for i in asrs_gym.benchmark_set(name, instances).instances]
    elif n is not None:
        sizes: list[Any] = [int(s) if s.isdecimal() else s for s in options.comma_list("--n", n)]
        batches = asrs_gym.random_instances(sizes, instances or 10, seed=seed, warehouse=racks)
    elif file is not None:
        table = options.table_from(encoding, decimal, date_order, sheet, mapping=mapping)
        batches = [asrs_gym.read_requests(file, racks, table, report=report)]
    else:
        batches = [asrs_gym.paper_instance(racks)]
    _run_study(
        [with_shuttles(batch, shuttles) for batch in batches],
        None if solvers is None else options.comma_list("--solvers", solvers),
        study_tables,
        as_json,
        out,
        against,
        report,
        seed=seed,
        seeds=seeds,
        stop=options.stop_from(iterations, evaluations, time_limit),
        jobs=jobs,
        scheduler=scheduler,
    )


def reproduce(
    out: _Out = None,
    instances: Annotated[int, typer.Option(min=1, help="Instances of each size.")] = 10,
    iterations: options.Iterations = None,
    time_limit: options.TimeLimit = None,
    seed: options.Seed = 0,
    warehouse: options.WarehouseFile = None,
    as_json: options.Json = False,
    jobs: _Jobs = -1,
    scheduler: _Scheduler = None,
) -> None:
    """Rerun the paper's experiments. That is Tables 4 to 6, Figures 13 to 15, and an ablation."""
    from asrs_gym.studies.batch import paper
    from asrs_gym.studies.batch.compare import as_begun

    racks = options.warehouse_from(warehouse)
    if racks is not None and racks.shuttles > 1:
        raise asrs_gym.InputError(
            f"the paper's experiments are for one shuttle, not {racks.shuttles}; asrs compare runs "
            "its methods on tours"
        )
    batches = asrs_gym.random_instances(paper.SIZES, instances, seed=seed, warehouse=racks)
    _run_study(
        [asrs_gym.paper_instance(racks), *batches],
        as_begun(paper.SOLVERS, out),
        paper.paper_tables,
        as_json,
        out,
        None,
        seed=seed,
        stop=options.stop_from(iterations, None, time_limit),
        jobs=jobs,
        scheduler=scheduler,
    )
    if out is None:
        note("With --out DIR, a report also shows the box plots of Figures 13 to 15.")


def _run_study(
    instances: Sequence[asrs_gym.Instance],
    solvers: Sequence[str] | None,
    tables: Callable[[asrs_gym.Study, str | None], Sequence[Listing]],
    as_json: bool,
    out: Path | None,
    against: str | None,
    report: asrs_gym.Report | None = None,
    **settings: Any,
) -> None:
    try:
        with progress_bar("Comparing") as on_progress:
            settings |= {"tables": tables, "out": out, "on_progress": on_progress}
            study = asrs_gym.compare(instances, solvers, against=against, **settings)
    except KeyboardInterrupt:
        if out:
            note(f"Interrupted. The finished runs are in {out}, and the same command resumes.")
        raise
    if report is not None:
        options.print_summary(report, aside=as_json)
    if as_json:
        print_json([run.row() for run in study.runs])
    else:
        for table in tables(study, against):
            print_table(*table)
        if out:
            say(f"Report: {out / 'report.html'}")
    if failed := [run for run in study.runs if run.error is not None]:
        note(
            f"{len(failed)} of {len(study.runs)} runs failed. {failed[0].solver}: {failed[0].error}"
        )
        if len(failed) == len(study.runs):
            raise typer.Exit(1)
