"""All that a policy is shown, as arrays that compiled code can read."""

from typing import Any, NamedTuple

import numpy as np

from asrs_gym.live.rules import CONVEYOR_SHOWN, NONE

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
RECENT, MEDIUM, LONG, INFLOW, LONG_INFLOW, IN_STOCK, OCCUPANCY = range(COUNTS := len(HALF_LIVES))


def record_type(
    whole: str, real: str = "", counts: str = "", whole_type: type = np.int64
) -> np.dtype[np.void]:
    """A record with these integer fields, float fields, and fields of a float for each count."""
    fields: list[Any] = [(name, whole_type) for name in whole.split()]
    fields += [(name, float) for name in real.split()]
    return np.dtype(fields + [(name, float, COUNTS) for name in counts.split()], align=True)


STATUS = record_type(
    "pallets open_lanes skus storages retrievals shown_storages shown_retrievals can_store fifo",
    "time first_due",
    "total scale weight",  # of the fading counts; engine/history.py explains them
)
SKU = record_type("stock wanted", counts="scaled")
# What a lane is judged by comes first, so that one read from memory fetches it.
_JUDGED = [("sku", np.int32), ("turn", np.int32), ("due", float)]
_TRAITS = [
    *(("height", float), ("expiry", float)),
    *(("batch", np.int32), ("height_class", np.int16), ("locked", np.int16)),
]
_LOAD = [*_JUDGED, ("pallet", np.int64), ("arrival", float), ("mass", float), *_TRAITS]
TRAITS, LOAD = np.dtype(_TRAITS, align=True), np.dtype(_LOAD, align=True)
REQUEST = np.dtype(
    [*record_type("number sku lane blocked pallet", "arrival due mass").descr, *_TRAITS], align=True
)
# The fields of LOAD come last, or numba would warn that it takes one record for the other.
ABOARD = np.dtype(
    [*record_type("purpose request origin depth home", "since").descr, *_LOAD], align=True
)
ANNOUNCED = record_type("is_storage sku pallet", "announced arrival due mass height")
CRANE = record_type(
    "place site input_site output_site loads depths roomy_lanes by_batch "
    "spare_moves most_spare_moves"
)
ROOM = record_type("spare capacity loads", "clearance")


class View(NamedTuple):
    """An aisle as read-only arrays, for compiled policies. `Aisle` shows the same to Python.

    Attributes:
        status: One record. `time` is in seconds, and waiting is legal before `first_due`.
            `pallets` are in the rack, and `storages` and `retrievals` wait. `open_lanes`,
            `shown_storages` and `shown_retrievals` say how many rows of `open_lanes`, `conveyor`
            and `window` are in use. `can_store` and `fifo` are 0 or 1.
        height: The number of pallets in each lane.
        held: The SKU at each level of each lane, from the back, or -1.
        loads: The pallets at those places, as in `Aisle.loads`.
        open_lanes: The lanes that may take the conveyor's first load. Their order means nothing,
            but a run repeats it, so it may break ties.
        skus: The `stock` and the retrievals `wanted` of each SKU so far; see also `counts_of`.
        conveyor: The first storages, as in `Aisle.conveyor`.
        window: The retrievals to choose from, as in `Aisle.window`.
    """

    status: Any
    height: Any
    held: Any
    loads: Any
    open_lanes: Any
    skus: Any
    conveyor: Any
    window: Any


class CraneView(NamedTuple):
    """What a policy of moves sees beside the `View`, as read-only arrays.

    Attributes:
        status: One record. `place` is a lane, `INPUT` or `OUTPUT`, and `site` is that place in the
            tables by offset of `Lanes`, as `input_site` and `output_site` are for the stations.
            `loads` are aboard, and a lane holds `depths`. The first `roomy_lanes` rows of
            `View.open_lanes` are the lanes that are neither full nor locked. `by_batch` is 0 or 1.
            While a request is overdue, `spare_moves` counts down from `most_spare_moves` with each
            move that serves none.
        aboard: A record for each shuttle, as in `Aisle.aboard`.
        announced: The requests that are known and yet to arrive, as in `Aisle.announced`.
        height_class: For each lane, the rank of its clearance from 0, or -1 if it is locked. A
            load fits the lanes whose class is at least its own.
        room: A record for each height class: its `clearance` in metres, the `capacity` of its
            lanes, how much of that is `spare`, and the `loads` in the aisle that are of this class.
    """

    status: Any
    aboard: Any
    announced: Any
    height_class: Any
    room: Any


def empty_view(open_lanes: Any, depths: int, skus: int, window: int) -> View:
    """The engine's own, writable arrays, with room for every SKU that will come.

    `open_lanes` marks the lanes that are not locked.
    """
    status, shape = np.zeros(1, STATUS), (len(open_lanes), max(depths, 2))
    status["open_lanes"], status["scale"] = open_lanes.sum(), 1.0
    return View(
        status,
        np.zeros(len(open_lanes), np.int8),
        np.full(shape, NONE, np.int64),
        blank_loads(shape, LOAD),
        np.argsort(~open_lanes, kind="stable").astype(np.int64),
        np.zeros(skus, SKU),
        blank_loads(CONVEYOR_SHOWN, REQUEST),
        blank_loads(window, REQUEST),
    )


def blank_loads(shape: Any, kind: np.dtype[np.void]) -> Any:
    """Records that hold no pallet."""
    loads = np.zeros(shape, kind)
    loads["sku"] = loads["pallet"] = loads["batch"] = NONE
    loads["due"] = loads["expiry"] = np.inf
    return loads


def with_all_fields(view: View) -> View:
    """A view whose records have today's fields. Those of the second release lack the traits."""
    for name, kind in {"loads": LOAD, "conveyor": REQUEST, "window": REQUEST}.items():
        if (stored := getattr(view, name)).dtype != kind:
            records = blank_loads(stored.shape, kind)
            records[list(stored.dtype.names)] = stored
            view = view._replace(**{name: records})
    return view
