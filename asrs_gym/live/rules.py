"""The settings of a live aisle that are not its warehouse. Importing this loads no numba."""

from dataclasses import dataclass

from asrs_gym.checks import check_positive, check_whole
from asrs_gym.errors import InputError
from asrs_gym.limits import MAX_DUE_SECONDS, MAX_WINDOW

NONE = -1  # no pallet, lane or request
BACK, FRONT = 0, 1  # the levels of a double-deep lane; a single-deep lane has only a back
INPUT, OUTPUT = -2, -3  # the stations, where a lane's number could stand
TAKE, PUT, GO, WAIT = range(4)
ACTIONS = ("take", "put", "go", "wait")
STORING, RELOCATING, RETRIEVING = range(3)  # why a load is aboard
CONVEYOR_SHOWN = 6
WINDOW = 10
WAIT_SECONDS = 60.0  # a wait ends then, or sooner at the next arrival
DUE_SECONDS = 3600.0
LATENESS_PRICE = 5.0  # of one request being an hour late, in typical dual commands
ROTATIONS = ("fifo", "loose", "batch")


@dataclass(frozen=True, kw_only=True)
class Rules:
    """How requests are served.

    Args:
        rotation: Under "fifo", a retrieval is bound to one pallet when it arrives, and any front
            load blocks it. Under "loose", a front load of the same SKU leaves in its place.
            Under "batch", it takes any pallet of its SKU's batch that expires first, or else of
            the oldest batch.
        window: How many waiting retrievals a policy may choose from.
        due_seconds: The time from a request's arrival until it is due, unless it has its own.

    Raises:
        InputError: If a value is out of range.
    """

    rotation: str = "loose"
    window: int = WINDOW
    due_seconds: float = DUE_SECONDS

    def __post_init__(self) -> None:
        if self.rotation not in ROTATIONS:
            raise InputError(f"rotation must be 'fifo', 'loose' or 'batch', not {self.rotation!r}")
        check_whole("window", self.window, 1, MAX_WINDOW)
        check_positive("due_seconds", self.due_seconds, MAX_DUE_SECONDS)
