"""What the tables and the report say about what was run, as JSON can hold it."""

from dataclasses import asdict, replace
from datetime import timedelta
from typing import Any

import numpy as np

from asrs_gym.files.warehouse import describe_warehouse
from asrs_gym.live.demand import Demand
from asrs_gym.live.site.capacity import sheet_cycles
from asrs_gym.live.site.split import Site
from asrs_gym.live.traits import pallet_heights
from asrs_gym.model.geometry import CORNER
from asrs_gym.model.physics import PhysicalEnergy
from asrs_gym.model.realistic import realistic_warehouse


def facts_of(site: Site) -> dict[str, Any]:
    """The record of one scenario in study.json."""
    scenario = site.whole
    warehouse = next(iter(site.cranes.values())).lanes.warehouse
    if scenario.warehouse is not None:  # a crane knows only the locked lanes of its aisle
        warehouse = replace(warehouse, locked_lanes=scenario.warehouse.locked_lanes)
    model = warehouse.energy_model
    physical = model if isinstance(model, PhysicalEnergy) else None
    return {
        "growth": site.growth,
        "aisles": list(site.cranes),
        "idle_aisles": list(site.idle),
        "rules": asdict(scenario.rules),
        "warehouse": describe_warehouse(warehouse),
        "measured": _measured(site),
        "unit": model.unit,
        "co2_kg_per_kwh": physical and physical.co2_kg(1.0),
        "price_per_kwh": physical and physical.money(1.0),
        "illustrative": model in (PhysicalEnergy(), realistic_warehouse().energy),
        "test_cycles": sheet_cycles(warehouse),
        "log": _of_log(site, scenario.demand) if isinstance(scenario.demand, Demand) else None,
    }


def stations_of(facts: dict[str, Any]) -> tuple[tuple[int, int], tuple[int, int]]:
    """The column and the tier of the input station, and those of the output station."""
    entry, exit_ = (facts["warehouse"].get(f"{end}_station", CORNER) for end in ("input", "output"))
    return (entry[0], entry[1]), (exit_[0], exit_[1])


def is_usual(promise: float, facts: dict[str, Any]) -> bool:
    """Whether a point of the front has the due times of the main runs, which then stand for it."""
    own_times = facts["log"] and facts["log"]["has_due_times"]
    return promise == facts["rules"]["due_seconds"] and not own_times


def _of_log(site: Site, log: Demand) -> dict[str, Any]:
    since = max(site.whole.from_day * 86_400, float(log.time[0]))
    measured = log.time[log.time >= since - 1e-6]
    warehouse = site.whole.warehouse
    # A study resumes only with equal facts, so those that a release lacked appear only if true.
    newer = {
        "locked": int(log.stock_locked.sum()),
        "has_heights": bool(warehouse and warehouse.tier_clearance_m)
        and pallet_heights(log) is not None,
    }
    return {name: value for name, value in newer.items() if value} | {
        "storages": int(log.is_storage.sum()),
        "retrievals": int((~log.is_storage).sum()),
        "skus": len(log.sku_names),
        "stock": int(log.stock.sum()),
        "most_stock": int(log.stock_levels().max()),
        "names_aisles": bool(log.aisles),
        "has_bins": bool(site.replay),
        "has_masses": log.mass is not None,
        "has_due_times": not np.isnan(log.due).all(),
        "places_stock": any(pallet.position for pallet in log.stock_pallets or ()),
        "epoch": log.epoch and log.epoch.isoformat(),
        "seconds": float(log.time[-1]) - since,
        "requests": len(measured),
        "peak_arrivals": int(np.unique(measured // 3600, return_counts=True)[1].max()),
    }


def _measured(site: Site) -> str:
    scenario = site.whole
    demand, faster = scenario.demand, f", run {site.growth:g} times as fast" * (site.growth != 1)
    if isinstance(demand, Demand):
        days = np.array([scenario.from_day, demand.time[-1] / 86_400]) * site.growth
        span = f"from day {days[0]:g} to day {round(days[1], 2):g}"
        if demand.epoch is not None:
            days[0] = max(days[0], demand.time[0] / 86_400 * site.growth)
            first, last = (demand.epoch + timedelta(seconds=round(86_400 * day)) for day in days)
            span += f" ({first:%Y-%m-%d %H:%M} to {last:%Y-%m-%d %H:%M})"
        if scenario.from_day:
            return f"the log {span}, after replaying it from its start{faster}"
        return f"the whole log, {span}{faster}"
    length = f"{demand.turnovers:g} turnover{'' if demand.turnovers == 1 else 's'} of the stock"
    if scenario.length_spread:
        length += f", give or take {scenario.length_spread:.0%},"
    if not scenario.warm_up:
        return f"{length} with no warm-up{faster}"
    return f"{length} after a warm-up of {scenario.warm_up:g}{faster}"
