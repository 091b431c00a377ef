"""Follows a log's bins through the rack, to find which pallet each retrieval took.

The engine binds a retrieval to its pallet before a run begins, so that must be known beforehand.
"""

from collections import defaultdict, deque
from dataclasses import replace

import numpy as np

from asrs_gym.arrays import Bools, Ints
from asrs_gym.live.demand import Demand, make_demand
from asrs_gym.live.heights import height_classes
from asrs_gym.live.lanes import Lanes
from asrs_gym.live.motions import mass_grades, motions_of
from asrs_gym.live.offsets import move_index
from asrs_gym.live.pallets import Pallet
from asrs_gym.live.rules import NONE
from asrs_gym.live.site.findings import Findings
from asrs_gym.live.site.first_rack import first_rack
from asrs_gym.model.geometry import RACKS_PER_AISLE

_OUTSIDE = "the bin is outside the rack, and is ignored; describe your rack with --warehouse"
_FULL = "a storage names a lane that is full, and goes to the nearest with room"
_TAKEN = "a storage names a depth that is taken, and goes to the front of that lane"
_HOLLOW = "a storage names the front of an empty lane, and goes to its back"
_GAP = "a storage names a depth with a gap behind it, and goes to the deepest free one"
_LOCKED = "a storage names a lane that is locked, and goes to the nearest with room"
_TOO_TALL = "a storage names a tier that is too low for it, and goes to the nearest lane that fits"
_KEPT_FREE = (
    "as-logged uses another lane than the log, since the tiers of that clearance must keep room "
    "for digging"
)
_OTHER_DEPTH = (
    "as-logged stores at another depth than the log, since the log does not show where a pallet "
    "was relocated to or stood at the start"
)
_ABSENT = "a retrieval names a bin that does not hold its pallet, which is fetched where it stands"
_NO_BIN = "no bin is given, so as-logged stores near the input, or fetches the oldest pallet"
_SHIFTED = (
    "as-logged uses another lane than the log, since the log does not show where a pallet was "
    "relocated to or stood at the start"
)


def has_bins(demand: Demand, lanes: Lanes, findings: Findings) -> bool:
    """Whether most requests name a bin of this rack. Those that name another are reported."""
    named, inside = _bins(demand, lanes)
    for row in demand.rows[named & ~inside]:
        findings.contradiction(row, _OUTSIDE)
    return bool(2 * inside.sum() >= len(demand))


def follow_bins(
    demand: Demand, lanes: Lanes, aisle: int, findings: Findings, older_first: bool
) -> tuple[Demand, str]:
    """One aisle's demand, with an id for every pallet, and bins that a replay can follow.

    Args:
        demand: The aisle's requests, with the bins of the log.
        lanes: The aisle.
        aisle: Its number.
        findings: Receives the rows that could not be followed as they stand.
        older_first: Whether the older of two like pallets in a lane leaves, and not the front one,
            if the log gives no depth.

    Returns:
        The demand, and the rotation under which to replay it. That is fifo, unless the log keeps
        to the loose one and has a dual command that takes back the pallet that it has just stored.
    """
    inside = _bins(demand, lanes)[1]
    bins = np.zeros((len(demand), 4), np.int64) if demand.position is None else demand.position
    logged = np.where(inside, lanes.lane_at(*bins.T[:3]), NONE)
    stacks, guessed = first_rack(demand, lanes, logged, bins[:, 3])
    replay = _Replay(demand, _Rack(demand, lanes, stacks), guessed, findings, older_first)
    for request, (lane, depth) in enumerate(zip(logged.tolist(), bins[:, 3].tolist(), strict=True)):
        (replay.store if demand.is_storage[request] else replay.retrieve)(request, lane, depth)

    def position(lane: Ints, depth: Ints) -> Ints:
        rack = lanes.rack[lane] + RACKS_PER_AISLE * (aisle - 1)
        return np.column_stack([rack, lanes.column[lane], lanes.tier[lane], depth])

    ids, depths = demand.pallet_ids(aisle), lanes.warehouse.depths
    stood = sorted(
        (pallet, lane, depths - level)
        for lane, stack in enumerate(stacks)
        for level, pallet in enumerate(stack)
    )
    _, stock_lanes, stock_depths = np.array(stood, np.int64).reshape(-1, 3).T
    places = position(stock_lanes, stock_depths).tolist()
    listed = demand.stock_pallets or [Pallet(sku=demand.sku_names[k]) for k in demand.stock_skus]
    stock = [
        replace(pallet, id=name, position=tuple(place))
        for pallet, name, place in zip(listed, ids, places, strict=False)
    ]
    followed = make_demand(
        demand.time,
        demand.is_storage,
        [demand.sku_names[k] for k in demand.sku.tolist()],
        stock,
        due=demand.due,
        rows=demand.rows,
        source=demand.source,
        stock_source=demand.stock_source,
        pallet=ids[replay.claims].tolist(),
        mass=demand.mass,
        position=position(*replay.places.T),
        epoch=demand.epoch,
        height=demand.height,
        batch=demand.batch,
        expiry=demand.expiry,
        announced=demand.announced,
    )
    loose = replay.keeps_to_loose and replay.takes_back
    return replace(followed, notes=demand.notes, unread=demand.unread), "loose" if loose else "fifo"


