"""The present of a live aisle and a summary of its past: all that a policy is shown."""

from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from asrs_gym.arrays import Floats, Ints
from asrs_gym.live.lanes import Lanes

NONE = -1  # no pallet, lane or request
BACK, FRONT = 0, 1  # a single-deep lane has only a back
CONVEYOR_SHOWN = 6
WINDOW = 10
DUE_SECONDS = 3600.0
LATENESS_PRICE = 5.0  # of one request being an hour late, in typical dual commands

# The counts of a SKU's requests fade by half over so many requests of their kind, in units of the
# aisle's capacity. Counting requests, not hours, keeps nights and weekends from erasing the past.
HALF_LIVES = {
    "recent": 0.05,  # its retrievals
    "medium": 0.3,
    "long": 2.0,
    "inflow": 0.05,  # its storages
    "long_inflow": 2.0,
    "in_stock": 2.0,  # the retrievals of any SKU that found it in stock
    "occupancy": 0.3,  # its stock, added up at every retrieval of any SKU
}


def record_type(whole: str, real: str = "") -> np.dtype[np.void]:
    """A record with these integer and float fields."""
    return np.dtype([(n, np.int64) for n in whole.split()] + [(n, float) for n in real.split()])


STATUS = record_type(
    "pallets open_lanes skus storages retrievals shown_storages shown_retrievals can_store",
    "time first_due",
)
SKU = record_type("stock wanted", " ".join(HALF_LIVES))
REQUEST = record_type("number sku lane blocked", "arrival due")

CAUSES = ("travel", "lifting", "handling", "relocation", "standby")
# One trip. Requests are numbered as in the demand, and what a trip lacks is NONE. The waited
# seconds (arrival to start) and the late seconds (due time to end) are sums over its requests.
CYCLE = record_type(
    "storage storage_lane retrieval retrieval_lane relocation_lane",
    f"start end {' '.join(CAUSES)} waited_seconds late_seconds",
)


class Command(NamedTuple):
    """What the crane does next. With neither part, it waits."""

    lane: int | None = None  # for the first storage on the conveyor
    retrieval: int | None = None  # an index into `Aisle.window`


class State(NamedTuple):
    """An aisle as arrays, for compiled code. `status` says how many rows of each are in use."""

    status: Any  # (1,) of STATUS
    height: Any  # (lanes,), the pallets in each lane
    held: Any  # (lanes, 2), the SKU at the back and at the front
    turn: Any  # (lanes, 2), how many pallets of its SKU in the rack are older than each
    open_lanes: Any  # in no order
    skus: Any  # of SKU
    conveyor: Any  # of REQUEST
    window: Any  # of REQUEST


def empty_state(lanes: int, skus: int, window: int) -> State:
    status = np.zeros(1, STATUS)
    status["open_lanes"] = lanes
    return State(
        status,
        np.zeros(lanes, np.int8),
        np.full((lanes, 2), NONE, np.int64),
        np.zeros((lanes, 2), np.int64),
        np.arange(lanes, dtype=np.int64),
        np.zeros(skus, SKU),
        np.zeros(CONVEYOR_SHOWN, REQUEST),
        np.zeros(window, REQUEST),
    )


def turnover_of(skus: Any) -> Floats:
    # One imagined retrieval and pallet each keep a new SKU's estimate finite.
    demand, stock = skus["long"] + 1, skus["stock"] + 1
    turnover: Floats = demand / stock * (stock.sum() / max(demand.sum(), 1))
    return turnover


@dataclass(frozen=True, eq=False)
class Aisle:
    """A policy reads this and changes nothing. It has no link to requests that are yet to come.

    The arrays are views, which the next command overwrites.
    """

    lanes: Lanes
    state: State

    @property
    def time(self) -> float:
        return float(self.state.status["time"].item())

    @property
    def held(self) -> Ints:
        """The SKU at the back and at the front of each lane, or -1: (lanes, 2)."""
        held: Ints = self.state.held
        return held

    @property
    def open_lanes(self) -> Ints:
        """The lanes with room."""
        lanes: Ints = self.state.open_lanes[: self._count("open_lanes")]
        return lanes

    @property
    def conveyor(self) -> np.ndarray:
        """The first storages, as records with `sku`, `arrival` and `due`.

        Here and in the window, a request takes on the due time of a more urgent one behind it.
        """
        return np.asarray(self.state.conveyor[: self._count("shown_storages")])

    @property
    def window(self) -> np.ndarray:
        """The retrievals to choose from, oldest first; also with `lane` and `blocked`.

        Retrievals of one SKU are alike, so only the oldest is shown, and only if it is in stock.
        """
        return np.asarray(self.state.window[: self._count("shown_retrievals")])

    @property
    def skus(self) -> np.ndarray:
        """A record for each SKU seen so far: `stock`, `wanted`, and the fading counts."""
        return np.asarray(self.state.skus[: self._count("skus")])

    @property
    def storages_waiting(self) -> int:
        return self._count("storages")

    @property
    def retrievals_waiting(self) -> int:
        return self._count("retrievals")

    @property
    def can_store(self) -> bool:
        return bool(self._count("can_store"))

    @property
    def can_wait(self) -> bool:
        """Waiting is over once a request that could be served is due, so every episode ends."""
        return bool(self.time < self.state.status["first_due"].item())

    def turnover(self) -> Floats:
        """Each SKU's share of past retrievals over its share of the stock: 1 is average."""
        return turnover_of(self.skus)

    def _count(self, name: str) -> int:
        count: int = self.state.status[name].item()
        return count
