"""Time and memory of `asrs simulate` on a whole site under `tuned`, and how they grow. For Linux.

python benchmarks/whole_site.py wepa/site/events.csv wepa/site/stock.csv
"""

import io
import json
import multiprocessing
import sys
import tempfile
import time
from contextlib import redirect_stdout, suppress
from pathlib import Path

from measure import hardware, in_process, peak_megabytes, print_table

CRANE = Path(__file__).parents[1] / "examples" / "realistic.toml"
OPTIONS = "--aisles", "6", "--rotation", "fifo", "--policies", "tuned", "--jobs", "2", "--json"


def simulate(log: str, stock: str) -> list[float]:
    """The requests served, and the peaks of this process and its workers in MB, added up."""
    from asrs_gym.cli import main

    with redirect_stdout(io.StringIO()) as printed, suppress(SystemExit):
        main(["simulate", log, "--stock", stock, "--warehouse", str(CRANE), *OPTIONS])
    workers = (Path(f"/proc/{child.pid}/status") for child in multiprocessing.active_children())
    theirs = sum(
        int(status_file.read_text().partition("VmHWM:")[2].split()[0]) for status_file in workers
    )
    return [json.loads(printed.getvalue())[0]["served"], peak_megabytes() + theirs / 1024]


def measured(lines: list[str], stock: str) -> list[str]:
    with tempfile.TemporaryDirectory() as folder:
        (log := Path(folder) / "events.csv").write_text("".join(lines))
        started = time.perf_counter()
        served, megabytes = in_process("whole_site.py", log, stock, "once")
        seconds = time.perf_counter() - started
    return [
        f"{served:,}",
        f"{seconds:.1f} s",
        f"{1e6 * seconds / served:.0f} µs",
        f"{megabytes:.0f} MB",
    ]


def main(log: str, stock: str) -> None:
    print(f"{hardware()}\n")
    header, *rows = Path(log).read_text().splitlines(keepends=True)
    measured([header, *rows[:2000]], stock)  # fills the cache of compiled code
    parts = (measured([header, *rows[: len(rows) // part]], stock) for part in (4, 2, 1))
    print_table(["requests", "whole command", "a request", "memory"], parts)


if __name__ == "__main__":
    if len(sys.argv) == 4:
        print(json.dumps(simulate(*sys.argv[1:3])))
    else:
        main(*sys.argv[1:])
