"""Works out from a log's bins where the stock stood, as far as its own file does not say."""

from collections import defaultdict, deque

import numpy as np

from asrs_gym.arrays import Ints
from asrs_gym.errors import InputError
from asrs_gym.live.demand import Demand
from asrs_gym.live.heights import height_classes
from asrs_gym.live.lanes import Lanes
from asrs_gym.live.rules import NONE
from asrs_gym.live.stock import known_places
from asrs_gym.seeds import stream


class _Room:
    """How many more pallets each height class takes, with the room for digging kept free."""

    def __init__(self, demand: Demand, lanes: Lanes, stacks: list[list[int]]) -> None:
        classes = height_classes(demand, lanes)
        self.needs = classes.of_pallet[: demand.stock.sum()].tolist()
        self._of_lane, self._spare = classes.of_lane.tolist(), classes.capacity.tolist()
        for lane, stack in enumerate(stacks):
            self._spare[self._of_lane[lane]] -= len(stack)

    def book(self, pallet: int, lane: int) -> bool:
        """Count a pallet of the stock into a lane, if it may stand there."""
        lane_class = self._of_lane[lane]
        if fits := lane_class >= self.needs[pallet] and self._spare[lane_class] > 0:
            self._spare[lane_class] -= 1
        return bool(fits)


def first_rack(
    demand: Demand, lanes: Lanes, logged: Ints, depth: Ints
) -> tuple[list[list[int]], set[int]]:
    """The pallets in each lane at time 0 from the back, and those whose lane is a guess.

    A pallet stood where the log first fetches it from. The rest stand out of the log's way.

    Args:
        demand: One aisle's requests and stock.
        lanes: The aisle.
        logged: The lane that each request names, or -1.
        depth: The depth that it names, or 0.
    """
    depths = lanes.warehouse.depths
    stacks: list[list[int]] = [[] for _ in range(len(lanes))]
    known = known_places(demand, lanes)
    for (lane, _), pallet in sorted(known.items()):
        stacks[lane].append(pallet)
    unplaced = set(range(demand.stock.sum())) - set(known.values())
    if not unplaced:
        return stacks, set()
    room = _Room(demand, lanes, stacks)
    fetched, fullest, shown = _trace(demand, stacks, unplaced, room, logged, depth, depths)
    # Behind what the log shows at the front, then lanes that it never uses, then any room.
    places = stream("test", 0).permutation(len(lanes) * depths).tolist()
    used = set(logged.tolist())

    def preference(place: int) -> int:
        """Lower is better. From 3 on, the log needs that place at some time, and at 4 at once."""
        lane, level = divmod(place, depths)
        if level < fullest[lane]:
            return 3 if level >= len(stacks[lane]) + len(fetched[lane]) else 4
        return 0 if level < shown[lane] else 2 if lane in used else 1

    guessed = sorted(unplaced.difference(*fetched.values()))
    free = sorted(places, key=preference)
    for need in sorted(set(room.needs), reverse=True):  # the tallest have the least choice
        waiting, left = deque(pallet for pallet in guessed if room.needs[pallet] == need), []
        for place in free:
            lane = place // depths
            is_full = len(stacks[lane]) + len(fetched[lane]) == depths
            if waiting and not is_full and room.book(waiting[0], lane):
                stacks[lane].append(waiting.popleft())
            else:
                left.append(place)
        if waiting:
            raise InputError(
                f"{demand.stock_source}: if its pallets stood where {demand.source} first fetches "
                f"them from, {len(waiting):,} others find no tier of their height with room; give "
                "the stock's positions, or check tier_clearance_m"
            )
        free = left
    for lane, pallets in fetched.items():
        stacks[lane] += pallets
    return stacks, set(guessed)


def _trace(
    demand: Demand,
    stacks: list[list[int]],
    unplaced: set[int],
    room: _Room,
    logged: Ints,
    depth: Ints,
    most: int,
) -> tuple[dict[int, list[int]], list[int], list[int]]:
    """By lane: the stock fetched from it, its fullest, and the fullest that its depths show."""
    skus, by_id = demand.pallet_skus.tolist(), demand.has_id & ~demand.is_storage
    spare: dict[int, deque[int]] = defaultdict(deque)
    locked = np.flatnonzero(demand.stock_locked).tolist()
    for pallet in sorted(unplaced.difference(demand.claims[by_id].tolist(), locked)):
        spare[skus[pallet]].append(pallet)
    holds = [[skus[pallet] for pallet in stack] for stack in stacks]
    fullest = list(map(len, holds))
    fetched: dict[int, list[int]] = defaultdict(list)
    shown, stood_at = [0] * len(stacks), {}  # the second has the depth of each pallet fetched
    columns = logged, depth, demand.is_storage, by_id, demand.sku, demand.claims
    for lane, deep, stores, named, sku, claim in np.column_stack(columns)[logged != NONE].tolist():
        held = holds[lane]
        if stores:
            held.append(sku)
            # A storage at the back shows that no stock is left in the lane.
            fullest[lane] = most if deep == most else max(fullest[lane], len(held))
        elif sku in held and not (named and claim in unplaced):
            held.remove(sku)
            continue
        elif fullest[lane] < most and (claim in unplaced if named else spare[sku]):
            # The search ends with the first pallet that can be booked.
            pallet = next(
                (p for p in ([claim] if named else spare[sku]) if room.book(p, lane)), NONE
            )
            if pallet != NONE:
                if not named:
                    spare[sku].remove(pallet)
                stood_at[pallet] = deep or most
                behind = sum(stood_at[other] >= deep for other in fetched[lane])
                fetched[lane].insert(behind if 0 < deep < most else 0, pallet)
                fullest[lane] += 1
        if 0 < deep < most and fullest[lane] < most:
            shown[lane] = max(shown[lane], most - deep + 1)
    return fetched, fullest, shown
