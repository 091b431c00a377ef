"""What the benchmarks share. Peers import it too, so it needs only the standard library."""

import argparse
import itertools
import json
import math
import os
import platform
import resource
import statistics
import subprocess
import sys
import time
from collections.abc import Callable, Collection, Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any, NamedTuple

Timer = Callable[[], float]  # takes one turn, and returns the seconds for one unit of work
TURN_SECONDS = 0.1
# The least rounds and seconds of a race: once it is decided, and while it is not.
DECIDED, UNDECIDED = (3, 5.0), (8, 40.0)


class Race(NamedTuple):
    """Medians over rounds, in each of which both sides took one turn."""

    ours: float
    peer: float
    speed: float  # the peer's time over ours, within a round
    low: float  # the interval of `speed`
    high: float
    rounds: int

    @property
    def decided(self) -> bool:
        """Fewer than 8 rounds give no 99% interval, so each must be won by a quarter."""
        margin = 1.25 if self.rounds < 8 else 1.0
        return self.low > margin or self.high < 1 / margin


def timer(function: Callable[[], Any], units: int = 1, warm_up: bool = True) -> Timer:
    """Time a function that does so many units of work. A turn repeats it for `TURN_SECONDS`."""
    if warm_up:
        function()

    def turn() -> float:
        calls, elapsed, started = 0, 0.0, time.perf_counter()
        while elapsed < TURN_SECONDS:
            function()
            calls, elapsed = calls + 1, time.perf_counter() - started
        return elapsed / (calls * units)

    return turn


def alone(turn: Timer, seconds: float = 1.0) -> float:
    """The median turn of what has no peer."""
    times, started = [], time.perf_counter()
    while not times or time.perf_counter() < started + seconds:
        times.append(turn())
    return statistics.median(times)


def in_turns(ours: Timer, peer: Timer) -> Race:
    """Race until the ratio's interval lies on one side of 1, or it is too close to tell.

    A machine's speed drifts, so a ratio is only taken between neighbouring turns, and the sides
    take it in turns to go first.
    """
    rounds: list[tuple[float, float]] = []
    started = time.perf_counter()
    while True:
        rounds.append((peer(), ours())[::-1] if len(rounds) % 2 else (ours(), peer()))
        speeds = [other / mine for mine, other in rounds]
        medians = map(statistics.median, (*zip(*rounds, strict=True), speeds))
        race = Race(*medians, *median_interval(speeds), len(rounds))
        least_rounds, least_seconds = DECIDED if race.decided else UNDECIDED
        if race.rounds >= least_rounds and time.perf_counter() >= started + least_seconds:
            return race


def median_interval(values: list[float]) -> tuple[float, float]:
    """The sign test's 99% interval for the median. Under 12 values, that is their whole range."""
    count, left_out = len(values), 0
    while 200 * sum(math.comb(count, k) for k in range(left_out + 2)) <= 2**count:
        left_out += 1
    ordered = sorted(values)
    return ordered[left_out], ordered[-1 - left_out]


@contextmanager
def served(script: str, *arguments: Any, python: str = sys.executable) -> Iterator[Timer]:
    """A timer in a process of its own, which imports and compiles once. See `serve`."""
    command = [python, str(Path(__file__).with_name(script)), *map(str, arguments)]
    pipes: dict[str, Any] = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
    with subprocess.Popen(command, text=True, bufsize=1, **pipes) as process:

        def answer() -> float:
            for line in process.stdout:
                if line.startswith("seconds "):  # a library may print too
                    return float(line.split()[1])
            raise RuntimeError(f"{' '.join(command)} failed")

        def turn() -> float:
            print(file=process.stdin)
            return answer()

        answer()  # so that its start disturbs no turn
        yield turn


def serve(turn: Timer) -> None:
    """Say that this process is ready, and then take a turn for each line of input."""
    print("seconds 0", flush=True)
    for _ in sys.stdin:
        print("seconds", turn(), flush=True)


def parse_rows(parser: argparse.ArgumentParser, names: Collection[str]) -> argparse.Namespace:
    """Parse a command line that may name rows. With none named, `rows` holds them all."""
    parser.add_argument("rows", nargs="*", metavar="ROW", help=f"any of {', '.join(names)}")
    options = parser.parse_args()
    if unknown := [name for name in options.rows if name not in names]:
        parser.error(f"unknown row {unknown[0]!r}; choose from {', '.join(names)}")
    options.rows = options.rows or list(names)
    return options


def peak_megabytes() -> float:
    status = Path("/proc/self/status")
    if status.exists():  # Linux's ru_maxrss starts from the parent's
        return int(status.read_text().partition("VmHWM:")[2].split()[0]) / 1024
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 2**20


def in_process(script: str, *arguments: Any, python: str = sys.executable) -> Any:
    """Run a script of this folder on its own, and return the JSON on its last line."""
    command = [python, str(Path(__file__).with_name(script)), *map(str, arguments)]
    printed = subprocess.run(command, stdout=subprocess.PIPE, text=True, check=True).stdout
    return json.loads(printed.splitlines()[-1])


def print_table(header: list[str], rows: Iterable[list[str]]) -> None:
    """Print Markdown, each row as soon as it is measured."""
    for row in itertools.chain([header, ["---"] * len(header)], rows):
        print(f"| {' | '.join(row)} |", flush=True)
    print(flush=True)


def hardware() -> str:
    info = Path("/proc/cpuinfo")
    text = info.read_text() if info.exists() else ""
    model = text.partition("model name")[2].partition("\n")[0].strip("\t: ") or platform.machine()
    return f"{model}, {os.cpu_count()} cores, Python {platform.python_version()}"
