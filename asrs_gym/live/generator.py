"""Generated demand: skewed over SKUs, in bursts, at a steady fill level."""

from dataclasses import dataclass, replace

import numpy as np

from asrs_gym.arrays import Floats, Ints
from asrs_gym.checks import check_number, check_whole
from asrs_gym.errors import InputError
from asrs_gym.limits import MAX_FILE_ROWS, MAX_SKUS
from asrs_gym.live.demand import Demand, make_demand
from asrs_gym.live.heights import check_room
from asrs_gym.live.lanes import Lanes, lanes_of
from asrs_gym.live.stock import check_places
from asrs_gym.model.warehouse import Warehouse

_LEAD_CYCLES = 30  # the mean time from a retrieval to its replacement, in mean arrival gaps


@dataclass(frozen=True, kw_only=True)
class DemandGenerator:
    """Retrievals follow Zipf's law, and each brings a replacement to the conveyor a little later.

    A SKU's stock grows with the square root of its demand, as economic order quantities do.

    Args:
        fill: The share of the rack's positions that are in use.
        skus: The number of SKUs, at most one for each pallet.
        skew: Zipf's exponent. At 0 all SKUs are asked for equally often.
        load: How busy the crane is. At 1, retrievals and storages arrive exactly as fast as it
            could serve them in dual commands between random lanes.
        burst: The mean number of retrievals that arrive at one instant.
        turnovers: The length. In one turnover, as many pallets are retrieved as are in stock.

    Raises:
        InputError: If a value is out of range.
    """

    fill: float = 0.85
    skus: int = 200
    skew: float = 1.0
    load: float = 0.85
    burst: float = 1.0
    turnovers: float = 1.0

    def __post_init__(self) -> None:
        check_number("fill", self.fill, 0.001, 1)
        check_whole("skus", self.skus, 1, MAX_SKUS)
        check_number("skew", self.skew, 0, 5)
        check_number("load", self.load, 0.01, 10)
        check_number("burst", self.burst, 1, 1000)
        check_number("turnovers", self.turnovers, 0.0001, 10**6)

    def pallets(self, warehouse: Warehouse | None = None) -> int:
        """The number of pallets in stock at the start."""
        lanes = lanes_of(warehouse)
        open_lanes = len(lanes) - len(lanes.warehouse.locked_lanes)
        return min(max(1, round(self.fill * open_lanes * lanes.warehouse.depths)), lanes.capacity)

    def retrievals(self, warehouse: Warehouse | None = None) -> int:
        """The number of retrievals in a draw."""
        count = max(1, round(self.turnovers * self.pallets(warehouse)))
        if 2 * count > MAX_FILE_ROWS:
            raise InputError(
                f"{self.turnovers:g} turnovers of this rack are {2 * count:,} requests, past the "
                f"limit of {MAX_FILE_ROWS:,}"
            )
        return count

    def draw(self, rng: np.random.Generator, warehouse: Warehouse | None = None) -> Demand:
        """Draw the stock and the requests of one run in this aisle."""
        lanes = lanes_of(warehouse)  # whose warehouse is complete, and so is quick to look up
        pallets, count = self.pallets(lanes.warehouse), self.retrievals(lanes.warehouse)
        skus = min(self.skus, pallets)  # each has at least one pallet
        rates = rng.permutation(np.arange(1, skus + 1) ** -float(self.skew))
        stock = spread_stock(rates, pallets)

        gap = lanes.typical_seconds / self.load
        starts_burst = rng.random(count) < 1 / self.burst
        retrieved_at = np.cumsum(rng.exponential(gap * self.burst, count) * starts_burst)
        sku = rng.choice(skus, count, p=rates / rates.sum())
        time = np.concatenate(
            [retrieved_at, retrieved_at + rng.exponential(_LEAD_CYCLES * gap, count)]
        )
        order = np.argsort(time, kind="stable")
        demand = make_demand(
            time[order],
            order >= count,
            sku[order % count] + 1,
            {str(k): pallets for k, pallets in enumerate(stock.tolist(), start=1)},
            source="generated demand",
        )
        return without_notes(demand)


def without_notes(demand: Demand) -> Demand:
    """A stock-out is no fault of a file here."""
    quiet = replace(demand, notes=())
    vars(quiet)["claims"] = demand.claims  # which would take as long again to work out
    return quiet


def spread_stock(rates: Floats, pallets: int) -> Ints:
    """One pallet for each SKU, and the rest by the square roots of their rates."""
    shares = np.cumsum(np.sqrt(rates))
    spare = np.round(shares / shares[-1] * (pallets - len(rates)))
    stock: Ints = 1 + np.diff(spare, prepend=0).astype(np.int64)
    return stock


def check_demand(demand: object, lanes: Lanes) -> None:
    """Refuse at once what is no demand, or too much for this aisle."""
    if isinstance(demand, Demand):
        check_room(demand, lanes)
        check_places(demand, lanes)
    elif isinstance(demand, DemandGenerator):
        demand.retrievals(lanes.warehouse)
    else:
        raise InputError(
            f"demand must be a DemandGenerator or a Demand, not {demand!r}; read_log() reads a file"
        )
