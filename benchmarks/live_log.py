"""Time and memory of `asrs simulate` on a whole log, and the time of a decision.

python benchmarks/live_log.py wepa/events.csv wepa/stock.csv
"""

import json
import sys
import time

import numpy as np
from measure import hardware, in_process, peak_megabytes, print_table

import asrs_gym


def replay(log: str, stock: str, name: str) -> list[float]:
    policy, times = asrs_gym.as_policy(name), []

    def timed(aisle: asrs_gym.Aisle, rng: np.random.Generator) -> asrs_gym.Command:
        started = time.perf_counter()
        command = policy(aisle, rng)
        times.append(time.perf_counter() - started)
        return command

    asrs_gym.simulate(asrs_gym.read_log(log, stock), [timed])
    return [peak_megabytes(), float(np.mean(times[1:])), float(np.quantile(times[1:], 0.999))]


def main(log: str, stock: str) -> None:
    print(f"{hardware()}\n")
    in_process("live_log.py", log, stock, "learned")  # fills the cache of compiled code
    rows = []
    for name in asrs_gym.policy_names():
        started = time.perf_counter()
        megabytes, mean, slow = in_process("live_log.py", log, stock, name)
        whole = f"{time.perf_counter() - started:.1f} s", f"{megabytes:.0f} MB"
        rows.append([f"`{name}`", *whole, f"{1e6 * mean:.0f} µs", f"{1e6 * slow:.0f} µs"])
    print_table(["policy", "whole process", "memory", "mean decision", "99.9% within"], rows)


if __name__ == "__main__":
    if len(sys.argv) == 4:
        print(json.dumps(replay(*sys.argv[1:])))
    else:
        main(*sys.argv[1:])
