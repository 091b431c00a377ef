"""Small batches for several shuttles, and their optimum by brute force from the model's motions."""

from dataclasses import replace
from functools import cache
from itertools import combinations, permutations

import numpy as np

from asrs_gym import Instance, PhysicalEnergy, Warehouse, random_instance
from asrs_gym.model.motion import fork, hand_over, move

APART = {"input_station": (0, 12), "output_station": (41, 2), "handover_seconds": 3}
MACHINES = {
    "paper": {},
    "apart": APART,
    "physical": {"energy": PhysicalEnergy(), "positioning_seconds": 1},
    "recovering": {"energy": PhysicalEnergy(recovery=1, crane_mass_kg=500, slow_spare_axis=True)}
    | APART,
}
COUNTS = [(3, 3), (4, 2), (1, 5), (5, 0), (0, 3), (1, 0)]


def batch(counts, shuttles, machine="paper", seed=0, **options):
    """A batch with mixed masses."""
    rng = np.random.default_rng([seed, shuttles, *counts])
    warehouse = Warehouse(shuttles=shuttles, **MACHINES[machine])
    drawn = random_instance(counts[0], rng, n_retrievals=counts[1], warehouse=warehouse, **options)
    sides = [[replace(r, mass=rng.uniform(0, 2000)) for r in side] for side in drawn.sides]
    return Instance(*sides, warehouse)


def tour_costs(instance, tours):
    """The cost of each tour, or infinity if it overloads the crane."""
    warehouse, costs, legs = instance.warehouse, np.zeros(len(tours)), []
    sides = dict(zip(("storage", "retrieval"), instance.sides, strict=True))
    for number, tour in enumerate(tours):
        aboard = {stop for stop in tour if stop[0] == "storage"}
        places, masses, most = [warehouse.input_station], [], len(aboard)
        for stop in tour:
            masses.append(sum(_kg(instance, sides[side][k]) for side, k in aboard))
            request = sides[stop[0]][stop[1]]
            places.append((request.column, request.tier))
            aboard ^= {stop}
            most = max(most, len(aboard))
        if aboard:
            masses.append(sum(_kg(instance, sides[side][k]) for side, k in aboard))
            places.append(warehouse.output_station)
        masses.append(0.0)
        places.append(warehouse.input_station)
        legs += [
            (number, end[0] - start[0], end[1] - start[1], kg)
            for start, end, kg in zip(places, places[1:], masses, strict=False)
        ]
        costs[number] = np.inf if most > warehouse.shuttles else 0
    number, *moves = np.transpose(legs)
    return costs + np.bincount(number.astype(int), move(warehouse, *moves).cost)


def _kg(instance, request):
    return instance.warehouse.energy_model.load_mass_kg if request.mass is None else request.mass


def all_stops(instance):
    storages, retrievals = (range(len(side)) for side in instance.sides)
    return [("storage", k) for k in storages] + [("retrieval", k) for k in retrievals]


def handling(instance):
    warehouse = instance.warehouse
    factors = warehouse.deep_storage_factor, warehouse.deep_retrieval_factor
    return sum(
        float(fork(warehouse, request.depth, factor).cost + hand_over(warehouse).cost)
        for side, factor in zip(instance.sides, factors, strict=True)
        for request in side
    )


def cost_of(instance, tours):
    assert sorted(stop for tour in tours for stop in tour) == sorted(all_stops(instance))
    return handling(instance) + tour_costs(instance, tours).sum()


@cache
def optimum(instance):
    stops = all_stops(instance)
    longest = 2 * instance.warehouse.shuttles
    tours = [tour for size in range(1, longest + 1) for tour in permutations(stops, size)]
    cheapest = {}
    for tour, cost in zip(map(frozenset, tours), tour_costs(instance, tours), strict=True):
        cheapest[tour] = min(cost, cheapest.get(tour, np.inf))

    @cache
    def least(left):
        if not left:
            return 0.0
        first, *others = left
        parts = (
            frozenset((first, *more)) for k in range(longest) for more in combinations(others, k)
        )
        return min(cheapest[part] + least(left - part) for part in parts)

    return handling(instance) + least(frozenset(stops))
