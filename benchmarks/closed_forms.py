"""Holds the engine's mean cycle times against closed forms, which docs/moves.md derives.

The crane has the paper's constant speeds, and loads go to random lanes and leave in random order.
"""

import argparse
from typing import NamedTuple

import numpy as np
from scipy.optimize import brentq

from asrs_gym import Command, Move, PaperEnergy, Simulator, Warehouse, lanes_of, make_demand

COLUMNS, TIERS = 60, 40
ALONG_SECONDS = 30.0  # from one end of the rack to the other
FORK_SECONDS = 0.75  # for each depth, in and out


class Figures(NamedTuple):
    seconds: float  # of a cycle
    relocations: float  # for each retrieval


def machine(shape: float, depths: int, columns: int = COLUMNS, tiers: int = TIERS) -> Warehouse:
    """A rack whose top takes `shape` times as long to reach as its far end."""
    # The station is a whole bin from the first, so the rack spans half a bin more than its bins.
    return Warehouse(
        columns=columns,
        tiers=tiers,
        depths=depths,
        bin_width_m=ALONG_SECONDS / (columns + 0.5),
        bin_height_m=shape * ALONG_SECONDS / (tiers + 0.5),
        speed_along_mps=1,
        speed_up_mps=1,
        energy=PaperEnergy(),
    )


def predicted(shape: float, depths: int, fill: float, dual: bool) -> Figures:
    """Bozer and White (1984) for the travel, and the lanes' steady state for the rest."""
    out_and_back = ALONG_SECONDS * (1 + shape**2 / 3)
    between = ALONG_SECONDS * (1 / 3 + shape**2 / 6 - shape**3 / 30)
    levels = np.arange(1, depths + 1)

    def at_least(rate: float) -> np.ndarray:
        """The share of lanes that hold at least 1, 2 and so on loads."""
        return np.cumprod(rate / (rate + levels))

    held = at_least(brentq(lambda rate: at_least(rate).mean() - fill, 1e-9, 1e9))
    relocations = ((levels - 1) * held).sum() / held.sum()
    # A load is put at level k of a lane that holds exactly k - 1, and is later taken from there.
    puts = -np.diff(held, prepend=1)
    fork = FORK_SECONDS * np.average(depths + 1 - levels, weights=puts)
    digging = relocations * 2 * (between + fork)
    if dual:
        return Figures(out_and_back + between + 2 * fork + digging, relocations)
    return Figures(out_and_back + fork + digging / 2, relocations)


def simulated(warehouse: Warehouse, fill: float, dual: bool, turnovers: float) -> Figures:
    """The means over the second half of a run."""
    rng, lanes = np.random.default_rng(0), lanes_of(warehouse)
    present = list(range(round(fill * lanes.positions)))
    stock, skus, count = dict.fromkeys(map(str, present), 1), [], round(turnovers * len(present))
    for new in range(len(present), len(present) + count):  # each pallet is a SKU of its own
        k = rng.integers(len(present))
        skus += [new, present[k]]
        present[k] = new
    request = np.arange(2 * count)
    demand = make_demand(
        10_000 * (request // 2 if dual else request), request % 2 == 0, skus, stock
    )
    simulator = Simulator(lanes, demand, rng)
    simulator.run_policy(_random_moves if warehouse.depths > 1 else _random_commands, rng)
    totals = simulator.outcome(demand.time_after(0.5)).totals()
    return Figures(totals.busy_seconds / totals.cycles, totals.relocations / totals.retrievals)


def _random_commands(aisle, rng):
    lane = aisle.open_lanes[rng.integers(len(aisle.open_lanes))] if aisle.can_store else None
    return Command(lane, 0 if len(aisle.window) else None)


def _random_moves(aisle, rng):
    """Like a command, but blocking loads go to random lanes too."""
    (load,), window = aisle.aboard, aisle.window
    if load["pallet"] >= 0:
        if load["purpose"] == 2:
            return Move("put", "output")
        while (lane := aisle.open_lanes[rng.integers(len(aisle.open_lanes))]) == load["origin"]:
            pass
        return Move("put", lane)
    if aisle.can_store:
        return Move("take", "input")
    if len(window):
        return Move("take", window[0]["lane"], retrieval=None if window[0]["blocked"] else 0)
    return Move("wait") if aisle.place in ("input", "output") else Move("go", "input")


def main() -> None:
    argparse.ArgumentParser(description=__doc__).parse_args()
    print("| command | b | depths | fill | seconds | closed form | relocations | closed form |")
    print("|---|---|---|---|---|---|---|---|")
    cases = [(dual, shape, 1, 0.8) for dual in (False, True) for shape in (1.0, 0.5)]
    cases += [(True, 1.0, *rack) for rack in ((2, 0.85), (3, 0.6), (3, 0.85), (6, 0.85), (12, 0.7))]
    for dual, shape, depths, fill in cases:
        turnovers = 12 if depths == 1 else 10 / depths
        ours = simulated(machine(shape, depths), fill, dual, turnovers)
        known = predicted(shape, depths, fill, dual)
        print(
            f"| {'dual' if dual else 'single'} | {shape:g} | {depths} | {fill:.0%} "
            f"| {ours.seconds:.1f} | {known.seconds:.1f} "
            f"| {ours.relocations:.3f} | {known.relocations:.3f} |"
        )


if __name__ == "__main__":
    main()
