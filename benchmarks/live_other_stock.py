"""`live-ppo` beside `tuned`, where the stock does not follow the generators' square-root law.

    python benchmarks/live_other_stock.py [SEEDS]

Every case has the rack and the requests of `standard`. Only each SKU's share of the stock differs.
"""

import sys
from copy import deepcopy
from dataclasses import dataclass, replace

import numpy as np
from measure import print_table

import asrs_gym
from asrs_gym.arrays import Floats
from asrs_gym.live.demand import make_demand
from asrs_gym.live.generator import spread_stock, without_notes
from asrs_gym.text import with_interval

STANDARD = asrs_gym.SCENARIOS["standard"]


@dataclass(frozen=True, kw_only=True)
class OtherStock(asrs_gym.DemandGenerator):
    """A SKU's stock goes with its rate to this `power`, times lognormal noise of sigma `noise`."""

    power: float = 0.5
    noise: float = 0.0

    def draw(
        self, rng: np.random.Generator, warehouse: asrs_gym.Warehouse | None = None
    ) -> asrs_gym.Demand:
        return self.draw_with_rates(rng, warehouse)[0]

    def draw_with_rates(
        self, rng: np.random.Generator, warehouse: asrs_gym.Warehouse | None
    ) -> tuple[asrs_gym.Demand, Floats]:
        # The generator keeps its rates to itself, but they are the first thing that it draws.
        rates = deepcopy(rng).permutation(np.arange(1, self.skus + 1) ** -float(self.skew))
        usual, pallets = super().draw(rng, warehouse), self.pallets(warehouse)
        names = [str(sku) for sku in range(1, self.skus + 1)]
        stock_before = dict(zip(usual.sku_names, usual.stock.tolist(), strict=True))
        assert [stock_before[name] for name in names] == spread_stock(rates, pallets).tolist()
        shares = rates**self.power * rng.lognormal(0, self.noise, self.skus)
        stock = spread_stock(shares**2, pallets)  # which takes the root
        requested = [usual.sku_names[sku] for sku in usual.sku.tolist()]
        by_name = dict(zip(names, stock.tolist(), strict=True))
        demand = without_notes(make_demand(usual.time, usual.is_storage, requested, by_name))
        return demand, rates[[names.index(name) for name in demand.sku_names]]


CASES = {
    "the root of its rate, as in `standard`": OtherStock(**vars(STANDARD.demand)),
    "the same, with lognormal noise of 0.3": OtherStock(**vars(STANDARD.demand), noise=0.3),
    "its rate": OtherStock(**vars(STANDARD.demand), power=1),
    "nothing: all have the same": OtherStock(**vars(STANDARD.demand), power=0),
}


def correlation(generator: OtherStock, draws: int) -> str:
    """Of the square of a SKU's initial stock with its true rate, as a mean over some draws."""
    if generator.power == 0:
        return "none"
    rng = np.random.default_rng(0)
    drawn = (generator.draw_with_rates(rng, STANDARD.warehouse) for _ in range(draws))
    return f"{np.mean([np.corrcoef(demand.stock**2, rates)[0, 1] for demand, rates in drawn]):.4f}"


def measured(generator: OtherStock, seeds: int) -> list[str]:
    scenario = replace(STANDARD, demand=generator)
    tuned, agent = asrs_gym.simulate(
        scenario=scenario, policies=["tuned", "live-ppo"], seeds=seeds, bound=False
    ).rows()
    return [
        correlation(generator, seeds),
        *(f"{1000 * row['energy_per_request']:.1f}" for row in (tuned, agent)),
        with_interval(agent["saving"], agent["saving_interval"], 1),
        " and ".join(f"{row['late_requests'] / row['served']:.2%}" for row in (tuned, agent)),
    ]


if __name__ == "__main__":
    seeds = int(sys.argv[1]) if len(sys.argv) > 1 else 10
    header = ["a SKU's stock goes with", "correlation", "`tuned`", "`live-ppo`", "saving", "late"]
    print_table(header, [[name, *measured(case, seeds)] for name, case in CASES.items()])
