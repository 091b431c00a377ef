"""Policies as users wrote them against the second release, which read all that they are shown."""

from functools import partial

import numpy as np
from release.second.inputs import RACK, REALISTIC, SINGLE_DEEP, log
from release.second.runs import EVERYTHING, POLICIES, attributes, checksum, summary

import asrs_gym
from asrs_gym import Command, Rules, Simulator
from asrs_gym.compiled import (
    BACK,
    FRONT,
    NONE,
    CompiledPolicy,
    LaneTerms,
    View,
    counts_of,
    kernel,
    least_slot_price,
    offer_space,
    price_lanes,
    total_counts,
    write_offer,
)

STATUS = (
    *("time", "first_due", "pallets", "open_lanes", "skus", "storages", "retrievals"),
    *("shown_storages", "shown_retrievals", "can_store", "fifo"),
)
LOAD = ("sku", "turn", "due", "pallet", "arrival", "mass")
REQUEST = ("number", "sku", "lane", "blocked", "pallet", "arrival", "due", "mass")
SKU = (
    *("stock", "wanted", "recent", "medium", "long"),
    *("inflow", "long_inflow", "in_stock", "occupancy"),
)
PRESENT = ("time", "can_store", "can_wait", "storages_waiting", "retrievals_waiting")
LANES = (
    *("rack", "column", "tier", "site", "move_seconds", "move_cost", "outward_cost"),
    *("homeward_cost", "rank", "round_trip_energy", "between_energy", "relocation_energy"),
    *("typical_cost", "typical_seconds", "capacity"),
)


def shown(aisle):
    """A sum for each thing that an aisle shows, in Python and in its `View`."""
    view, status = aisle.view, aisle.view.status[0]
    arrays = attributes(aisle, (*PRESENT, "held", "open_lanes"))
    arrays |= {"turnover": aisle.turnover(), "view.height": view.height, "view.held": view.held}
    arrays["view.open_lanes"] = view.open_lanes[: status["open_lanes"]]
    tables = {
        "loads": (aisle.loads, LOAD),
        "conveyor": (aisle.conveyor, REQUEST),
        "window": (aisle.window, REQUEST),
        "skus": (aisle.skus, SKU),
        "view.status": (view.status, STATUS),
        "view.loads": (view.loads, LOAD),
        "view.skus": (view.skus, SKU[:2]),
        "view.conveyor": (view.conveyor[: status["shown_storages"]], REQUEST),
        "view.window": (view.window[: status["shown_retrievals"]], REQUEST),
    }
    for name, (table, fields) in tables.items():
        arrays |= {f"{name}.{field}": table[field] for field in fields}
    return {name: checksum(array) for name, array in arrays.items()}


class Reader:
    """Plays at random, waits too, and keeps what it was shown."""

    def __init__(self):
        self.seen = []

    def __call__(self, aisle, rng):
        self.seen.append(shown(aisle))
        lanes, choices = aisle.open_lanes, len(aisle.window)
        if aisle.can_wait and rng.random() < 0.5:
            return Command()
        lane = int(lanes[int(rng.random() * len(lanes))]) if aisle.can_store else None
        fetches = choices and (lane is None or rng.random() < 0.8)
        return Command(lane, int(rng.random() * choices) if fetches else None)

    def sums(self):
        return {name: checksum([step[name] for step in self.seen]) for name in self.seen[0]}


def start(rotation, rack=REALISTIC, **options):
    demand = log(rack, *EVERYTHING[:3], listed=True, gap=30 if rack is REALISTIC else 8)
    rules = Rules(rotation=rotation, window=3, due_seconds=400)
    return Simulator(asrs_gym.lanes_of(rack), demand, np.random.default_rng(0), rules, **options)


def read_to_the_end(simulator):
    simulator.run_policy(reader := Reader(), np.random.default_rng(1))
    return {"seen": reader.sums(), "commands": simulator.commands}


def python_policy(rotation, rack):
    simulator = start(rotation, rack)
    return read_to_the_end(simulator) | summary(simulator.outcome())


