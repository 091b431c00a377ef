"""Turns a scenario of a whole site into one for each crane."""

from collections import defaultdict
from dataclasses import dataclass, field, replace

from asrs_gym.checks import check_number
from asrs_gym.errors import InputError, warn
from asrs_gym.live.demand import Demand
from asrs_gym.live.generator import check_demand
from asrs_gym.live.lanes import Lanes, lanes_of
from asrs_gym.live.scenario import Scenario
from asrs_gym.live.site.aisles import aisles_of, share_out
from asrs_gym.live.site.bins import follow_bins, has_bins
from asrs_gym.live.site.findings import Findings
from asrs_gym.model.geometry import RACKS_PER_AISLE
from asrs_gym.model.warehouse import Warehouse, check_warehouse


@dataclass(frozen=True)
class Site:
    """A scenario, shared out among cranes that work independently.

    Attributes:
        whole: The demand of all aisles, in a warehouse with the locked lanes of them all.
        cranes: The scenario of each aisle that has work in the measured span, by its number.
        idle: The other aisles.
        growth: How many times as fast as in the log the requests come.
        replay: If the log has bins, the rotation under which `as-logged` runs in each aisle.
        findings: The rows that contradict the rack, and those that left something open.
    """

    whole: Scenario
    cranes: dict[int, Scenario]
    idle: tuple[int, ...] = ()
    growth: float = 1.0
    replay: dict[int, str] = field(default_factory=dict)
    findings: Findings = field(default_factory=Findings)


def split_scenario(scenario: Scenario, growth: float = 1.0, rotation: str | None = None) -> Site:
    """Share a scenario out. `rotation` is what the user asked for: bins otherwise mean fifo."""
    check_number("growth", growth, 0.01, 100)
    whole = _faster(scenario, growth)
    log, warehouse = whole.demand, whole.warehouse
    if not isinstance(log, Demand):
        whole.most_requests()
        return Site(whole, {1: whole}, growth=growth)
    if warehouse is not None:
        check_warehouse(warehouse)
    aisles = aisles_of(log, warehouse.aisles if warehouse else None)
    if warehouse is not None and warehouse.aisles not in (None, 1):
        whole = replace(whole, warehouse=replace(warehouse, aisles=None))
    racks, findings = _racks_by_aisle(whole.warehouse, aisles), Findings()
    lanes = {aisle: _lanes_of_aisle(racks[aisle], aisle, len(aisles)) for aisle in aisles}
    shares = share_out(log, lanes, whole.rules.rotation, findings)
    replay = {}
    if has_bins(log, lanes[aisles[0]], findings):
        whole = replace(whole, rules=replace(whole.rules, rotation=rotation or "fifo"))
        for aisle, share in shares.items():
            shares[aisle], replay[aisle] = follow_bins(
                share, lanes[aisle], aisle, findings, rotation == "fifo"
            )
    for aisle, share in shares.items():
        check_demand(share, lanes[aisle])
    cranes = {
        aisle: replace(whole, demand=share, warehouse=racks[aisle])
        for aisle, share in shares.items()
        if share.time[-1] >= whole.from_day * 86_400
    }
    for note in findings.notes(log.source):
        warn(note)
    idle = tuple(aisle for aisle in aisles if aisle not in cranes)
    return Site(whole, cranes, idle, growth, replay, findings)


def split_log(log: Demand, warehouse: Warehouse | None = None) -> dict[int, Demand]:
    """Share a site's log out among its aisles, as `simulate` does.

    Args:
        log: The requests and the stock of the whole site.
        warehouse: The racks of one aisle, and in `aisles` their number. By default the site has
            the aisles that the log names.

    Returns:
        For each aisle with requests, by its number, what a `Simulator` or an environment takes.
        If the log has bins, each retrieval names the pallet that stood in its bin. The
        warehouse for that run must name the aisle's locked lanes as being in racks 1 and 2.

    Raises:
        InputError: If the stock does not fit. It says how many aisles are needed.
    """
    if not isinstance(log, Demand):
        raise InputError(f"log must be a Demand, not {log!r}; read_log() reads a file")
    cranes = split_scenario(Scenario(demand=log, warehouse=warehouse)).cranes
    demands = {aisle: crane.demand for aisle, crane in cranes.items()}
    return {aisle: share for aisle, share in demands.items() if isinstance(share, Demand)}


def _racks_by_aisle(warehouse: Warehouse | None, aisles: list[int]) -> dict[int, Warehouse | None]:
    """Each aisle's warehouse, which has its locked lanes alone, in racks 1 and 2."""
    if warehouse is None or not warehouse.locked_lanes:
        return dict.fromkeys(aisles, warehouse)
    locked = defaultdict(list)
    for rack, column, tier in warehouse.locked_lanes:
        before, side = divmod(rack - 1, RACKS_PER_AISLE)
        locked[before + 1].append((side + 1, column, tier))
    if others := sorted(locked.keys() - set(aisles)):
        warn(
            f"locked_lanes names a rack of aisle {others[0]}, which this log does not use; "
            "give the number of aisles with --aisles"
        )
    return {aisle: replace(warehouse, locked_lanes=tuple(locked[aisle])) for aisle in aisles}


def _lanes_of_aisle(warehouse: Warehouse | None, aisle: int, aisles: int) -> Lanes:
    try:
        return lanes_of(warehouse)
    except InputError as error:
        if aisles > 1 and warehouse and warehouse.locked_lanes:
            raise InputError(f"aisle {aisle}: {error}") from None
        raise


def _faster(scenario: Scenario, growth: float) -> Scenario:
    """The same requests in less time. Each is still due as long after it arrives."""
    demand = scenario.demand
    if growth == 1:
        return scenario
    if not isinstance(demand, Demand):
        return replace(scenario, demand=replace(demand, load=demand.load * growth))
    time = demand.time / growth
    announced = None if demand.announced is None else demand.announced / growth
    faster = replace(demand, time=time, due=time + (demand.due - demand.time), announced=announced)
    from_day = min(scenario.from_day / growth, time[-1] / 86_400)
    return replace(scenario, demand=faster, from_day=from_day)
