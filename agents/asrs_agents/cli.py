"""`asrs train`. This module loads for every `asrs --help`, so it imports nothing heavy."""

import shlex
from pathlib import Path
from typing import Annotated

import typer

from asrs_agents.training.settings import ALGOS, LIVE_ALGOS, default_requests
from asrs_gym import InputError
from asrs_gym.toolkit import needs_extra, note, options, print_json, progress_bar, say


def train(
    out: Annotated[Path, typer.Option(metavar="DIR", help="The run's folder.")],
    algo: Annotated[str, typer.Option(help=f"One of {', '.join(ALGOS)}.")] = "attention",
    steps: Annotated[int | None, typer.Option(min=0, help="Budget in environment steps.")] = None,
    minutes: Annotated[
        float | None, typer.Option(help="Budget in minutes.", show_default="5, without --steps")
    ] = None,
    n: Annotated[
        int | None, typer.Option(help="Requests a side in training.", show_default="by algorithm")
    ] = None,
    log: Annotated[
        Path | None, typer.Option(metavar="FILE", help="For a live policy: also train on this log.")
    ] = None,
    stock: options.StockFile = None,
    until_day: Annotated[
        float | None, typer.Option(metavar="D", help="Hold the log out from this day on.")
    ] = None,
    scenario: Annotated[
        str | None, typer.Option(metavar="NAME", help="For 'live-ppo': train on this one alone.")
    ] = None,
    device: Annotated[str, typer.Option(help="cpu, cuda, mps or auto.")] = "cpu",
    threads: Annotated[int | None, typer.Option(help="CPU threads.", show_default="all")] = None,
    seed: options.Seed = 0,
    warehouse: options.WarehouseFile = None,
    as_json: options.Json = False,
    mapping: options.MappingFile = None,
    encoding: options.Encoding = None,
    decimal: options.Decimal = None,
    date_order: options.DateOrder = None,
    sheet: options.Sheet = None,
    stock_sheet: options.StockSheet = None,
) -> None:
    """Train an agent. The same command resumes a run that was interrupted."""
    with needs_extra("asrs train"):
        from asrs_agents.training import loop

    given = dict(algo=algo, steps=steps, minutes=minutes, n=n, seed=seed, warehouse=warehouse)  # noqa: C408
    given |= {"log": log, "stock": stock, "mapping": mapping, "until-day": until_day}
    given |= {"scenario": scenario, "device": device, "threads": threads, "out": str(out)}
    words = [w for key, v in given.items() if v is not None for w in (f"--{key}", str(v))]
    table = options.table_from(encoding, decimal, date_order, sheet, stock_sheet, mapping)
    demand = options.log_from(log, stock, table)
    if until_day is not None:
        if demand is None:
            raise InputError("--until-day belongs to --log, and none was given")
        demand = demand.until(until_day * 86_400)
    try:
        with progress_bar(f"Training {algo}") as on_progress:
            record = loop.train(
                algo,
                out,
                steps=steps,
                minutes=minutes,
                seed=seed,
                n=n,
                warehouse=options.warehouse_from(warehouse),
                log=demand,
                scenario=scenario,
                device=device,
                threads=threads,
                command=shlex.join(["asrs", "train", *words]),
                on_progress=on_progress,
            )
    except KeyboardInterrupt:
        note("Interrupted. The same command resumes from the last checkpoint.")
        raise
    if as_json:
        print_json(record)
        return
    first, last = record["curve"][0][2], record["curve"][-1][2]
    say(f"Trained {algo} for {record['steps']:,} steps in {record['minutes']:.1f} minutes.")
    say(f"Validation gap: {last:.3%} (untrained: {first:.3%}). See {out / 'curve.png'}.")
    run = str(out) if len(out.parts) > 1 else f"./{out}"  # a bare name could be a solver's
    if algo == "learned":
        words = ["simulate", "--policies", f"tuned,{run}"]
    elif algo in LIVE_ALGOS:
        where = ["--rotation", "fifo"] if warehouse else ["--scenario", scenario or "standard"]
        words = ["simulate", "--policies", f"tuned,{run}", *where]
    else:
        size = n or default_requests(algo)
        words = ["compare", "--solvers", f"greedy,{run}", "--n", str(size)]
        if algo == "attention-tours" and not warehouse:
            words += ["--shuttles", "2"]
    say(f"Try it: asrs {shlex.join(words + ['--warehouse', str(warehouse)] * bool(warehouse))}")
