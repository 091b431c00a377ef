"""The engine's state. It holds the future, so no policy is given it."""

from typing import Any, NamedTuple

import numpy as np

from asrs_gym.arrays import read_only, stable_order
from asrs_gym.jit import kernel
from asrs_gym.live.demand import Demand
from asrs_gym.live.lanes import Lanes
from asrs_gym.live.motions import Motions, mass_grades, motions_of
from asrs_gym.live.outcome import CYCLE
from asrs_gym.live.rules import NONE, Rules
from asrs_gym.live.view import HALF_LIVES, View, empty_view, record_type

# For kernels that only other kernels call, and that allocate nothing. Counting references to the
# engine's arrays at each call would take longer than the work.
inner = kernel(_nrt=False, no_cpython_wrapper=True, no_cfunc_wrapper=True)

_COUNTERS = record_type(
    "depths capacity own_due_times arrived next_storage queued cycles unserved", counts="decay"
)
# A queue is the conveyor, or the retrievals of one SKU. `first_due` is the earliest due time of a
# request and of those that it holds up.
_REQUEST = record_type("is_storage pallet next previous", "due first_due", whole_type=np.int32)
# `place` is 2 * lane + level. `retrieval` is set only when that arrives. `grade` is explained by
# `mass_grades`. `rank` counts all pallets by SKU and age, and so do a SKU's `oldest` and `newest`.
_PALLET = record_type("sku place rank storage retrieval", "mass grade", whole_type=np.int32)
_CHAIN = record_type("oldest newest next_retrieval")


class Engine(NamedTuple):
    arrays: View  # writable, and with room for every SKU
    counters: Any  # (1,)
    times: Any  # of the requests' arrivals, shared with the demand
    requests: Any
    pallets: Any
    places: Any  # of the pallets by rank, so that those of a SKU are read in one sweep
    chains: Any  # (SKUs,)
    heap: Any  # the retrievals that could be served, but have no room in the window
    open_at: Any  # (lanes,), where a lane stands in `View.open_lanes`
    cycles: Any  # a ring
    motions: Motions


def empty_engine(lanes: Lanes, demand: Demand, rules: Rules, kept_cycles: int) -> Engine:
    """An engine before its stock is placed and its first request arrives."""
    count, skus = len(demand), len(demand.sku_names)
    view = empty_view(len(lanes), skus, rules.window)
    view.status["skus"], view.status["fifo"] = len(demand.stock), rules.rotation == "fifo"

    requests = np.zeros(count, _REQUEST)
    requests["is_storage"], requests["pallet"] = demand.is_storage, demand.claims
    requests["due"] = requests["first_due"] = demand.due_times(rules.due_seconds)
    queue = np.where(demand.is_storage, skus, demand.sku)
    order = stable_order(queue)
    requests["next"][order[:-1]] = order[1:]  # a queue's last link is never followed
    requests["previous"][order[1:]] = order[:-1]
    first = order[np.minimum(np.searchsorted(queue[order], np.arange(skus + 1)), count - 1)]

    masses = demand.pallet_masses(lanes.warehouse.energy_model.load_mass_kg)
    pallets = np.zeros(len(masses), _PALLET)
    pallets["sku"] = np.append(demand.stock_skus, demand.sku[demand.is_storage])
    by_sku = stable_order(pallets["sku"])
    pallets["rank"][by_sku] = np.arange(len(by_sku))
    pallets["place"] = pallets["retrieval"] = NONE
    pallets["storage"], pallets["mass"] = demand.requests_of_pallets()[0], masses
    tabulated, pallets["grade"] = mass_grades(masses)

    chains = np.full(skus, NONE, _CHAIN)
    chains["next_retrieval"] = first[:-1]
    counters = np.zeros(1, _COUNTERS)
    counters["depths"], counters["capacity"] = lanes.warehouse.depths, lanes.capacity
    counters["next_storage"], counters["unserved"] = first[-1], count
    counters["own_due_times"] = not np.isnan(demand.due).all()
    counters["decay"] = [
        0.5 ** (1 / max(share * lanes.capacity, 5)) for share in HALF_LIVES.values()
    ]
    return Engine(
        view,
        counters,
        read_only(np.ascontiguousarray(demand.time, float)),
        requests,
        pallets,
        np.full(len(pallets), NONE, np.int32),
        chains,
        np.empty(count, np.int32),
        np.arange(len(lanes), dtype=np.int64),
        np.zeros(kept_cycles, CYCLE),
        motions_of(lanes, tabulated),
    )
