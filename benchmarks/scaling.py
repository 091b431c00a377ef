"""Time and peak memory at ten times the size, each in a fresh process.

python benchmarks/scaling.py [ROW ...]
"""

import argparse

from measure import in_process, parse_rows, print_table

from asrs_gym.text import duration

# name, what grows, the smaller size, and how much the algorithm's work must grow
CASES = [
    ("single", "a step, n", 50, "100x (the mask)"),
    ("vector", "a step of each episode, episodes", 1024, "1x"),
    ("vector-n", "a step of each of 64 episodes, n", 50, "100x (the mask)"),
    *((name, "20 iterations, N", 150, "15x (sorting)") for name in ("ga", "pso", "woa")),
    ("iwoa-dp", "20 iterations, N", 150, "100x to 1,000x"),
    ("greedy", "N", 150, "100x"),
    ("swap", "N", 150, "100x"),
    ("exact", "N", 150, "100x to 1,000x"),
    ("live-step", "a step, columns", 40, "10x (the observation)"),
    ("live-run", "`tuned`, requests", 40_000, "10x"),
]


def row(name: str, what: str, size: int, must: str) -> list[str]:
    small, large = (in_process("workloads.py", name, scale) for scale in (size, 10 * size))
    return [
        f"{name}: {what} = {size:,} → {10 * size:,}",
        f"{duration(small[0])} → {duration(large[0])}",
        f"{large[0] / small[0]:.1f}x",
        must,
        f"{small[1]:.0f} → {large[1]:.0f} MB",
    ]


def main() -> None:
    cases = {case[0]: case for case in CASES}
    options = parse_rows(argparse.ArgumentParser(description=__doc__), cases)
    rows = (row(*cases[name]) for name in options.rows)
    print_table(["what", "time", "growth", "the work grows", "process memory"], rows)


if __name__ == "__main__":
    main()