def layout(rack):
    """The order of a `View`'s fields matters, since kernels unpack it and build it."""
    aisle = start("fifo", rack).aisle
    view, lanes = aisle.view, aisle.lanes
    records = {"status": STATUS, "loads": LOAD, "skus": SKU[:2], "window": REQUEST}
    return {
        "fields": list(View._fields),
        "shapes": [array.shape for array in view],
        "kinds": {
            f"{name}.{field}": getattr(view, name)[field].dtype.kind
            for name, fields in records.items()
            for field in fields
        },
        "lanes": {name: checksum(getattr(lanes, name)) for name in LANES},
        "zones": lanes.zones().tolist(),
    }


@kernel
def _by_hand(view, arguments):
    energy, sums = arguments
    status, height, held, loads, open_lanes, skus, conveyor, window = view
    again = View(status, height, held, loads, open_lanes, skus, conveyor[1:], window)
    now, lane, least = status[0], NONE, np.inf
    sums[0] += now.time + now.pallets + now.storages + 2 * now.retrievals + now.fifo + len(skus)
    sums[1] += total_counts(again).long + total_counts(view).occupancy
    if now.can_store:
        first = conveyor[0]
        sums[2] += first.mass + first.arrival + first.due + first.pallet + skus[first.sku].wanted
        for count in counts_of(view, first.sku):
            sums[3] += count
        for k in open_lanes[: now.open_lanes]:
            price = energy[k] * (1 + 0.1 * loads[k, BACK].turn + (held[k, BACK] != first.sku))
            if price + 0.01 * height[k] < least:
                lane, least = k, price + 0.01 * height[k]
    for k in range(now.shown_retrievals):
        sums[4] += held[window[k].lane, FRONT] + loads[window[k].lane, FRONT].mass
        if not window[k].blocked or window[k].due <= now.time:
            return lane, k
    if lane == NONE and now.time >= now.first_due:
        return NONE, 0
    return lane, NONE


class ByHand(CompiledPolicy):
    def compiled(self, aisle):
        self.sums = np.zeros(5)
        return _by_hand, (aisle.lanes.round_trip_energy, self.sums)


@kernel
def _by_rent(view, arguments):
    space, rents, terms, sums = arguments
    write_offer(view, space)
    actions = np.flatnonzero(space.mask)
    best = actions[0]
    if view.status[0].can_store:
        actions = actions[actions < 80]  # those that store
        prices = price_lanes(view, rents, terms, space.commands[actions, 0])
        best, first = actions[prices.argmin()], view.conveyor[0]
        sums[0] += prices.sum()
        sums[1] += least_slot_price(rents, first.number, first.pallet)[0]
    return space.commands[best, 0], space.commands[best, 1]


class ByRent(CompiledPolicy):
    def foresee(self, demand):
        self.demand, self.sums = demand, np.zeros(2)

    def compiled(self, aisle):
        rents = asrs_gym.rents_of(self.demand, aisle.lanes, 1.2)
        return _by_rent, (offer_space(aisle.lanes), rents, LaneTerms(blocking=3.0), self.sums)


def compiled_policy(kind, rotation, rack):
    simulator = start(rotation, rack)
    simulator.run_policy(policy := kind(), np.random.default_rng(0))
    return {"seen": policy.sums.tolist(), **summary(simulator.outcome())}


def called_from_python(rotation):
    """Each compiled policy, command by command, as a user's own loop calls it."""
    found = {}
    for name in POLICIES:
        if isinstance(policy := asrs_gym.as_policy(name), CompiledPolicy):
            simulator, rng = start(rotation), np.random.default_rng(0)
            if name == "hindsight":
                policy.foresee(simulator.demand)
            while simulator.unserved:
                simulator.run(policy(simulator.aisle, rng))
            found[name] = simulator.cycles["storage_lane"].tolist()
    return found


_RACKS = {"double-deep": REALISTIC, "single-deep": SINGLE_DEEP}
PROGRAMS = {f"View, {name}": partial(layout, rack) for name, rack in _RACKS.items()}
PROGRAMS["compiled, by rent"] = partial(compiled_policy, ByRent, "fifo", RACK)
for _rotation in ("fifo", "loose"):
    PROGRAMS[f"called from Python, {_rotation}"] = partial(called_from_python, _rotation)
    for _name, _rack in _RACKS.items():
        PROGRAMS[f"Python, {_name}, {_rotation}"] = partial(python_policy, _rotation, _rack)
        PROGRAMS[f"compiled, {_name}, {_rotation}"] = partial(
            compiled_policy, ByHand, _rotation, _rack
        )
