"""Works out from a log's bins where the stock stood, as far as its own file does not say."""

from collections import defaultdict, deque

import numpy as np

from asrs_gym.arrays import Ints
from asrs_gym.live.demand import Demand
from asrs_gym.live.lanes import Lanes
from asrs_gym.live.rules import NONE
from asrs_gym.live.stock import known_places
from asrs_gym.seeds import stream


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
    fetched, fullest, hollow = _trace(demand, stacks, unplaced, logged, depth, depths)
    # Behind what the log shows at the front, then lanes that it never uses, then any room.
    places = stream("test", 0).permutation(len(lanes) * depths).tolist()
    used = set(logged.tolist())

    def preference(place: int) -> int:
        """Lower is better. From 3 on, the log needs that place at some time, and at 4 at once."""
        lane, level = divmod(place, depths)
        if level < fullest[lane]:
            return 3 if level >= len(stacks[lane]) + len(fetched[lane]) else 4
        return 0 if lane in hollow else 2 if lane in used else 1

    guessed = sorted(unplaced.difference(*fetched.values()))
    for pallet, place in zip(guessed, sorted(places, key=preference), strict=False):
        stacks[place // depths].append(pallet)
    for lane, pallets in fetched.items():
        stacks[lane] += pallets
    return stacks, set(guessed)


def _trace(
    demand: Demand,
    stacks: list[list[int]],
    unplaced: set[int],
    logged: Ints,
    depth: Ints,
    most: int,
) -> tuple[dict[int, list[int]], list[int], set[int]]:
    """By lane: the stock fetched from it, its fullest, and whether its back is unexplained."""
    skus, by_id = demand.pallet_skus.tolist(), demand.has_id & ~demand.is_storage
    spare: dict[int, deque[int]] = defaultdict(deque)
    for pallet in sorted(unplaced.difference(demand.claims[by_id].tolist())):
        spare[skus[pallet]].append(pallet)
    holds = [[skus[pallet] for pallet in stack] for stack in stacks]
    fullest = list(map(len, holds))
    fetched: dict[int, list[int]] = defaultdict(list)
    hollow = set()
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
            pallet = claim if named else spare[sku].popleft()
            fetched[lane].insert(len(fetched[lane]) if deep == 1 else 0, pallet)
            fullest[lane] += 1
        if 0 < deep < most and fullest[lane] < most:
            hollow.add(lane)
    return fetched, fullest, hollow
