"""`tour-search` beside PyVRP, with one core each, in percent above the lower bound.

python benchmarks/tour_search.py --pyvrp PYTHON [--count 5] [--workers 2] [--picture FILE] [ROW ...]

PYTHON is that of an environment with PyVRP. A batch takes about 25 s.
"""

import argparse
import json
import tempfile
import time
from pathlib import Path
from typing import NamedTuple

import numpy as np
from joblib import Parallel, delayed
from make_sets import draw
from matplotlib.figure import Figure
from measure import hardware, in_process, parse_rows, print_table

import asrs_gym
from asrs_gym.batch.generate import instance_at
from asrs_gym.studies.core.statistics import half_interval
from asrs_gym.toolkit import tour_tariff

ROWS = {
    f"{kind}-{n}": shuttles
    for n, shuttles in ((50, 2), (150, 2), (60, 3))
    for kind in ("uniform", "clustered")
}
LIMITS = np.array([0.01, 0.03, 0.1, 0.3, 1, 10])
TABLED = (2, 4, 5)
TICKS_PER_SECOND = 240  # PyVRP needs whole numbers, and every move in the paper's rack is one


class Outcome(NamedTuple):
    ours: np.ndarray  # percent above the bound, for each limit
    peer: np.ndarray
    bound_seconds: float
    overrun_seconds: float


def pyvrp_costs(instance: asrs_gym.Instance, limits: np.ndarray, seed: int, python: str) -> list:
    """If it has no schedule by a limit, it is credited with its first one."""
    tariff = tour_tariff(instance)
    nodes = np.arange(len(tariff.kg) + 1)
    seconds = tariff.leg(nodes[:, None], nodes, 0) / asrs_gym.PaperEnergy().cost_per_second
    ticks = np.rint(seconds * TICKS_PER_SECOND)
    assert np.allclose(ticks, seconds * TICKS_PER_SECOND)
    job = {
        "distances": ticks.astype(int).tolist(),
        "storages": tariff.storages,
        "shuttles": tariff.shuttles,
        "seconds": limits.max(),
        "seed": seed,
        "clustered": instance.name.startswith("clustered"),
    }
    with tempfile.TemporaryDirectory() as folder:
        file = Path(folder, "job.json")
        file.write_text(json.dumps(job))
        found = in_process("pyvrp_peer.py", file, python=python)
    if not found:
        return [np.inf] * len(limits)
    times, routes = zip(*found, strict=True)
    latest = np.maximum(np.searchsorted(times, limits, side="right") - 1, 0)
    return [asrs_gym.Schedule(instance, list(map(tariff.stops, routes[k]))).cost for k in latest]


def race(row: str, number: int, limits: np.ndarray, python: str) -> Outcome:
    warehouse = asrs_gym.Warehouse(shuttles=ROWS[row])
    instance = instance_at(warehouse, *draw(row, number), row)
    asrs_gym.batch_bound(asrs_gym.random_instance(2, 0, warehouse=warehouse))  # loads its kernels
    started = time.perf_counter()
    bound = asrs_gym.batch_bound(instance)
    bound_seconds = time.perf_counter() - started
    runs = [
        asrs_gym.solve(instance, "tour-search", seed=number, stop=asrs_gym.Stop(seconds=limit))
        for limit in limits.tolist()
    ]
    costs = np.array([[run.cost for run in runs], pyvrp_costs(instance, limits, number, python)])
    assert costs.min() >= bound
    overrun = max(run.runtime - limit for run, limit in zip(runs, limits, strict=True))
    return Outcome(*100 * (costs / bound - 1), bound_seconds, overrun)


def paired(ours: np.ndarray, peer: np.ndarray) -> list[str]:
    """The mean lead with its 95% interval, and the batches won, tied and lost."""
    lead = (peer - ours).round(9)
    counts = ((lead > 0).sum(), (lead == 0).sum(), (lead < 0).sum())
    return [f"{lead.mean():.3f} ± {half_interval(lead) or 0:.3f}", "/".join(map(str, counts))]


def report(results: dict[str, Outcome], limits: np.ndarray) -> None:
    print_table(
        ["batches", "shuttles", "limit", "`tour-search`", "PyVRP", "lead", "won/tied/lost"],
        (
            [
                *(row, str(ROWS[row]), f"{limits[k]:g} s"),
                *(f"{gaps[:, k].mean():.3f}%" for gaps in (result.ours, result.peer)),
                *paired(result.ours[:, k], result.peer[:, k]),
            ]
            for row, result in results.items()
            for k in TABLED
        ),
    )
    short, long = TABLED[1:]
    print_table(
        [
            "batches",
            f"lead of {limits[short]:g} s over PyVRP's {limits[long]:g} s",
            "won/tied/lost",
            f"worst gap at {limits[short]:g} s",
            "the bound takes",
            "at most",
        ],
        (
            [
                row,
                *paired(result.ours[:, short], result.peer[:, long]),
                f"{result.ours[:, short].max():.2f}%",
                f"{result.bound_seconds.mean():.1f} s",
                f"{result.bound_seconds.max():.1f} s",
            ]
            for row, result in results.items()
        ),
    )
    overrun = max(result.overrun_seconds.max() for result in results.values())
    print(f"tour-search overran a limit by at most {1000 * overrun:.0f} ms. {hardware()}")


def draw_picture(results: dict[str, Outcome], limits: np.ndarray, file: Path) -> None:
    figure = Figure(figsize=(10, 5.4), layout="constrained")
    panels = figure.subplots(2, -(-len(results) // 2), sharex=True, sharey=True, squeeze=False)
    for axes, (row, result) in zip(panels.T.flat, results.items(), strict=False):
        axes.loglog(limits, result.ours.mean(axis=0), "o-", label="tour-search")
        axes.loglog(limits, result.peer.mean(axis=0), "s--", label="PyVRP")
        axes.set_title(f"{row}, {ROWS[row]} shuttles", fontsize="medium")
        axes.xaxis.set_major_formatter("{x:g}")
        axes.yaxis.set_major_formatter("{x:g}%")
        axes.grid(alpha=0.3)
    panels[0, 0].legend()
    figure.supxlabel("time limit in seconds", fontsize="medium")
    figure.supylabel("mean cost above the lower bound", fontsize="medium")
    figure.savefig(file, dpi=100)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--pyvrp", required=True, metavar="PYTHON")
    parser.add_argument("--count", type=int, default=5, help="batches in each row")
    parser.add_argument("--workers", type=int, default=2, help="batches at once, a core each")
    parser.add_argument("--scale", type=float, default=1.0, help="multiplies every time limit")
    parser.add_argument("--picture", type=Path, metavar="FILE")
    options = parse_rows(parser, ROWS)
    limits, numbers = LIMITS * options.scale, range(1, options.count + 1)
    outcomes = iter(
        Parallel(options.workers)(
            delayed(race)(row, number, limits, options.pyvrp)
            for row in options.rows
            for number in numbers
        )
    )
    results = {
        row: Outcome(*map(np.array, zip(*[next(outcomes) for _ in numbers], strict=True)))
        for row in options.rows
    }
    report(results, limits)
    if options.picture:
        draw_picture(results, limits, options.picture)


if __name__ == "__main__":
    main()
