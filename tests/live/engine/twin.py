"""The rules of moves once more, in lists, and random machines to try them on."""

import math

import numpy as np
import pytest

from asrs_gym import Move, Pallet, PhysicalEnergy, Warehouse, make_demand
from asrs_gym.model.motion import fork, hand_over, move

DUE = 300.0
HEIGHTS = (1.0, 1.5, 2.0)


def random_machine(rng):
    columns, tiers = int(rng.integers(2, 4)), int(rng.integers(2, 4))

    def station():
        return rng.choice([0, 0, columns + 1, 1]).item(), int(rng.integers(tiers + 1))

    def maybe(**fields):
        return fields if rng.random() < 0.6 else {}

    return Warehouse(
        columns=columns,
        tiers=tiers,
        depths=rng.choice([1, 2, 2, 3, 5, 12]).item(),
        shuttles=int(rng.integers(1, 5)),
        energy=PhysicalEnergy(),
        **maybe(input_station=station()),
        **maybe(output_station=station()),
        **maybe(conveyor_places=int(rng.integers(1, 4))),
        **maybe(tier_clearance_m=rng.permutation([2.0, *rng.choice(HEIGHTS, tiers - 1)]).tolist()),
        **maybe(locked_lanes=[(1, 1, 1), (2, columns, int(rng.integers(1, tiers + 1)))]),
        **maybe(handover_seconds=4.0, positioning_seconds=1.0),
    )


def lanes_by_clearance(warehouse):
    """The (rack, column, tier) of each lane in the order of their numbers, with its clearance."""
    clearances = warehouse.tier_clearance_m or [math.inf] * warehouse.tiers
    return {
        (rack, column, tier): clearances[tier - 1]
        for rack in (1, 2)
        for column in range(1, warehouse.columns + 1)
        for tier in range(1, warehouse.tiers + 1)
    }


def capacities(warehouse):
    """The pallets that the lanes of each clearance may hold."""
    lanes = lanes_by_clearance(warehouse)
    usable = [height for lane, height in lanes.items() if lane not in warehouse.locked_lanes]
    depths = warehouse.depths
    return {height: usable.count(height) * depths - (depths - 1) for height in set(usable)}


def random_demand(rng, warehouse, requests=50):
    """Requests that keep the rack nearly as full as its heights allow. A SKU has one height."""
    room = capacities(warehouse)
    heights = {sku: min(rng.choice(HEIGHTS).item(), max(room)) for sku in "ABCD"}
    inside, free = [], []

    def fits(sku):
        loads = [heights[other] for other in [*inside, sku]]
        return all(
            sum(load >= least for load in loads) <= sum(n for h, n in room.items() if h >= least)
            for least in loads
        )

    def traits(sku):
        batch = int(rng.integers(4))
        expiry = None if sku == "A" else 1000.0 * (batch * 7 % 4)
        mass = rng.uniform(100, 1200)
        return {"mass": mass, "height": heights[sku], "batch": f"b{batch}", "expiry": expiry}

    stock = []
    for sku in rng.choice(list("ABCD"), 2 * sum(room.values())).tolist():
        if fits(sku) and rng.random() < 0.7:
            inside.append(sku)
            stock.append(Pallet(sku=sku, locked=rng.random() < 0.1, **traits(sku)))
            free += [] if stock[-1].locked else [sku]
    rows = []
    for sku in rng.choice(list("ABCD"), 5 * requests).tolist():
        if fits(sku) and rng.random() < 0.6:
            inside.append(sku), free.append(sku), rows.append((True, sku, traits(sku)))
        elif sku in free:
            inside.remove(sku), free.remove(sku), rows.append((False, sku, {}))
    kinds, skus, details = zip(*rows[:requests], strict=True)
    times = np.sort(rng.uniform(0, rng.choice([300, 3000, 20_000]), len(kinds)))
    notice = np.where(rng.random(len(kinds)) < 0.5, rng.uniform(0, 900, len(kinds)), np.nan)
    columns = {
        name: np.array([row.get(name) for row in details], float)
        for name in ("mass", "height", "expiry")
    }
    batch = [row.get("batch", "") for row in details]
    return make_demand(times, kinds, skus, stock, batch=batch, announced=times - notice, **columns)


