"""Short-sighted rules. None of them waits."""

from dataclasses import dataclass

import numpy as np

from asrs_gym import Aisle, Command
from asrs_gym.toolkit import Floats, Ints


class OldestFirst:
    """Serves the oldest storage and the oldest retrieval. A subclass chooses the lane."""

    def choose_lane(self, aisle: Aisle, retrieval: int | None, rng: np.random.Generator) -> int:
        raise NotImplementedError

    def __call__(self, aisle: Aisle, rng: np.random.Generator) -> Command:
        retrieval = 0 if len(aisle.window) else None
        return Command(
            self.choose_lane(aisle, retrieval, rng) if aisle.can_store else None, retrieval
        )


@dataclass(frozen=True)
class FCFSRandom(OldestFirst):
    """Stores in any lane that has room."""

    name = "fcfs-random"

    def choose_lane(self, aisle: Aisle, retrieval: int | None, rng: np.random.Generator) -> int:
        choices = aisle.open_lanes
        return choices.item(int(rng.random() * len(choices)))


@dataclass(frozen=True)
class ClosestOpen(OldestFirst):
    """Stores in the lane with room that is soonest reached from the input station."""

    name = "closest-open"

    def choose_lane(self, aisle: Aisle, retrieval: int | None, rng: np.random.Generator) -> int:
        choices = aisle.open_lanes
        return choices.item(aisle.lanes.seconds_out(choices).argmin())


@dataclass(frozen=True)
class Nearest:
    """Takes the lane and the retrieval with the least travel-between."""

    name = "nearest"

    def choose_lane(self, aisle: Aisle, retrieval: int | None, rng: np.random.Generator) -> int:
        return self._best(aisle, aisle.window["lane"][[] if retrieval is None else [retrieval]])[0]

    def __call__(self, aisle: Aisle, rng: np.random.Generator) -> Command:
        if not aisle.can_store:
            return Command(None, 0)
        sources = aisle.window["lane"]
        lane, retrieval = self._best(aisle, sources)
        return Command(lane, retrieval if len(sources) else None)

    def _best(self, aisle: Aisle, sources: Ints) -> tuple[int, int]:
        lanes, choices = aisle.lanes, aisle.open_lanes
        # With no retrieval, the crane returns to the input station.
        between = (
            lanes.seconds_between(choices, sources) if len(sources) else lanes.seconds_out(choices)
        )
        row, column = divmod(int(self._seconds(aisle, between).argmin()), len(choices))
        return choices.item(column), row

    def _seconds(self, aisle: Aisle, between: Floats) -> Floats:
        return between


@dataclass(frozen=True)
class ShortestLeg(Nearest):
    """Takes the lane and the retrieval with the least time from the input through both."""

    name = "shortest-leg"

    def _seconds(self, aisle: Aisle, between: Floats) -> Floats:
        return between + aisle.lanes.seconds_out(aisle.open_lanes)
