"""The two things that the crane does by itself, so that no policy can be left without a way on."""

import numpy as np

from asrs_gym.jit import inner, kernel
from asrs_gym.live.engine.booking import last_cycle, open_cycle
from asrs_gym.live.engine.crane import nearest_room, put_in_lane, take_front
from asrs_gym.live.engine.layout import Engine
from asrs_gym.live.engine.queues import advance
from asrs_gym.live.engine.room import class_of_first
from asrs_gym.live.inlined import move_index
from asrs_gym.live.rules import NONE


@kernel(_nrt=False, no_cfunc_wrapper=True)
def tidy(engine: Engine) -> None:
    """Put down what is aboard at a run's end, or else clear a position for a tall storage."""
    crane = engine.crane
    open_cycle(engine)
    if engine.counters[0].unserved:
        _clear_a_position(engine)
    for shuttle in range(len(crane.aboard)):
        load = crane.aboard[shuttle]
        if load.pallet != NONE:
            lane = nearest_room(engine, load, len(crane.room))
            put_in_lane(engine, load, load.origin if lane == NONE else lane)
    engine.counters[0].cycle_open = 0
    advance(engine, last_cycle(engine).end)


@inner
def _clear_a_position(engine: Engine) -> None:
    """Dig out one load that takes a taller lane than it needs, and move it to a lower class.

    Every class above the highest with a position to spare is full, and `could_make_room` holds, so
    one of their loads fits that class. Each call passes the spare position further up.
    """
    crane, load = engine.crane, engine.crane.aboard[0]
    lower = class_of_first(engine) - 1
    while crane.room[lower].spare <= 0:
        lower -= 1
    source, in_front = _easiest_to_lower(engine, lower)
    for in_the_way in range(in_front, -1, -1):
        take_front(engine, source, NONE)
        put_in_lane(engine, load, nearest_room(engine, load, load.home if in_the_way else lower))


@inner
def _easiest_to_lower(engine: Engine, lower: int) -> tuple[int, int]:
    """The lane of such a load, and the loads in front of it.

    Best is a lane that the storage fits, then one with little to dig, then a near one.
    """
    view, crane, motions, needed = (
        engine.arrays,
        engine.crane,
        engine.motions,
        class_of_first(engine),
    )
    here = crane.status[0].site
    best, best_in_front, least = NONE, 0, (np.inf, np.inf, np.inf)
    for lane in range(len(view.height)):
        height, lane_class = view.height[lane], crane.height_class[lane]
        for in_front in range(height if lane_class > lower else 0):
            if view.loads[lane, height - 1 - in_front].height_class <= lower:
                seconds = motions.empty[move_index(motions.empty, here, motions.site[lane])].seconds
                key = 0.0 if lane_class >= needed else 1.0, float(in_front), seconds
                if key < least:
                    best, best_in_front, least = lane, in_front, key
                break
    return best, best_in_front