def _bins(demand: Demand, lanes: Lanes) -> tuple[Bools, Bools]:
    """Whether each request names a lane, and whether the rack has its bin."""
    if demand.position is None:
        return np.zeros(len(demand), bool), np.zeros(len(demand), bool)
    size = lanes.warehouse.columns, lanes.warehouse.tiers, lanes.warehouse.depths
    named = np.asarray(demand.position[:, :3].all(1))
    return named, named & (demand.position[:, 1:] <= size).all(1)


class _Rack:
    """Lanes as stacks. Open lanes keep the engine's order, so that its ties fall the same way.

    With several height classes the engine reorders them, and `as-logged` says if that matters.
    """

    def __init__(self, demand: Demand, lanes: Lanes, stacks: list[list[int]]) -> None:
        masses = mass_grades(demand.pallet_masses(lanes.warehouse.energy_model.load_mass_kg))[0]
        moves = motions_of(lanes, masses).loaded[0]
        prices = np.column_stack([moves["seconds"], moves["travel"] + moves["lifting"]])
        # By offset: each move's place in the order of time, and then of energy.
        self._rank = np.unique(prices, axis=0, return_inverse=True)[1].ravel()
        self._site, self.depths = lanes.site, lanes.warehouse.depths
        self._input_site, self._open = lanes.input_site, np.argsort(lanes.locked, kind="stable")
        self._open_at, self._count = np.argsort(self._open).tolist(), int((~lanes.locked).sum())
        self._classes = classes = height_classes(demand, lanes)
        self._lane_class, self._spare = classes.of_lane.tolist(), classes.capacity.tolist()
        self.stacks: list[list[int]] = [[] for _ in stacks]
        self.lane_of: dict[int, int] = {}
        for lane, stack in enumerate(stacks):
            for pallet in stack:
                self.push(lane, pallet)

    def nearest(self, lane: int, others: Ints) -> int:
        """The index of the other lane that is soonest reached, from the input for -1."""
        origin = self._input_site if lane == NONE else self._site[lane]
        return int(self._rank[move_index(self._rank, origin, self._site[others])].argmin())

    def nearest_open(self, lane: int, pallet: int) -> int:
        """The nearest other lane that takes the pallet."""
        lanes = self._open[: self._count]
        lanes = lanes[lanes != lane]
        if len(self._spare) > 1:
            lane_class = self._classes.of_lane[lanes]
            fits = lane_class >= self._classes.of_pallet[pallet]
            takes = fits & (np.array(self._spare)[lane_class] > 0)
            # Failing that, the engine will make room, and `as-logged` says what comes of it.
            lanes = lanes[takes] if takes.any() else lanes[fits] if fits.any() else lanes
        return int(lanes[self.nearest(lane, lanes)]) if len(lanes) else lane

    def refusal(self, lane: int, pallet: int) -> str | None:
        """Why a lane does not take a new pallet, even if it is not full."""
        if (lane_class := self._lane_class[lane]) == NONE:
            return _LOCKED
        if len(self._spare) == 1:
            return None
        if lane_class < self._classes.of_pallet[pallet]:
            return _TOO_TALL
        return _KEPT_FREE if self._spare[lane_class] <= 0 else None

    def push(self, lane: int, pallet: int) -> None:
        self.stacks[lane].append(pallet)
        self.lane_of[pallet] = lane
        self._spare[self._lane_class[lane]] -= 1
        if len(self.stacks[lane]) == self.depths:
            self._count -= 1
            last, at = self._open[self._count], self._open_at[lane]
            self._open[at], self._open_at[last] = last, at

    def pop(self, lane: int) -> int:
        if len(self.stacks[lane]) == self.depths:
            self._open[self._count], self._open_at[lane] = lane, self._count
            self._count += 1
        self._spare[self._lane_class[lane]] += 1
        del self.lane_of[pallet := self.stacks[lane].pop()]
        return pallet

    def depth_of(self, pallet: int) -> int:
        return self.depths - self.stacks[self.lane_of[pallet]].index(pallet)


