"""Digests of what a study runs on, to tell whether a folder was made with the same."""

from collections.abc import Sequence
from dataclasses import fields

from asrs_gym.batch.instance import Instance
from asrs_gym.fingerprint import describe, digest
from asrs_gym.live.demand import Demand
from asrs_gym.live.scenario import Scenario
from asrs_gym.model.warehouse import Warehouse, is_built_in
from asrs_gym.parameters import parameters_of

_ONLY_FOR_MESSAGES = ("source", "stock_source", "notes")


def distinct_warehouses(instances: Sequence[Instance]) -> list[Warehouse]:
    """The instances' warehouses, each once."""
    objects = {id(instance.warehouse): instance.warehouse for instance in instances}
    distinct: dict[Warehouse | str, Warehouse] = {}
    for each in objects.values():
        distinct.setdefault(each if is_built_in(each) else describe(each), each)
    return list(distinct.values())


def digest_instances(instances: Sequence[Instance]) -> str:
    """A digest of the instances' names, warehouses and requests."""
    described: dict[int, str] = {}
    parts: list[bytes | str] = []
    for instance in instances:
        if (key := id(instance.warehouse)) not in described:
            described[key] = describe(instance.warehouse)
        parts += [instance.name.encode(errors="replace"), described[key]]
        parts += [array.astype("<f8").tobytes() for array in instance.arrays]
    return digest(*parts)


def digest_demand(
    demand: Demand, warehouse: Warehouse | None = None, rotation: str | None = None
) -> str:
    """Tell one demand from another, for the settings of a study or a training run.

    Args:
        demand: A log, or drawn demand.
        warehouse: The racks of the run. Heights count only if it has `tier_clearance_m`.
        rotation: That of the run. Batches and expiry dates count only under "batch".

    Returns:
        A digest of the requests and the stock, wherever their files lie.
    """
    demand = demand.as_used(warehouse, rotation)
    names = [field.name for field in fields(demand) if field.name not in _ONLY_FOR_MESSAGES]
    values = {name: getattr(demand, name) for name in names}
    return digest(describe({name: value for name, value in values.items() if value is not None}))


def digest_scenario(scenario: Scenario) -> str:
    """A digest of all that fixes a live run but its seed and its policy."""
    values = parameters_of(scenario)
    if isinstance(scenario.demand, Demand):
        values["demand"] = digest_demand(
            scenario.demand, scenario.warehouse, scenario.rules.rotation
        )
    return digest(describe(values))
