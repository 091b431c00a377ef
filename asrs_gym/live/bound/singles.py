"""The empty travel that due times force, where one kind of request outnumbers the other."""

from typing import Literal

import numpy as np

from asrs_gym.arrays import Bools, Floats
from asrs_gym.jit import kernel


def shares(spells: Floats, arrival: Floats, due: Floats, is_storage: Bools) -> Bools:
    """Which retrievals must run within one of the spells, and which storages may.

    A retrieval that is marked pays for the empty trip to its lane, and a storage is credited with
    it. No dual command is overcharged: if its retrieval is marked, so is its storage.
    """
    starts, ends = np.append(spells[:, 0], np.inf), np.append(spells[:, 1], np.inf)
    spell = np.searchsorted(ends, arrival)  # the first that has not ended by then
    within = (starts[spell] <= arrival) & (due <= ends[spell])
    marked: Bools = np.where(is_storage, starts[spell] <= due, within)
    return marked


def best_spells(arrival: Floats, due: Floats, is_storage: Bools, trips: Floats) -> Floats:
    """The (start, end) of spells whose retrievals outweigh their storages by the most `trips`."""
    times = np.unique(np.concatenate([arrival, due]))

    def total(moments: Floats, chosen: Bools, side: Literal["left", "right"]) -> Floats:
        """The trips of the chosen requests whose moment is before each time, or up to it."""
        order = np.argsort(moments[chosen], kind="stable")
        sums = np.append(0, np.cumsum(trips[chosen][order]))
        return np.asarray(sums[np.searchsorted(moments[chosen][order], times, side)])

    # A spell counts the retrievals that are due by its end, less those that came before its start.
    # Against them stand the storages that came by its end, less those due before its start.
    at_start = total(due, is_storage, "left") - total(arrival, ~is_storage, "left")
    at_end = total(due, ~is_storage, "right") - total(arrival, is_storage, "right")
    began, closed = np.zeros((2, len(times)), bool)
    _mark_edges(at_start, at_end, began, closed)
    return np.column_stack([times[began], times[closed]])


@kernel(_nrt=False, no_cfunc_wrapper=True)
def _mark_edges(at_start: Floats, at_end: Floats, began: Bools, closed: Bools) -> None:
    """Mark the indices that start and end spells in turn, with the largest sum of their values.

    A dynamic program keeps the best sum so far inside a spell and outside one. The walk back leaves
    only the marks that the best sum rests on.
    """
    outside, inside = 0.0, -np.inf
    for k in range(len(at_start)):
        if outside + at_start[k] > inside:
            inside, began[k] = outside + at_start[k], True
        if inside + at_end[k] > outside:
            outside, closed[k] = inside + at_end[k], True
    within = False
    for k in range(len(at_start) - 1, -1, -1):
        closed[k] &= not within
        within |= closed[k]
        began[k] &= within
        within &= not began[k]
