"""The engine's state. It holds the future, so no policy is given it.

Kernels take it as a `Reference`, which they read like the tuple itself.
"""

from typing import Any, NamedTuple

import numpy as np
from numba.extending import register_jitable

from asrs_gym.arrays import read_only, stable_order
from asrs_gym.jit import inner
from asrs_gym.live.demand import Demand
from asrs_gym.live.heights import HeightClasses, height_classes
from asrs_gym.live.lanes import Lanes
from asrs_gym.live.motions import Motions, mass_grades, motions_of
from asrs_gym.live.outcome import CYCLE, MOVE, SERVICE
from asrs_gym.live.rules import INPUT, NONE, Rules
from asrs_gym.live.traits import announcements, pallet_traits
from asrs_gym.live.view import (
    ABOARD,
    CRANE,
    HALF_LIVES,
    ROOM,
    CraneView,
    View,
    blank_loads,
    empty_view,
    record_type,
)

# A pallet's place is NONE, ON_CRANE, or its lane and its level in one number.
ON_CRANE = -2
_LEVEL_BITS = 4
MOST_MOVES_A_STEP = 32  # a command that digs through twelve depths makes 26
# What the engine needs of Python before the next decision.
NOTHING, NEW_SLICES, LONGER_TABLES, TIDYING, STUCK = range(5)

_COUNTERS = record_type(
    # The next request to arrive, the conveyor's first storage, and the first one upstream of it.
    "arrived next_storage next_upstream upstream conveyor_places "
    "own_due_times queued unserved "  # `queued` retrievals are in the heap
    "notices first_announced "  # the announcements so far, and those whose request has arrived
    "keeps_all cycles services moves "  # the rows of each table, which is otherwise a ring
    "cycle_open left_station relocated "  # of the cycle so far; `relocated` is for the last move
    "asks_when_idle needs",
    "freed_at grade",  # when the conveyor last moved up, and the grade of the mass aboard
    counts="decay",
)
# A queue is the conveyor, or the retrievals of one SKU. `first_due` is the earliest due time of a
# request and of those that it holds up. `held_up` is the seconds that a storage stood upstream.
_REQUEST = record_type(
    "is_storage pallet next previous", "due first_due held_up", whole_type=np.int32
)
# `retrieval` is set only when that arrives. `grade` is explained by `mass_grades`. `rank` counts
# all pallets by SKU and age, and so do a SKU's `oldest` and `newest`.
_PALLET = record_type("sku place rank storage retrieval", "mass grade", whole_type=np.int32)
_CHAIN = record_type("oldest newest next_retrieval")


class Engine(NamedTuple):
    arrays: View  # writable, and with room for every SKU
    counters: Any  # (1,)
    times: Any  # of the requests' arrivals, shared with the demand
    requests: Any
    pallets: Any
    places: Any  # by rank, so that a SKU's are read in one sweep; NONE unless it is in stock
    chains: Any  # (SKUs,)
    heap: Any  # the retrievals that could be served, but have no room in the window
    open_at: Any  # (lanes,), where a lane stands in `View.open_lanes`
    cycles: Any
    motions: Motions
    # A pickle of the second release ends here.
    crane: CraneView = None  # type: ignore[assignment]  # with room for every announcement
    traits: Any = None  # for each pallet, or for none
    notices: Any = None  # the announcements, in their order
    services: Any = None
    moves: Any = None


@register_jitable  # type: ignore[untyped-decorator]
def place_at(lane: Any, level: Any) -> Any:
    return lane << _LEVEL_BITS | level


@inner
def lane_of(place: int) -> int:
    return place >> _LEVEL_BITS


@inner
def load_at(loads: Any, place: int) -> Any:
    """The record of the pallet at a place in the rack, as a policy sees it."""
    level = place & (1 << _LEVEL_BITS) - 1
    return loads[np.uint64(place >> _LEVEL_BITS), np.uint64(level)]


