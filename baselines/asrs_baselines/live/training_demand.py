"""The demand that live policies are searched and trained on. It never holds a test seed."""

from dataclasses import replace
from typing import Any

import numpy as np

from asrs_gym import (
    SCENARIOS,
    Demand,
    DemandGenerator,
    Rules,
    Scenario,
    SeasonalGenerator,
    Warehouse,
    realistic_warehouse,
)

# Half the lanes and SKUs in a rack of the same size behave alike, for a third of the work.
_HALF: dict[str, Any] = {"columns": 28, "tiers": 21, "bin_width_m": 1.64, "bin_height_m": 1.88}
_RACKS = ((24, 16), (40, 10), (16, 24))
_LOOSE = Rules(rotation="loose")


def fifo_training_scenarios(rng: np.random.Generator, log: Demand | None = None) -> list[Scenario]:
    """Draw the mix that `tuned` and `live-ppo` learn on, under the rotation fifo.

    Args:
        rng: Draws the racks, cranes, due times and demand of the scenarios that vary.
        log: A log to add, on the default crane. Hold its test days out with `Demand.until`.

    Returns:
        The five named scenarios, the large ones at half their scale, then one that varies on the
        realistic crane and one on the default crane, then the log.
    """
    scenarios = [
        scenario if name == "small" else _halved(scenario) for name, scenario in SCENARIOS.items()
    ]
    for crane in (realistic_warehouse(), Warehouse()):
        columns, tiers = _RACKS[rng.integers(len(_RACKS))]
        rack = replace(replace(crane, **_HALF), columns=columns, tiers=tiers)
        demand, minutes = _varied(rng, turnovers=4), 15 * 8 ** rng.random()
        if rng.random() < 0.5:
            seasonal, minutes = SeasonalGenerator(**vars(demand)), max(minutes, 60)
            demand = replace(seasonal, burst=rng.uniform(4, 16), load=rng.uniform(0.3, 0.6))
        rules = Rules(rotation="fifo", due_seconds=60 * minutes)
        scenarios.append(Scenario(demand=demand, warehouse=rack, rules=rules))
    return scenarios + ([] if log is None else [_logged(log, None, Rules(rotation="fifo"))])


def loose_training_scenarios(
    rng: np.random.Generator, log: Demand | None = None, warehouse: Warehouse | None = None
) -> list[Scenario]:
    """The default demand, some other demand, the default at half its scale, and any log."""

    def generated(demand: DemandGenerator, rack: Warehouse | None) -> Scenario:
        return Scenario(demand=demand, warehouse=warehouse or rack, rules=_LOOSE, warm_up=3)

    columns, tiers = _RACKS[rng.integers(len(_RACKS))]
    return [
        generated(DemandGenerator(turnovers=2), None),
        generated(_varied(rng, turnovers=2), Warehouse(columns=columns, tiers=tiers)),
        *[generated(DemandGenerator(skus=100, turnovers=2), Warehouse(**_HALF))] * 3,
        *([] if log is None else [_logged(log, warehouse, _LOOSE)] * 2),
    ]


def _halved(scenario: Scenario) -> Scenario:
    demand = scenario.demand
    assert isinstance(demand, DemandGenerator)
    halved = replace(demand, skus=demand.skus // 2)
    return replace(scenario, demand=halved, warehouse=realistic_warehouse(**_HALF))


def _varied(rng: np.random.Generator, turnovers: float) -> DemandGenerator:
    return DemandGenerator(
        fill=rng.uniform(0.6, 0.92),
        skus=int(rng.integers(20, 120)),
        skew=rng.uniform(0.5, 1.3),
        load=rng.uniform(0.4, 0.85),
        burst=rng.uniform(1, 2),
        turnovers=turnovers,
    )


def _logged(log: Demand, warehouse: Warehouse | None, rules: Rules) -> Scenario:
    start = log.time_after(0.25) / 86_400  # by then, most of the initial stock has left
    return Scenario(demand=log, warehouse=warehouse, rules=rules, from_day=start)
