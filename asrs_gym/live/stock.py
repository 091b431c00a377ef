"""Places the initial stock: where the demand says, and the rest at random."""

import numpy as np

from asrs_gym.arrays import Ints
from asrs_gym.errors import InputError
from asrs_gym.live.demand import Demand
from asrs_gym.live.heights import HeightClasses, height_classes
from asrs_gym.live.lanes import Lanes
from asrs_gym.live.pallets import Pallet
from asrs_gym.live.rules import BACK


def place_stock(demand: Demand, lanes: Lanes, rng: np.random.Generator) -> tuple[Ints, Ints]:
    """The pallets of the stock and their lanes, in an order in which they can be put there."""
    depths, classes = lanes.warehouse.depths, height_classes(demand, lanes)
    known = known_places(demand, lanes)
    loose, room = _room_left(demand, classes, known)
    # The SKUs come in a random order, and each one's pallets from the oldest on.
    drawn = np.empty_like(loose)
    drawn[np.argsort(rng.permutation(demand.stock_skus[loose]), kind="stable")] = loose
    places = rng.permutation(len(lanes) * depths)
    taken = sorted(known)
    free = places[~np.isin(places, [lane * depths + level for lane, level in taken])]
    drawn_lanes = _lanes_that_fit(classes.of_pallet[drawn], free // depths, classes, room)
    pallets = np.array([known[place] for place in taken], np.int64)
    known_lanes = np.array([lane for lane, _ in taken], np.int64)
    return np.append(pallets, drawn), np.append(known_lanes, drawn_lanes)


def check_places(demand: Demand, lanes: Lanes) -> None:
    """Refuse a stock that cannot stand where it is said to, or that leaves the rest no room."""
    _room_left(demand, height_classes(demand, lanes), known_places(demand, lanes))


def known_places(demand: Demand, lanes: Lanes) -> dict[tuple[int, int], int]:
    """The pallet at each (lane, level) that the stock names. Refuses what no rack could hold."""
    warehouse, listed = lanes.warehouse, demand.stock_pallets or ()
    places: dict[tuple[int, int], int] = {}

    def error(pallet: Pallet, cause: str) -> InputError:
        return InputError(f"{demand.stock_source}, row {pallet.row}: {cause}")

    # Those without a depth come last, and take what the others have left of their lane.
    placed = [
        (pallet.position, pallet.row, k) for k, pallet in enumerate(listed) if pallet.position
    ]
    placed.sort(key=lambda entry: (not entry[0][3], entry[1]))
    for (rack, column, tier, depth), _, number in placed:
        pallet = listed[number]
        for name, value, count in (
            ("column", column, warehouse.columns),
            ("tier", tier, warehouse.tiers),
            ("depth", depth, warehouse.depths),
        ):
            if value > count:
                raise error(
                    pallet,
                    f"{name} {value} is outside the warehouse, whose last {name} is {count}; "
                    "describe your rack with --warehouse",
                )
        lane = lanes.lane_at(rack, column, tier)
        if lanes.locked[lane]:
            raise error(pallet, "this pallet stands in a lane that locked_lanes names")
        levels = [warehouse.depths - depth] if depth else range(warehouse.depths)
        free = [level for level in levels if (lane, level) not in places]
        if not free:
            other = listed[places[lane, levels[-1]]].row
            raise error(pallet, f"the pallet of row {other} already stands on this position")
        places[lane, free[0]] = number
    for (lane, level), number in places.items():
        if level != BACK and (lane, level - 1) not in places:
            depth, deepest = warehouse.depths - level, warehouse.depths
            at = "the front (depth 1)" if depth == 1 else f"depth {depth}"
            raise error(
                listed[number],
                f"this pallet stands at {at} with nothing behind it, but a lane fills from the "
                f"back (depth {deepest}); for a single-deep rack, set depths = 1",
            )
    return places


def _room_left(
    demand: Demand, classes: HeightClasses, known: dict[tuple[int, int], int]
) -> tuple[Ints, Ints]:
    """The pallets without a position, and how many of them each height class can still take."""
    listed, room = demand.stock_pallets or (), classes.capacity.copy()
    for (lane, _), number in known.items():
        lane_class, pallet = classes.of_lane[lane], listed[number]
        where = f"{demand.stock_source}, row {pallet.row}"
        if classes.of_pallet[number] > lane_class:
            raise InputError(
                f"{where}: this pallet's height of {pallet.height:g} m is more than the "
                f"tier_clearance_m of its tier, {classes.clearance[lane_class]:g} m"
            )
        room[lane_class] -= 1
        if room[lane_class] < 0:
            raise InputError(
                f"{where}: with this pallet, the tiers of {classes.clearance[lane_class]:g} m hold "
                f"more than {classes.capacity[lane_class]:,}, which leaves no room for digging"
            )
    loose = np.setdiff1d(np.arange(demand.stock.sum()), list(known.values()), assume_unique=True)
    for least in range(1, len(room)):
        if (tall := (classes.of_pallet[loose] >= least).sum()) > room[least:].sum():
            raise InputError(
                f"{demand.stock_source}: {tall:,} pallets without a position are taller than "
                f"{classes.clearance[least - 1]:g} m, but the others leave room for only "
                f"{room[least:].sum():,}"
            )
    return loose, room


def _lanes_that_fit(needs: Ints, free: Ints, classes: HeightClasses, room: Ints) -> Ints:
    """For pallets of these classes, the first that fit of the lanes of some free positions."""
    lane_class = classes.of_lane[free]
    usable = np.zeros(len(free), bool)
    for height_class, count in enumerate(room):
        usable[np.flatnonzero(lane_class == height_class)[:count]] = True
    lanes = np.empty(len(needs), np.int64)
    for need in reversed(range(len(room))):  # the tallest first, since they have the least choice
        chosen = np.flatnonzero(usable & (lane_class >= need))[: (needs == need).sum()]
        lanes[needs == need], usable[chosen] = free[chosen], False
    return lanes
