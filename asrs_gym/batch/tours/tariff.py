"""The cost of any tour of one crane's batch, as tables that kernels can read.

Forks and hand-overs cost the same in every schedule. What is left is travel, which depends on the
offset between two stops and on the mass aboard.
"""

from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple

import numpy as np

from asrs_gym.arrays import Floats, Ints, read_only
from asrs_gym.batch.instance import Instance, RequestArrays
from asrs_gym.errors import InputError
from asrs_gym.model.motion import fork, hand_over, move
from asrs_gym.model.travel import rack_offsets, site_of, travel_between
from asrs_gym.model.warehouse import Warehouse, cached_by_warehouse, is_built_in

_TONNE = 1000.0
_MOST_CHECKED_MOVES = 2_000_000


class TourTariff(NamedTuple):
    """The cost of every leg that a tour can make, in the energy model's unit.

    Stops are numbered as nodes: first the storages, then the retrievals, then the input station,
    which is also node -2, and last the output station, which is also node -1.

    Attributes:
        shuttles: The most loads aboard.
        storages: The number of storages, and so the node of the first retrieval.
        site: For each node, a number that stands for its column and tier.
        kg: For each request, its mass.
        empty: The cost of an empty move, indexed by `site[end] - site[start] + centre`.
        per_kg: What each kg aboard adds to that. It is negative where lowering recovers energy.
        centre: The index of the move that goes nowhere.
        fixed: The forks and the hand-overs, which no schedule can change.
    """

    shuttles: int
    storages: int
    site: Ints  # (requests + 2,)
    kg: Floats  # (requests,)
    empty: Floats
    per_kg: Floats
    centre: int
    fixed: float

    def leg(self, start: Any, end: Any, aboard_kg: Any) -> Any:
        """The cost of a move between two nodes. The arguments are numbers or arrays."""
        offset = self.site[end] - self.site[start] + self.centre
        return self.empty[offset] + self.per_kg[offset] * aboard_kg

    def tour(self, nodes: Sequence[int] | Ints) -> float:
        """The travel of the tour through these requests, from the input station and back to it."""
        aboard_kg = sum(self.kg[node] for node in nodes if node < self.storages)
        cost, here = 0.0, -2
        for node in nodes:
            cost += self.leg(here, node, aboard_kg)
            aboard_kg += -self.kg[node] if node < self.storages else self.kg[node]
            here = node
        if max(nodes) < self.storages:
            return float(cost + self.leg(here, -2, 0.0))
        return float(cost + self.leg(here, -1, aboard_kg) + self.way_back)

    @property
    def way_back(self) -> float:
        """The empty move from the output station to the input, if they stand apart."""
        return 0.0 if self.site[-1] == self.site[-2] else float(self.leg(-1, -2, 0.0))

    def stops(self, nodes: Iterable[int]) -> list[tuple[str, int]]:
        """The tour through these nodes as a solver returns it. Padding with -1 is left out."""
        first = self.storages
        return [
            ("storage", node) if node < first else ("retrieval", node - first)
            for node in map(int, nodes)
            if node >= 0
        ]


def tour_tariff(instance: Instance) -> TourTariff:
    """Price every leg of one crane's batch.

    Both built-in energy models are linear in the mass, so their prices are exact. Any other model
    is asked for an empty crane and a typical load, and the tariff is the line through those two.

    Args:
        instance: The batch of one crane.

    Returns:
        The tables, which are read-only.

    Raises:
        InputError: The batch is for several cranes.
    """
    if len(instance.members) > 1:
        raise InputError("a tour tariff is for one crane; instance.by_crane() splits a batch")
    return price_tours(instance.warehouse, instance.arrays)


def price_tours(warehouse: Warehouse, requests: RequestArrays) -> TourTariff:
    real = requests.crane > 0
    storages, kg = int(real[0].sum()), requests.mass[real]
    stations = [
        site_of(warehouse, *at) for at in (warehouse.input_station, warehouse.output_station)
    ]
    site = np.append(site_of(warehouse, requests.column, requests.tier)[real], stations)
    empty = travel_between(warehouse)[1]
    if is_built_in(warehouse):
        per_kg = _cost_per_kg(warehouse)
    else:
        per_kg = _slope(warehouse, float(kg.mean()) * (1 + warehouse.shuttles) / 2 or _TONNE)
    fixed = (
        fork(warehouse, requests.depth[0, real[0]], warehouse.deep_storage_factor).cost.sum()
        + fork(warehouse, requests.depth[1, real[1]], warehouse.deep_retrieval_factor).cost.sum()
        + hand_over(warehouse, len(kg)).cost
    )
    return TourTariff(
        shuttles=int(warehouse.shuttles),
        storages=storages,
        site=read_only(site),
        kg=read_only(kg),
        empty=empty,
        per_kg=read_only(per_kg),
        centre=len(empty) // 2,
        fixed=float(fixed),
    )


def is_exact(tariff: TourTariff, warehouse: Warehouse) -> bool:
    """Whether the tariff is known to give the model's price for every leg of every tour.

    A user's model is asked about each mass that can be aboard, unless there are too many.
    """
    if is_built_in(warehouse):
        return True
    most_masses = _MOST_CHECKED_MOVES // len(tariff.empty)
    loads, aboard = np.unique(np.append(tariff.kg, 0.0)), np.zeros(1)
    for _ in range(tariff.shuttles):
        aboard = np.unique(aboard[:, None] + loads)
        if len(aboard) > max(most_masses, tariff.shuttles + 1):
            return False
    rounding = 1e-12 * np.abs(tariff.empty).max()
    return all(
        np.allclose(_moves(warehouse, kg), tariff.empty + kg * tariff.per_kg, 1e-12, rounding)
        for kg in aboard
    )


@cached_by_warehouse(32)
def _cost_per_kg(warehouse: Warehouse) -> Floats:
    return _slope(warehouse, _TONNE)


def _slope(warehouse: Warehouse, kg: float) -> Floats:
    return (_moves(warehouse, kg) - travel_between(warehouse)[1]) / kg


def _moves(warehouse: Warehouse, kg: float) -> Floats:
    return move(warehouse, *rack_offsets(warehouse), kg).cost.ravel()
