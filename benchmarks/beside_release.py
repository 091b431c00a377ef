"""The live aisle beside another version of asrs-gym, which is installed for another Python.

python benchmarks/beside_release.py OTHER/.venv/bin/python [ROW ...] [--site wepa/site]
"""

import argparse
import os
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path

from measure import Timer, hardware, in_turns, parse_rows, print_table, serve, served, timer
from whole_site import CRANE, OPTIONS

RUNS = {
    "tuned": ("standard", "tuned"),
    "live-ppo": ("small", "live-ppo"),
    "nearest": ("rush", "nearest"),
    "wait-and-pair": ("seasonal", "wait-and-pair"),
}
ASRS = "-m", "asrs_gym"
FIRST_STEP = (
    "import gymnasium, asrs_gym; env = gymnasium.make('DoubleDeepASRSLive-v1'); "
    "env.reset(seed=0); env.step(0)"
)
FIRST_RUNS = {
    "first-simulate": (*ASRS, "simulate", "--scenario", "small"),
    "first-step": ("-c", FIRST_STEP),
}


def warm_timer(row: str) -> Timer:
    import asrs_gym

    if row == "vector":
        from live_speed import at_random, vector_steps

        return vector_steps(at_random, 1)
    scenario, policy = RUNS[row]
    return timer(lambda: asrs_gym.simulate(scenario=scenario, policies=[policy], seeds=1))


def command_seconds(python: str, arguments: tuple[str, ...], cold: bool) -> float:
    with tempfile.TemporaryDirectory() as folder:
        variables = os.environ | ({"NUMBA_CACHE_DIR": folder} if cold else {})
        started = time.perf_counter()
        subprocess.run(
            [python, *arguments], cwd=folder, env=variables, check=True, capture_output=True
        )
        return time.perf_counter() - started


def commands(other: str, arguments: tuple[str, ...], rounds: int, cold: bool) -> list[float]:
    """The median seconds of a whole command, for us and for the other version."""
    pythons = sys.executable, other
    times = [
        [command_seconds(python, arguments, cold) for python in pythons]
        for _ in range(rounds + (not cold))
    ]
    return [statistics.median(side) for side in zip(*times[-rounds:], strict=True)]


def rows(options: argparse.Namespace) -> Iterator[list[str]]:
    for row in options.rows:
        if row in FIRST_RUNS:
            ours, theirs = commands(options.python, FIRST_RUNS[row], options.rounds, cold=True)
        elif row == "site":
            site = options.site.absolute()
            files = site / "events.csv", "--stock", site / "stock.csv", "--warehouse", CRANE
            arguments = *ASRS, "simulate", *map(str, files), *OPTIONS
            ours, theirs = commands(options.python, arguments, options.rounds, cold=False)
        else:
            script = Path(__file__).name, "--serve", row
            with served(*script) as us, served(*script, python=options.python) as them:
                ours, theirs, *_ = in_turns(us, them)
        yield [row, f"{ours:.3g} s", f"{theirs:.3g} s", f"{ours / theirs:.2f}"]


if __name__ == "__main__":
    if sys.argv[1:2] == ["--serve"]:
        serve(warm_timer(sys.argv[2]))
        sys.exit()
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("python", help="the other version's interpreter")
    parser.add_argument("--site", type=Path, default=Path("wepa/site"), help="see docs/site.md")
    parser.add_argument("--rounds", type=int, default=3, help="for whole commands")
    options = parse_rows(parser, (*RUNS, "vector", "site", *FIRST_RUNS))
    print(f"{hardware()}\n")
    print_table(["what", "ours", "the other", "ours over the other"], rows(options))
