"""What the benchmarks share. Peers import it too, so it needs only the standard library."""

import json
import os
import platform
import resource
import subprocess
import sys
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any


def seconds(function: Callable[[], Any], repeats: int = 3) -> float:
    """The fastest of several calls after a warm-up, which is the one least disturbed."""
    function()
    times = []
    for _ in range(repeats):
        started = time.perf_counter()
        function()
        times.append(time.perf_counter() - started)
    return min(times)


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


def print_table(header: list[str], rows: list[list[str]]) -> None:
    for row in (header, ["---"] * len(header), *rows):
        print(f"| {' | '.join(row)} |")
    print(flush=True)


def hardware() -> str:
    info = Path("/proc/cpuinfo")
    text = info.read_text() if info.exists() else ""
    model = text.partition("model name")[2].partition("\n")[0].strip("\t: ") or platform.machine()
    return f"{model}, {os.cpu_count()} cores, Python {platform.python_version()}"
