"""Searches for the rents and spells that give the highest bound. Any of them give a true one."""

import hashlib
from typing import NamedTuple

import numpy as np

from asrs_gym.arrays import Floats, Ints
from asrs_gym.live.bound.legs import BOTH_CHARGED, leg_costs
from asrs_gym.live.bound.problem import Charges, Problem
from asrs_gym.live.bound.singles import best_spells
from asrs_gym.live.heights import height_classes
from asrs_gym.live.motions import mass_grades
from asrs_gym.live.outcome import Outcome
from asrs_gym.live.trips import only_commands

_ROUNDS, _STEPS_A_ROUND = 16, 16
_STEPS = _ROUNDS * _STEPS_A_ROUND
_FIRST_RATE, _RATE_DECAY = 0.6, 0.03  # the rate ends at that share of the first
_LEAST_WEIGHT = 0.2  # of the newest step in the mean square of the excess
_MOST_REMEMBERED = 64
_NEVER, _ALWAYS = np.empty((0, 2)), np.array([[-np.inf, np.inf]])  # spells, as (start, end)


class _Found(NamedTuple):
    prices: Floats
    mixture: list[tuple[float, Floats]]  # choices of spells, with weights that add up to 1


_remembered: dict[bytes, _Found] = {}  # the runs of rival policies share one search


def lower_bound(outcome: Outcome) -> float | None:
    """The least energy that any policy of commands could have used in place of this run.

    It holds for the same requests, initial rack and measured span, and for every such policy that
    ends each request by its due time, or no later than this run did. It uses hindsight.

    Args:
        outcome: A finished run.

    Returns:
        The bound in the energy model's unit, to compare with `outcome.totals().energy`. It is None
        unless the rotation is fifo, since only then does the demand fix which pallet leaves. It is
        also None for several shuttles, for several height classes, for a run of moves that are no
        commands, for a run that has not ended, and for a crane that could gain by relocating.
    """
    demand, lanes = outcome.demand, outcome.lanes
    if not _is_covered(outcome):
        return None
    masses, grades = mass_grades(demand.pallet_masses(lanes.warehouse.energy_model.load_mass_kg))
    if (legs := leg_costs(lanes, masses)) is None:
        return None
    served = np.empty(len(demand))
    served[outcome.services["request"]] = outcome.services["end"]
    on_time = Problem(outcome, legs, grades, demand.due_times(outcome.rules.due_seconds))
    if (key := _digest(on_time)) not in _remembered:
        if len(_remembered) >= _MOST_REMEMBERED:
            _remembered.clear()
        _remembered[key] = _search(on_time)
    prices, mixture = _remembered[key]
    problem = Problem(outcome, legs, grades, np.maximum(on_time.due, served))
    marks = np.asarray(sum(weight * problem.marks(spells) for weight, spells in mixture))
    searched = problem.answer(problem.charges(marks), prices).energy
    # After a very late run, the prices for one that is on time can be worse than none.
    rent_free = problem.answer(problem.charges(np.full(len(demand), 0.5)), 0 * prices).energy
    return max(searched, rent_free) + problem.unavoidable()


def _is_covered(outcome: Outcome) -> bool:
    demand, lanes = outcome.demand, outcome.lanes
    return (
        outcome.rules.rotation == "fifo"
        and lanes.warehouse.shuttles == 1
        and len(outcome.services) == len(demand)
        and outcome.measured_from <= demand.time[-1]
        # To make room for a tall load, the crane makes moves that are no command.
        and len(height_classes(demand, lanes).capacity) == 1
        and only_commands(outcome)
    )


def _search(problem: Problem) -> _Found:
    """Subgradient ascent on the prices, with a Frank-Wolfe step on the spells after each round.

    A price rises where its zones overflow, and falls elsewhere. It changes by a factor, so that it
    never turns negative, and each excess is scaled by its recent size, as in RMSProp.
    """
    mixture = [(0.5, _NEVER), (0.5, _ALWAYS)]
    marks = np.full(len(problem.due), 0.5)  # those of that mixture
    charges = problem.charges(marks)
    prices = _first_prices(problem, charges)
    best, highest = _Found(prices, mixture), -np.inf
    mean_square = np.zeros_like(prices)
    for step in range(_STEPS):
        answer = problem.answer(charges, prices)
        if answer.energy > highest:
            best, highest = _Found(prices, mixture), answer.energy
        mean_square += max(_LEAST_WEIGHT, 1 / (step + 1)) * (answer.excess**2 - mean_square)
        rate = _FIRST_RATE * _RATE_DECAY ** (step / _STEPS)
        prices = prices * np.exp(rate * answer.excess / np.sqrt(mean_square + 1e-9))

        rounds_done, steps_into_round = divmod(step + 1, _STEPS_A_ROUND)
        if steps_into_round == 0 and rounds_done < _ROUNDS - 1:
            newest, weight = _spells_for(problem, answer.zone), 2 / (rounds_done + 2)
            mixture = [(share * (1 - weight), spells) for share, spells in mixture]
            mixture.append((weight, newest))
            marks += weight * (problem.marks(newest) - marks)
            charges = problem.charges(marks)
    return best


def _first_prices(problem: Problem, charges: Charges) -> Floats:
    """Prices at which a pallet of the mean stay is content in the middle of the rack."""
    legs = problem.legs
    round_trip = legs.least[:, BOTH_CHARGED, 0].mean(0)  # by zone, over the masses
    rise_to_next_zone = np.maximum(np.append(np.diff(round_trip), 0), 0)
    mean_stay = max(float(np.mean(charges.leaves - charges.enters)), 1.0)
    # Suppose that stays rise evenly through the rack, from nothing to twice the mean.
    stay_in_zone = 2 * mean_stay * legs.capacity / legs.capacity[-1]
    return np.asarray(problem.no_rent() + rise_to_next_zone / stay_in_zone)


def _spells_for(problem: Problem, zone: Ints) -> Floats:
    """The spells that charge the most empty travel, if each pallet stays in this zone."""
    demand, measured = problem.outcome.demand, slice(problem.first, None)
    trips = np.zeros(len(demand) + 1)  # by request; the spare last entry takes the writes to NONE
    trips[problem.storage] = trips[problem.retrieval] = problem.legs.zone_trip[zone]
    arrival, due = demand.time[measured], problem.due[measured]
    return best_spells(arrival, due, demand.is_storage[measured], trips[:-1][measured])


def _digest(problem: Problem) -> bytes:
    """The same for two problems that have the same search."""
    charges = problem.charges(np.zeros(len(problem.due)))
    arrays = *charges, problem.due, problem.outcome.demand.time, problem.legs.least
    content = b"".join(np.ascontiguousarray(array).tobytes() for array in arrays)
    return hashlib.sha256(content).digest()
