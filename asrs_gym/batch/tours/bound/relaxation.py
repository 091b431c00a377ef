"""The linear relaxation of choosing tours that serve each request once, by column generation."""

from typing import NamedTuple

import numpy as np
from scipy import sparse

from asrs_gym.arrays import Bools, Floats, Ints
from asrs_gym.batch.tours.bound.cuts import calls_at, regions, tours_needed, violated_cuts
from asrs_gym.batch.tours.bound.interior_point import central_solution
from asrs_gym.batch.tours.bound.network import Network, travel
from asrs_gym.batch.tours.bound.pricing import price

# Effort is counted, not timed, so that a batch has one bound on any machine.
_MOST_ROUNDS = 40
_WORK = 1_000_000  # legs to weigh, for each request and shuttle
_FIRST_WORK_EACH = 20_000
_TOURS_PER_REQUEST = 10
_CUTS_PER_ROUND = 30
# These are in the network's unit, in which a tour with one stop costs about 1.
_NARROWEST_BOX, _FIRST_BOX, _WIDE_BOX = 0.001, 0.04, 0.08
_GAP_FOR_CUTS = 1e-3
_IDLE_DUAL = 1e-3


class Relaxation(NamedTuple):
    """Duals under which no tour has a negative reduced cost, and the bound that they prove."""

    bound: float
    duals: Floats  # one for each request, and then one for each cut
    cuts: Bools  # (cuts, n)


def relax(net: Network, precision: float = 1e-5, rounds: int = _MOST_ROUNDS) -> Relaxation:
    """Raise the bound until it is within `precision` a request of its limit, or effort runs out.

    Each round prices the master's duals, which yields tours and a bound. The master then looks
    for new duals within a box around the best ones so far (the boxstep method).
    """
    n = len(net.kg)
    tours = np.full((n, 2 * net.shuttles), -1)
    tours[:, 0] = np.arange(n)
    shares = np.ones(n)
    cuts, orders = np.ones((1, n), bool), regions(net)
    duals = np.append(travel(net, tours) / (2 * net.shuttles), 0.0)
    best = Relaxation(-np.inf, duals, cuts)
    box, tolerance = _FIRST_BOX, 1.0
    work_left, work_each = _WORK * n * net.shuttles, _FIRST_WORK_EACH
    for _ in range(rounds):
        priced = price(net, duals, cuts, work_each)
        work_left -= priced.work
        demand = _demand(net, cuts)
        promised, bound = (duals * demand).sum(), float((priced.duals * demand).sum())
        gap = max(promised - best.bound, 0) / n + tolerance
        new_cuts = cuts[:0]
        if bound > best.bound:
            as_promised = promised - bound < 0.1 * (promised - best.bound) < np.inf
            box = (
                2 * box
                if as_promised and gap > _GAP_FOR_CUTS
                else min(1.25 * box, max(box, _WIDE_BOX))
            )
            best = Relaxation(bound, priced.duals, cuts)
            if gap < _GAP_FOR_CUTS:
                new_cuts = violated_cuts(net, orders, tours, shares, _CUTS_PER_ROUND)
        elif not priced.finished and 8 * priced.work < work_left:
            work_each *= 4  # the searches may have been too short to prove anything
        else:
            box = max(0.6 * box, _NARROWEST_BOX)
        if work_left < 0 or (gap < precision and not len(new_cuts)):
            break
        kept = _most_promising(net, tours, Relaxation(promised, duals, cuts), best)
        tours = np.vstack([kept, priced.tours])
        if len(new_cuts):
            in_use = np.append(True, duals[n + 1 :] > _IDLE_DUAL)
            cuts = np.vstack([cuts[in_use], new_cuts])
        tolerance = 0.2 * min(max(gap, precision), box)
        shares, duals = _master(net, tours, cuts, best.duals[:n], box, tolerance)
        if not np.isfinite(duals).all():
            break
    return best


def _demand(net: Network, cuts: Bools) -> Floats:
    return np.append(np.ones(len(net.kg)), tours_needed(net, cuts))


def _columns(tours: Ints, cuts: Bools) -> sparse.csc_array:
    """For each tour, a column that marks its requests and then the cuts at which it calls."""
    n = cuts.shape[1]
    tour, place = np.nonzero(tours >= 0)
    cut, caller = np.nonzero(calls_at(cuts, tours))
    at = np.append(tours[tour, place], n + cut), np.append(tour, caller)
    return sparse.csc_array((np.ones(len(at[0])), at), shape=(n + len(cuts), len(tours)))


def _most_promising(net: Network, tours: Ints, *points: Relaxation) -> Ints:
    """The tours whose reduced cost is lowest under any of these duals."""
    earned = np.max([_columns(tours, point.cuts).T @ point.duals for point in points], axis=0)
    order = np.argsort(travel(net, tours) - earned, kind="stable")
    return tours[order[: _TOURS_PER_REQUEST * len(net.kg)]]


def _master(
    net: Network, tours: Ints, cuts: Bools, centre: Floats, box: float, tolerance: float
) -> tuple[Floats, Floats]:
    """The share of each tour, and duals of which the requests' lie within `box` of `centre`."""
    n, demand, free = len(net.kg), _demand(net, cuts), np.zeros(len(cuts))
    surplus, wall = (
        -sparse.eye_array(len(demand), len(cuts), k=-n),
        sparse.eye_array(len(demand), n),
    )
    matrix = sparse.hstack([_columns(tours, cuts), surplus, wall, -wall], format="csc")
    cost = np.concatenate([travel(net, tours), free, centre + box, box - centre])
    shares, duals = central_solution(matrix, cost, demand, np.append(centre, free), tolerance)
    duals[n:] = np.maximum(duals[n:], 0)
    return shares[: len(tours)], duals
