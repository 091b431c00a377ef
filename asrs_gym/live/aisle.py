"""The present of a live aisle and a summary of its past, as a policy in Python reads them."""

from collections import namedtuple
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from asrs_gym.arrays import Floats, Ints, read_only
from asrs_gym.checks import check_whole
from asrs_gym.live.decisions import Move, codes_of, move_of, place_of
from asrs_gym.live.lanes import Lanes
from asrs_gym.live.rules import PUT
from asrs_gym.live.view import (
    HALF_LIVES,
    IN_STOCK,
    LONG,
    OCCUPANCY,
    CraneView,
    View,
    record_type,
    with_all_fields,
)

_SKU_TABLE = record_type("stock wanted", " ".join(HALF_LIVES))


# Only for unpickling a run of the first release.
State = namedtuple("State", "status height held turn open_lanes skus conveyor window")


class Command(NamedTuple):
    """A whole trip. With both parts it is a dual command, and with neither the crane waits.

    Loads that block the retrieval go to the nearest lane with room. To choose such things, or to
    use several shuttles, a policy returns a `Move`.

    Attributes:
        lane: The lane for the first storage on the conveyor, or None.
        retrieval: An index into `Aisle.window`, or None.
    """

    lane: int | None = None
    retrieval: int | None = None


@dataclass(frozen=True, eq=False)
class Aisle:
    """What a live policy is shown. Of the requests to come, it has only the announced ones.

    The arrays are read-only views, which the next command overwrites. Copy one to keep or sort it.

    Attributes:
        lanes: Where the lanes are, and what it takes to reach them.
        view: The same aisle as plain arrays, for compiled code.
        crane: The crane as plain arrays, for compiled code.
    """

    lanes: Lanes
    view: View
    crane: CraneView = None  # type: ignore[assignment]  # a release's pickle has none

    def __setstate__(self, state: dict[str, Any]) -> None:
        """NumPy makes the copy of a read-only array writable."""
        vars(self).update(state)
        if "view" in state:  # for a pickle of the first release, its simulator makes one
            vars(self)["view"] = View._make(map(read_only, with_all_fields(state["view"])))
        if self.crane is not None:
            vars(self)["crane"] = CraneView._make(map(read_only, self.crane))

    @property
    def time(self) -> float:
        """The seconds since the demand's time 0."""
        return float(self.view.status["time"].item())

    @property
    def rotation(self) -> str:
        """One of "fifo", "loose" and "batch"; see `Rules`."""
        if self._count("fifo"):
            return "fifo"
        return "batch" if self.crane is not None and self.crane.status["by_batch"] else "loose"

    @property
    def held(self) -> Ints:
        """The SKU at each level of each lane, from the back, or -1: (lanes, max(depths, 2))."""
        held: Ints = self.view.held
        return held

    @property
    def loads(self) -> np.ndarray:
        """The pallet at each level of each lane, from the back, as records shaped like `held`.

        `pallet` and `sku` are numbers, or -1 at an empty place. `turn` counts the older pallets of
        its SKU in the rack. `arrival` is in seconds and `mass` in kg. Under fifo, `due` is the due
        time of the retrieval that waits for it, and infinite if there is none. `height` is in
        metres, and 0 if unknown. `expiry` is in seconds or infinite, and `locked` is 1 for a pallet
        on hold, which is in no SKU's stock. `batch` is a number or -1. Unless under fifo, pallets
        of one SKU stand in for each other only if that number is the same.
        """
        return np.asarray(self.view.loads)

    @property
    def open_lanes(self) -> Ints:
        """The lanes that may take the conveyor's first load: those that fit it, and have room."""
        lanes: Ints = self.view.open_lanes[: self._count("open_lanes")]
        return lanes

    @property
    def conveyor(self) -> np.ndarray:
        """The first storages, as records with `sku`, `pallet`, `mass`, `arrival` and `due`.

        A request that holds up a more urgent one is given that one's due time, here and in the
        window. Its own due time still decides whether it is late.
        """
        return np.asarray(self.view.conveyor[: self._count("shown_storages")])

    @property
    def window(self) -> np.ndarray:
        """The retrievals to choose from, as records like the storages, with `lane` and `blocked`.

        Under fifo these are the most urgent ones whose pallet is in the rack, earliest due first.
        Otherwise they are the oldest, with only one for each SKU that is in stock. `blocked` counts
        the loads in the way, and `lane` is -1 while the pallet is aboard. Under batch, `pallet` is
        the one of the right `batch` that is now the easiest to get.
        """
        return np.asarray(self.view.window[: self._count("shown_retrievals")])

    @property
    def place(self) -> int | str:
        """Where the crane is: a lane, "input" or "output"."""
        return place_of(self.crane.status["place"].item())

    @property
    def aboard(self) -> np.ndarray:
        """A record for each shuttle, like those of `loads`, whose `pallet` is -1 if it is empty.

        `purpose` is 0 for a storage, 1 for a load that is being relocated, and 2 for one that was
        taken for a retrieval. `origin` is the lane that it came from.
        """
        return np.asarray(self.crane.aboard)

    @property
    def announced(self) -> np.ndarray:
        """The requests that have been announced and are yet to arrive, the soonest first.

        Each record has `is_storage`, `sku`, `announced`, `arrival` and `due`. A storage has its
        `mass` and `height`. `pallet` is -1 unless, under fifo, a retrieval names one that had come
        by its announcement.
        """
        return np.asarray(self.crane.announced)

    @property
    def skus(self) -> np.ndarray:
        """A record for each SKU seen so far: `stock`, `wanted`, and the fields of `Counts`."""
        status, table = self.view.status[0], self.view.skus.copy()
        counts = table["scaled"]
        counts[:, IN_STOCK] += (table["stock"] > 0) * status["weight"][IN_STOCK]
        counts[:, OCCUPANCY] += table["stock"] * status["weight"][OCCUPANCY]
        counts *= status["scale"]
        return read_only(np.asarray(table.view(_SKU_TABLE)))

    @property
    def storages_waiting(self) -> int:
        """The storages on the conveyor, also those that are not shown."""
        return self._count("storages")

    @property
    def retrievals_waiting(self) -> int:
        """The retrievals that have arrived and are not served, also those that are not shown."""
        return self._count("retrievals")

    @property
    def can_store(self) -> bool:
        """Whether a storage waits, and the rack has room for it."""
        return bool(self._count("can_store"))

    @property
    def can_wait(self) -> bool:
        """Waiting is over once a request that could be served is due, so every episode ends."""
        return bool(self.time < self.view.status["first_due"].item())

    def stack(self, lane: int) -> np.ndarray:
        """The pallets of a lane from the back to the front, as records of `loads`."""
        check_whole("lane", lane, 0, len(self.lanes) - 1)
        return np.asarray(self.view.loads[lane, : self.view.height[lane]])

    def lanes_for(self, shuttle: int = 0) -> Ints:
        """The lanes into which this shuttle's load may be put now, in rising order."""
        codes = self._legal_codes()
        lanes: Ints = codes[(codes[:, 0] == PUT) & (codes[:, 1] >= 0) & (codes[:, 2] == shuttle), 1]
        return lanes

    def legal_moves(self) -> list[Move]:
        """Every move that is legal now. A large rack has thousands, so `is_legal` is faster."""
        return [move_of(*row) for row in self._legal_codes().tolist()]

    def is_legal(self, move: Move) -> bool:
        """Whether the crane may make this move now."""
        from asrs_gym.live.legal import move_fault  # loads numba

        tries = codes_of(move, len(self.crane.aboard))
        return not all(
            move_fault(self.view, self.crane, self.lanes.site, *codes) for codes in tries
        )

    def turnover(self) -> Floats:
        """Each SKU's share of past retrievals over its share of the stock: 1 is average."""
        skus, scale = self.view.skus, self.view.status["scale"].item(LONG)
        # One imagined retrieval and pallet each keep a new SKU's estimate finite.
        demand, stock = skus["scaled"][:, LONG] * scale + 1, skus["stock"] + 1
        turnover: Floats = demand / stock * (stock.sum() / max(demand.sum(), 1))
        return turnover

    def _legal_codes(self) -> Ints:
        from asrs_gym.live.legal import legal_moves  # loads numba

        most = (len(self.lanes) + 2) * (2 + len(self.crane.aboard)) + len(self.view.window) + 1
        codes = np.empty((most, 3), np.int64)
        return codes[: legal_moves(self.view, self.crane, self.lanes.site, codes)]

    def _count(self, name: str) -> int:
        count: int = self.view.status[name].item()
        return count
