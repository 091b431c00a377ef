"""Generated demand of a factory's warehouse: lots in, truckloads out, and nights off."""

from collections import deque
from dataclasses import dataclass

import numpy as np

from asrs_gym.arrays import Floats
from asrs_gym.checks import check_number
from asrs_gym.live.demand import Demand, make_demand
from asrs_gym.live.generator import DemandGenerator, spread_stock, without_notes
from asrs_gym.live.lanes import lanes_of
from asrs_gym.model.warehouse import Warehouse

_DAY, _SHIFT_START = 86_400, 6 * 3600
_LINE_PALLETS = 4  # the mean number of one SKU on a truck
_PRODUCTION_PACE = 1.25  # while a lot is made, over the mean rate of retrievals
_LOT_SHARE = 0.5  # of a SKU's usual stock


@dataclass(frozen=True, kw_only=True)
class SeasonalGenerator(DemandGenerator):
    """Production lots come in, truckloads go out, nights are off, and the favourites change.

    A truck orders a few SKUs that are in stock, all at one instant. Whenever the stock is below
    `fill`, the factory makes a lot of the SKU that is scarcest for its present demand.

    Args:
        fill: The share of the rack's positions that are in use.
        skus: The number of SKUs.
        skew: Zipf's exponent. At 0 all SKUs are asked for equally often.
        load: How busy the crane is during the working hours, as in `DemandGenerator`.
        turnovers: The length, in turnovers of the stock.
        burst: The mean number of pallets on a truck.
        hours: The working hours of a day, which start at 6:00 if they can.
        season: How long it takes until other SKUs are the favourites, in turnovers of the stock.

    Raises:
        InputError: If a value is out of range.
    """

    burst: float = 12.0
    hours: float = 16.0
    season: float = 2.0

    def __post_init__(self) -> None:
        super().__post_init__()
        check_number("hours", self.hours, 1, 24)
        check_number("season", self.season, 0.1, 10**6)

    def draw(self, rng: np.random.Generator, warehouse: Warehouse | None = None) -> Demand:
        pallets, count = self.pallets(warehouse), self.retrievals(warehouse)
        skus = min(self.skus, pallets)
        gap = lanes_of(warehouse).typical_seconds / self.load
        zipf = np.arange(1, skus + 1) ** -float(self.skew)
        before, after, season = rng.permutation(zipf), rng.permutation(zipf), 0
        first = spread_stock(before, pallets)
        on_hand, planned = first.copy(), first.copy()  # the second counts what is being made
        making: deque[tuple[float, int]] = deque()
        storages: list[tuple[float, int]] = []
        retrievals: list[tuple[float, int]] = []
        now = factory_free = 0.0
        while len(retrievals) < count:
            whole, part = divmod(len(retrievals) / (self.season * pallets), 1)
            if whole > season:
                before, after, season = after, rng.permutation(zipf), int(whole)
            rates = (1 - part) * before + part * after
            size = min(max(round(self.burst * rng.uniform(0.5, 1.5)), 1), count - len(retrievals))
            now += gap * size * rng.uniform(0.25, 1.75)
            while making and making[0][0] <= now:
                on_hand[making.popleft()[1]] += 1
            while size and on_hand.any():
                chances = np.cumsum(rates * (on_hand > 0))
                sku = int(np.searchsorted(chances, rng.random() * chances[-1], "right"))
                line = min(int(rng.geometric(1 / _LINE_PALLETS)), size, int(on_hand[sku]))
                retrievals += [(now, sku)] * line
                on_hand[sku] -= line
                planned[sku] -= line
                size -= line
            usual = np.sqrt(rates) / np.sqrt(rates).sum() * pallets
            while True:
                sku = int((planned / usual).argmin())
                lot = max(round(_LOT_SHARE * usual[sku]), 1)
                if planned.sum() + lot > pallets:
                    break
                start, pace = max(now, factory_free), gap / _PRODUCTION_PACE
                made = [(start + pace * (k + 1), sku) for k in range(lot)]
                making += made
                storages += made
                planned[sku] += lot
                factory_free = made[-1][0]
        worked, sku_of = np.array(storages + retrievals).T
        order = np.argsort(worked, kind="stable")
        demand = make_demand(
            self._clock(worked[order]),
            order < len(storages),
            sku_of[order].astype(np.int64) + 1,
            {str(k): stock for k, stock in enumerate(first.tolist(), start=1)},
            source="generated demand",
        )
        return without_notes(demand)

    def _clock(self, worked: Floats) -> Floats:
        """From the seconds worked to the seconds since the first midnight."""
        shift = 3600 * self.hours
        days, into_shift = np.divmod(worked, shift)
        clock: Floats = days * _DAY + min(_SHIFT_START, _DAY - shift) + into_shift
        return clock