class Twin:
    """Follows a run move by move from its first rack, and fails at any move that breaks a rule."""

    def __init__(self, simulator):
        self.demand = demand = simulator.demand
        self.warehouse, self.rotation = simulator.aisle.lanes.warehouse, simulator.rules.rotation
        self.lanes = list(lanes_by_clearance(self.warehouse).items())
        self.stacks = [[] for _ in self.lanes]
        width = max(self.warehouse.depths, 2)
        for place, pallet in sorted(
            (place, pallet) for pallet, place in enumerate(simulator.outcome().stock_places)
        ):
            self.stacks[place // width].append(pallet)
        self.storages = np.flatnonzero(demand.is_storage).tolist()
        self.pallets = [*(demand.stock_pallets or ()), *map(self._stored, self.storages)]
        self.at, self.time = self.warehouse.input_station, 0.0
        self.aboard = {}  # the request that each pallet aboard is for, or None
        self.taken_at, self.served, self.origin = [], {}, {}
        self.moves = self.energy = self.busy = self.relocations = 0

    def _stored(self, k):
        demand = self.demand
        expiry = None if demand.expiry is None or np.isnan(demand.expiry[k]) else demand.expiry[k]
        traits = {"mass": demand.mass[k], "height": demand.height[k], "batch": demand.batch[k]}
        return Pallet(sku=demand.sku_names[demand.sku[k]], expiry=expiry, **traits)

    def in_stock(self, sku):
        """The pallets that a retrieval of this SKU could have, from the oldest."""
        relocating = [pallet for pallet, request in self.aboard.items() if request is None]
        present = sorted([*relocating, *(pallet for stack in self.stacks for pallet in stack)])
        return [p for p in present if self.pallets[p].sku == sku and not self.pallets[p].locked]

    def may_leave(self, pallet, lane, request):
        sku = self.demand.sku_names[self.demand.sku[request]]
        stock = self.in_stock(sku)
        if pallet not in stock or self.rotation == "fifo":
            of_sku = [k for k, p in enumerate(self.pallets) if p.sku == sku and not p.locked]
            same = ~self.demand.is_storage & (self.demand.sku == self.demand.sku[request])
            return pallet in stock and pallet == of_sku[same[:request].sum()]
        if self.rotation == "loose":
            return pallet == stock[0] or stock[0] in self.stacks[lane]
        batches = [other.batch if other.sku == sku else None for other in self.pallets]

        def turn(number):
            expiry = self.pallets[number].expiry
            return math.inf if expiry is None else expiry, batches.index(batches[number])

        return turn(pallet) == min(map(turn, stock))

    def entered(self, turn):
        """When the storage with this turn came within reach, or infinity if it has yet to."""
        before = turn - (self.warehouse.conveyor_places or math.inf)
        if before >= len(self.taken_at):
            return math.inf
        return max(
            self.demand.time[self.storages[turn]], self.taken_at[before] if before >= 0 else 0
        )

    def follow(self, moves):
        for row in moves[self.moves :]:
            self._follow(*row[["action", "place", "pallet", "request"]].item(), row)
            self.moves += 1
            self._check_rack()

    def _follow(self, action, place, pallet, request, row):
        warehouse, request = self.warehouse, None if request < 0 else request
        stations = {-2: warehouse.input_station, -3: warehouse.output_station}
        to = stations[place] if place < 0 else self.lanes[place][0][1:]
        kg = sum(self.pallets[number].mass for number in self.aboard)
        effort, depth = move(warehouse, to[0] - self.at[0], to[1] - self.at[1], kg), 0
        assert row["start"] >= self.time
        if action == 0 and place == -2:
            turn = len(self.taken_at)
            assert request == self.storages[turn] and self.entered(turn) <= row["start"]
            assert pallet == len(self.pallets) - len(self.storages) + turn
            self.taken_at.append(row["end"])
        elif action == 0:
            assert place >= 0 and self.stacks[place][-1] == pallet
            if request is not None:
                self._check_retrieval(pallet, place, request, row)
            self.origin[pallet], depth = place, warehouse.depths + 1 - len(self.stacks[place])
            self.stacks[place].pop()
        elif action == 1 and place == -3:
            if self.aboard[pallet] is None:
                self._check_retrieval(pallet, self.origin[pallet], request, row)
            assert self.aboard.pop(pallet) in (None, request)
            assert not self.demand.is_storage[request]
        elif action == 1:
            assert place >= 0 and self.aboard.pop(pallet) == request
            assert request is None or self.demand.is_storage[request]
            self.relocations += request is None
            depth = warehouse.depths - len(self.stacks[place])
            self.stacks[place].append(pallet)
        if action == 0:
            self.aboard[pallet] = request
        if action == 1 and request is not None:
            assert request not in self.served
            self.served[request] = row["end"]
        if action != 2:
            effort = effort.then(fork(warehouse, depth) if depth else hand_over(warehouse))
        assert row["depth"] == depth
        assert [row["end"] - row["start"], row["energy"]] == pytest.approx(
            [effort.seconds, effort.cost], rel=1e-9, abs=1e-9
        )
        self.at, self.time = to, row["end"]
        self.energy, self.busy = self.energy + effort.cost, self.busy + effort.seconds

    def _check_retrieval(self, pallet, lane, request, row):
        assert self.demand.time[request] <= row["start"] and not self.demand.is_storage[request]
        assert self.may_leave(pallet, lane, request)

    def _check_rack(self):
        assert len(self.aboard) <= self.warehouse.shuttles
        held = dict.fromkeys(capacities(self.warehouse), 0)
        for (lane, clearance), stack in zip(self.lanes, self.stacks, strict=True):
            if stack:
                assert len(stack) <= self.warehouse.depths
                assert lane not in self.warehouse.locked_lanes
                assert max(self.pallets[number].height for number in stack) <= clearance
                held[clearance] += len(stack)
        assert all(held[height] <= most for height, most in capacities(self.warehouse).items())

    def check_view(self, aisle):
        """What a policy is shown is what the moves so far have made."""
        demand, now = self.demand, aisle.time
        assert [aisle.stack(k)["pallet"].tolist() for k in range(len(self.stacks))] == self.stacks
        assert set(aisle.aboard["pallet"].tolist()) - {-1} == set(self.aboard)
        loads = aisle.loads.ravel()[["pallet", "turn"]].tolist()
        relocating = aisle.aboard[aisle.aboard["purpose"] == 1][["pallet", "turn"]].tolist()
        turns = dict([*loads, *relocating])
        for sku in "ABCD":
            assert [turns[pallet] for pallet in self.in_stock(sku)] == [
                *range(len(self.in_stock(sku)))
            ]
        turns = range(len(self.taken_at), len(self.storages))
        assert aisle.storages_waiting == sum(self.entered(turn) <= now for turn in turns)
        coming = (demand.announced <= now) & (demand.time > now)
        assert aisle.announced["arrival"].tolist() == demand.time[coming].tolist()

    def check_totals(self, outcome):
        demand, totals = self.demand, outcome.totals()
        assert sorted(self.served) == list(range(len(demand))) and not self.aboard
        left = len(self.pallets) - (~demand.is_storage).sum()
        assert len({pallet for stack in self.stacks for pallet in stack}) == left
        held_up = sum(self.entered(k) - demand.time[s] for k, s in enumerate(self.storages))
        idle = self.time - outcome.started - self.busy
        assert (totals.served, totals.relocations) == (len(demand), self.relocations)
        assert [totals.energy, totals.busy_seconds, totals.held_up_hours] == pytest.approx(
            [self.energy + idle / 3600, self.busy, held_up / 3600], abs=1e-9
        )
        return sum(max(end - demand.time[k] - DUE, 0) for k, end in self.served.items()) + held_up


def any_move(rng, aisle):
    """A move that may well be illegal."""
    action = rng.choice(["take", "put", "go"]).item()
    place = [*range(len(aisle.lanes) + 1), "input", "output"][rng.integers(len(aisle.lanes) + 3)]
    if action == "put":
        return Move(action, place, shuttle=int(rng.integers(5)))
    return Move(action, place, retrieval=rng.choice([None, 0, 1]) if action == "take" else None)