class _Replay:
    """The log's requests in order. A pallet is astray if its place is ours, and not the log's."""

    def __init__(
        self, demand: Demand, rack: _Rack, astray: set[int], findings: Findings, older_first: bool
    ) -> None:
        self.claims, self.places = demand.claims.copy(), np.zeros((len(demand), 2), np.int64)
        self._demand, self._rack, self._findings = demand, rack, findings
        self._skus, self._older_first = demand.pallet_skus.tolist(), older_first
        self._stock = int(demand.stock.sum())
        self._astray: dict[int, set[int]] = defaultdict(set)  # by SKU
        for pallet in astray:
            self._astray[self._skus[pallet]].add(pallet)
        locked = set(np.flatnonzero(demand.stock_locked).tolist())
        self._claimed = locked.union(demand.claims[demand.has_id & ~demand.is_storage].tolist())
        self._by_age: dict[int, deque[int]] = defaultdict(deque)
        for pallet, sku in enumerate(self._skus):
            self._by_age[sku].append(pallet)
        self._awaited: dict[int, int] = {}  # the retrieval of a pallet that has yet to come
        self.keeps_to_loose, self.takes_back = True, False
        self._held: dict[int, dict[int, int]] = defaultdict(dict)  # by SKU and age: its storage
        for pallet in sorted(rack.lane_of.keys() - locked):
            self._held[self._skus[pallet]][pallet] = NONE

    def store(self, request: int, logged: int, depth: int) -> None:
        rack, row, pallet = self._rack, self._demand.rows[request], int(self.claims[request])
        lane, stack = logged, [] if logged == NONE else rack.stacks[logged]
        certain = sum(map(self._is_certain, stack))
        refusal = None if logged == NONE else rack.refusal(logged, pallet)
        free_depth = rack.depths - len(stack)
        if logged == NONE or not free_depth or refusal:
            lane = rack.nearest_open(logged, pallet)
            self._astray[self._skus[pallet]].add(pallet)
            if certain == rack.depths:
                self._findings.contradiction(row, _FULL)
            elif refusal and refusal != _KEPT_FREE:
                self._findings.contradiction(row, refusal)
            else:
                self._findings.assumption(row, _NO_BIN if logged == NONE else refusal or _SHIFTED)
        elif depth > rack.depths - certain:
            self._findings.contradiction(row, _TAKEN)
        elif 0 < depth < free_depth and not any(self._astray.values()):
            self._findings.contradiction(row, _HOLLOW if rack.depths == 2 else _GAP)
        elif depth not in (0, free_depth):
            self._findings.assumption(row, _OTHER_DEPTH)
        rack.push(lane, pallet)
        self._held[self._skus[pallet]][pallet] = request
        self.places[request] = lane, rack.depth_of(pallet)
        if pallet in self._awaited:
            self._take(self._awaited.pop(pallet), pallet)

    def retrieve(self, request: int, logged: int, depth: int) -> None:
        row, sku = self._demand.rows[request], int(self._demand.sku[request])
        if not self._demand.has_id[request]:
            self.claims[request] = self._choose(sku, logged, depth)
        self._claimed.add(pallet := int(self.claims[request]))
        if pallet not in self._rack.lane_of:
            self._awaited[pallet], self.keeps_to_loose = request, False
        if logged == NONE and not self._demand.has_id[request]:
            self._findings.assumption(row, _NO_BIN)
        elif logged not in (NONE, self._rack.lane_of.get(pallet)):
            if pallet in self._rack.lane_of and not self._is_certain(pallet):
                self._findings.assumption(row, _SHIFTED)
            else:
                self._findings.contradiction(row, _ABSENT)
        if pallet in self._rack.lane_of:
            self._take(request, pallet)

    def _is_certain(self, pallet: int) -> bool:
        """Whether the log or the stock's file has put a pallet where it stands."""
        listed, stock = self._demand.stock_pallets, self._stock
        inferred = pallet < stock and not (listed and listed[pallet].position)
        return not inferred and pallet not in self._astray[self._skus[pallet]]

    def _choose(self, sku: int, lane: int, depth: int) -> int:
        """The pallet in that bin, or else the nearest that is astray, or else the oldest."""
        rack, claimed = self._rack, self._claimed
        if lane != NONE:
            here = [p for p in rack.stacks[lane] if self._skus[p] == sku and p not in claimed]
            if exact := [pallet for pallet in here if rack.depth_of(pallet) == depth]:
                return exact[0]
            if here:
                return min(here) if self._older_first else here[-1]
            if astray := sorted(self._astray[sku] - claimed):
                return astray[rack.nearest(lane, np.array([rack.lane_of[p] for p in astray]))]
        while self._by_age[sku][0] in claimed:
            self._by_age[sku].popleft()
        return self._by_age[sku][0]

    def _take(self, request: int, pallet: int) -> None:
        rack, lane = self._rack, self._rack.lane_of[pallet]
        self.places[request] = lane, rack.depth_of(pallet)
        held, stack, time = self._held[self._skus[pallet]], rack.stacks[lane], self._demand.time
        in_front = stack[stack.index(pallet) + 1 :]
        if self.keeps_to_loose:
            oldest_lane = rack.lane_of[next(iter(held))]
            self.keeps_to_loose = lane == oldest_lane and not any(p in held for p in in_front)
        if held.pop(pallet) == request - 1 >= 0 and time[request - 1] == time[request]:
            self.takes_back = True
        for _ in in_front:
            blocker = rack.pop(lane)
            rack.push(rack.nearest_open(lane, blocker), blocker)
            self._astray[self._skus[blocker]].add(blocker)
        rack.pop(lane)
        self._astray[self._skus[pallet]].discard(pallet)
