"""The aisles that the live environments can show. Importing this loads no numba."""

from dataclasses import replace

from asrs_gym.errors import InputError
from asrs_gym.live.demand import Demand
from asrs_gym.model.geometry import beyond_the_paper
from asrs_gym.model.warehouse import Warehouse


def as_played(warehouse: Warehouse) -> Warehouse:
    """Commands leave further shuttles empty, and the conveyor is shown as far as it reaches.

    So an agent can be scored on such a machine, though it cannot learn to use it.
    """
    return replace(warehouse, shuttles=1, conveyor_places=None)


def holds_locked(demand: object) -> bool:
    """Whether a log's stock has pallets on hold. A generator's has none."""
    return isinstance(demand, Demand) and bool(demand.stock_locked.any())


def refusal_of(warehouse: Warehouse, rotation: str, locked: bool) -> str | None:
    """Why neither environment can show an aisle, or None. `locked` is for pallets on hold."""
    unshown = list(beyond_the_paper(warehouse).values())
    if rotation == "batch":
        unshown.append("the rotation 'batch'")
    if locked:
        unshown.append("locked pallets")
    if not unshown:
        return None
    return (
        f"DoubleDeepASRSLive-v0 and -v1 cannot show {', '.join(unshown)}. No environment has such "
        "an aisle yet, but simulate and Simulator run it with any policy of (aisle, rng)"
    )


def check_shown(warehouse: Warehouse, rotation: str, locked: bool) -> None:
    if (cause := refusal_of(warehouse, rotation, locked)) is not None:
        raise InputError(cause)
