"""The episodes of `MultiShuttleASRS-v0`, shared by the single and the vector environment."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise
from typing import Any

import numpy as np

from asrs_gym.arrays import Bools, Floats, Ints, Mask
from asrs_gym.batch.generate import bin_positions
from asrs_gym.batch.instance import SIDES, Instance, check_instance
from asrs_gym.batch.tours.check import Tour
from asrs_gym.batch.tours.trips import run_tours
from asrs_gym.envs.batch.source import Source, any_source
from asrs_gym.envs.batch.tours.rules import REQUEST, State, offer, serve
from asrs_gym.envs.batch.tours.trip import NONE, ways_of
from asrs_gym.envs.batch.tours.view import OBSERVATION_SIZE, SLOTS
from asrs_gym.errors import InputError, warn
from asrs_gym.model.geometry import beyond_the_paper
from asrs_gym.model.motion import fork, hand_over
from asrs_gym.model.travel import site_of
from asrs_gym.model.warehouse import Warehouse, check_warehouse, is_built_in

DEFAULT_SHUTTLES = 2


def tour_source(
    n_requests: int | None,
    shuttles: int | None,
    instance: Instance | None,
    warehouse: Warehouse | None,
) -> Source:
    """Check the environment's arguments. `shuttles` takes the place of the warehouse's."""
    if warehouse is None and instance is not None:
        check_instance(instance)
        warehouse = instance.warehouse
    elif warehouse is None:
        warehouse = Warehouse(shuttles=DEFAULT_SHUTTLES)
    check_warehouse(warehouse)
    if shuttles is not None:
        warehouse = replace(warehouse, shuttles=shuttles)
    elif instance is None and not beyond_the_paper(warehouse):
        warn("this warehouse has one shuttle; pass shuttles=2 for more, or shuttles=1 to keep it")
    return any_source(n_requests, instance, warehouse)


class TourEpisodes:
    """Several episodes in one warehouse. The methods take the indices of those they concern."""

    def __init__(self, source: Source, count: int) -> None:
        n = source.n
        self.warehouse = source.warehouse
        self.ways = ways_of(source.warehouse)
        self.state = State(
            requests=np.zeros((count, 2 * n), REQUEST),
            queues=np.zeros((count, 2, n), np.int64),
            left=np.zeros((count, 2), np.int64),
            stops=np.zeros((count, 2 * n), np.int64),
            opens=np.zeros((count, 2 * n), np.bool_),
            served=np.zeros(count, np.int64),
            first=np.zeros(count, np.int64),
            leader=np.full(count, NONE),
            top=np.zeros(count, np.int64),
            offers=np.full((count, SLOTS, 2 * self.ways.shuttles), NONE),
            observations=np.zeros((count, OBSERVATION_SIZE), np.float32),
        )
        self._source = source
        self._bins = np.zeros((count, 2, n), np.int64)  # of the batches that were drawn
        self._instances: list[Instance | None] = [None] * count

    def start(self, episodes: Ints, source: Source, rngs: Sequence[np.random.Generator]) -> None:
        """Give these episodes new batches from a source, each drawn with its generator."""
        if source.given is None:
            bins = self._bins[episodes] = source.draw(rngs)
            _, column, tier, depth = bin_positions(self.warehouse, bins)
            kg: Any = self.warehouse.energy_model.load_mass_kg
        else:
            _, column, tier, depth, _, kg = source.given.arrays
        requests, real = self._requests(column, tier, depth, kg), depth > 0
        n, state = source.n, self.state
        farthest_first = np.lexsort((requests["site"], -requests["reach"], ~real))
        state.requests[episodes] = requests.reshape(-1, 2 * n)
        state.queues[episodes] = farthest_first + n * requests["side"]
        state.left[episodes] = real.sum(-1)
        state.served[episodes] = state.first[episodes] = 0
        for e in episodes.tolist():
            self._instances[e] = source.given
        offer(self.ways, state, episodes)

    def step(self, episodes: Ints, slots: Ints, strict: bool) -> tuple[Floats, Floats, Bools]:
        """Make the stops in these slots, with the first slot in the place of an empty slot.

        Returns:
            The seconds and the cost that each stop adds, and which slots were empty.
        """
        repaired = self.state.offers[episodes, slots, 0] == NONE
        if np.count_nonzero(repaired):
            if strict:
                raise InputError(
                    f"action {slots[repaired.argmax()]} names an empty slot of the shortlist; "
                    "use the action mask"
                )
            slots = np.where(repaired, 0, slots)
        added = np.empty((2, len(episodes)))
        serve(self.ways, self.state, episodes, slots, added)
        offer(self.ways, self.state, episodes)
        if not is_built_in(self.warehouse):  # the tables cannot hold every price of a user's model
            added[:] = np.transpose([self._added_by_last_stop(e) for e in episodes.tolist()])
        return added[0], added[1], repaired

    def masks(self, episodes: Ints) -> Mask:
        """Which slots hold an offer: (episodes, SLOTS)."""
        masks: Mask = (self.state.offers[episodes, :, 0] != NONE).view(np.int8)
        return masks

    def have_ended(self, episodes: Ints) -> Bools:
        ended: Bools = self.state.left.take(episodes, axis=0).sum(axis=1) == 0
        return ended

    def is_under_way(self, episode: int) -> bool:
        """Whether the last tour can take another stop."""
        return bool(self.state.first[episode] < self.state.served[episode])

    def instance(self, episode: int) -> Instance:
        instance = self._instances[episode] or self._source.instance(self._bins[episode])
        self._instances[episode] = instance
        return instance

    def tours(self, episode: int) -> tuple[Tour, ...]:
        """The stops so far. The last tour may still grow."""
        firsts = self._firsts(episode)
        ends = [*firsts[1:], self.state.served[episode]]
        return tuple(self._stops(episode, *span) for span in zip(firsts, ends, strict=False))

    def _firsts(self, episode: int) -> Ints:
        return np.flatnonzero(self.state.opens[episode, : self.state.served[episode]])

    def _stops(self, episode: int, start: int, end: int) -> Tour:
        n, numbers = self._source.n, self.state.stops[episode, start:end].tolist()
        return tuple((SIDES[number // n], number % n) for number in numbers)

    def _added_by_last_stop(self, episode: int) -> tuple[float, float]:
        tour = self._stops(episode, self._firsts(episode)[-1], self.state.served[episode])
        if len(tour) == 1:
            (after,) = run_tours(self.instance(episode), [tour])
            return after.time, after.cost
        before, after = run_tours(self.instance(episode), [tour[:-1], tour])
        return after.time - before.time, after.cost - before.cost

    def _requests(self, column: Ints, tier: Ints, depth: Ints, kg: Any) -> Any:
        """Requests of shape (..., 2, n) as the kernels read them."""
        warehouse, ways = self.warehouse, self.ways
        factor: Any = np.array([[warehouse.deep_storage_factor], [warehouse.deep_retrieval_factor]])
        work = fork(warehouse, depth, factor).then(hand_over(warehouse))
        site, no_move = site_of(warehouse, column, tier), len(ways.distance) // 2
        route = ways.input_site, site, ways.output_site, ways.input_site
        round_trip: Any = sum(ways.distance[no_move + to - at] for at, to in pairwise(route))
        requests = np.empty(depth.shape, REQUEST)
        requests["side"], requests["site"], requests["kg"] = [[0], [1]], site, kg
        requests["reach"] = (round_trip / 2).round(9)  # so that rounding errors break no tie
        requests["work_seconds"], requests["work_cost"] = work.seconds, work.cost
        return requests