def empty_engine(lanes: Lanes, demand: Demand, rules: Rules, keep_all: bool) -> Engine:
    """An engine before its stock is placed and its first request arrives."""
    count, skus, warehouse = len(demand), len(demand.sku_names), lanes.warehouse
    view = empty_view(~lanes.locked, warehouse.depths, skus, rules.window)
    view.status["skus"], view.status["fifo"] = len(demand.stock), rules.rotation == "fifo"
    requests, first_of_queue = _queues(demand, rules)
    chains = np.full(skus, NONE, _CHAIN)
    chains["next_retrieval"] = first_of_queue[:-1]

    masses = demand.pallet_masses(warehouse.energy_model.load_mass_kg)
    pallets = np.zeros(len(masses), _PALLET)
    pallets["sku"] = demand.pallet_skus
    pallets["rank"][stable_order(pallets["sku"])] = np.arange(len(pallets))
    pallets["place"] = pallets["retrieval"] = NONE
    pallets["storage"], pallets["mass"] = demand.requests_of_pallets()[0], masses
    tabulated, pallets["grade"] = mass_grades(masses, warehouse.shuttles)

    counters = np.zeros(1, _COUNTERS)
    counters["next_storage"] = counters["next_upstream"] = first_of_queue[-1]
    counters["unserved"], counters["keeps_all"] = count, keep_all
    counters["conveyor_places"] = warehouse.conveyor_places or count + 1
    counters["own_due_times"] = not np.isnan(demand.due).all()
    counters["decay"] = [
        0.5 ** (1 / max(share * lanes.capacity, 5)) for share in HALF_LIVES.values()
    ]
    classes, notices = height_classes(demand, lanes), announcements(demand, rules, masses)
    cycles, services, moves = rows_for(count).values() if keep_all else (1, 2, 1)
    return Engine(
        arrays=view,
        counters=counters,
        times=read_only(np.ascontiguousarray(demand.time, float)),
        requests=requests,
        pallets=pallets,
        places=np.full(len(pallets), NONE, np.int32),
        chains=chains,
        heap=np.empty(count, np.int32),
        open_at=np.argsort(view.open_lanes).astype(np.int64),
        cycles=np.zeros(cycles, CYCLE),
        motions=motions_of(lanes, tabulated),
        crane=_empty_crane(lanes, classes, rules, np.zeros_like(notices)),
        traits=pallet_traits(demand, classes.of_pallet, rules),
        notices=notices,
        services=np.zeros(services, SERVICE),
        moves=np.zeros(moves, MOVE),
    )


def rows_for(requests: int) -> dict[str, int]:
    """The tables' first lengths, which commands on a double-deep rack never outgrow."""
    spare = MOST_MOVES_A_STEP
    return {"cycles": requests + spare, "services": requests, "moves": 4 * requests + spare}


def lanes_and_levels(places: Any) -> tuple[Any, Any]:
    """The lane and the level of each of these places in the rack."""
    return places >> _LEVEL_BITS, places & (1 << _LEVEL_BITS) - 1


def _queues(demand: Demand, rules: Rules) -> tuple[Any, Any]:
    """The requests, linked in their queues, and the first of each SKU's and of the conveyor's."""
    count, skus = len(demand), len(demand.sku_names)
    requests = np.zeros(count, _REQUEST)
    requests["is_storage"], requests["pallet"] = demand.is_storage, demand.claims
    requests["due"] = requests["first_due"] = demand.due_times(rules.due_seconds)
    queue = np.where(demand.is_storage, skus, demand.sku)
    order = stable_order(queue)
    requests["next"][order[:-1]] = order[1:]  # a queue's last link is never followed
    requests["previous"][order[1:]] = order[:-1]
    starts = np.searchsorted(queue[order], np.arange(skus + 1))
    return requests, order[np.minimum(starts, count - 1)]


def _empty_crane(lanes: Lanes, classes: HeightClasses, rules: Rules, announced: Any) -> CraneView:
    status, depths = np.zeros(1, CRANE), lanes.warehouse.depths
    status["place"], status["depths"] = INPUT, depths
    status["site"] = status["input_site"] = lanes.input_site
    status["output_site"], status["roomy_lanes"] = lanes.output_site, (~lanes.locked).sum()
    status["by_batch"] = rules.rotation == "batch"
    # Twice the moves that dig out the deepest pallet, and a few more.
    status["spare_moves"] = status["most_spare_moves"] = 4 * depths + 8
    room = np.zeros(len(classes.capacity), ROOM)
    room["spare"] = room["capacity"] = classes.capacity
    room["clearance"] = classes.clearance
    aboard = blank_loads(lanes.warehouse.shuttles, ABOARD)
    aboard["purpose"] = aboard["request"] = aboard["origin"] = NONE
    return CraneView(status, aboard, announced, classes.of_lane, room)
