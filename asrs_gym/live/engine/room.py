"""Finds room for the conveyor's first load among the height classes; see live/heights.py."""

from asrs_gym.jit import inner
from asrs_gym.live.engine.layout import Engine
from asrs_gym.live.rules import NONE


@inner
def home_for(engine: Engine) -> int:
    """The lowest class that fits the first storage and has a position to spare, or NONE."""
    room = engine.crane.room
    for height_class in range(class_of_first(engine), len(room)):
        if room[height_class].spare > 0:
            return height_class
    return NONE


@inner
def could_make_room(engine: Engine) -> bool:
    """Whether the first storage would have room if shorter loads stood lower.

    By Hall's theorem, that is so if no class and those above it have more loads than positions.
    """
    room, needed, free = engine.crane.room, class_of_first(engine), 0
    for height_class in range(len(room) - 1, -1, -1):
        free += room[height_class].capacity - room[height_class].loads
        if height_class <= needed and free <= 0:
            return False
    return True


@inner
def class_of_first(engine: Engine) -> int:
    if not len(engine.traits):
        return 0
    pallet = engine.requests[engine.counters[0].next_storage].pallet
    return engine.traits[pallet].height_class
