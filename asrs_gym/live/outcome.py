"""What happened in a live aisle, and its totals."""

from bisect import bisect_left
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from asrs_gym.arrays import Floats, Ints, read_only
from asrs_gym.live.demand import Demand
from asrs_gym.live.lanes import Lanes
from asrs_gym.live.rules import NONE, PUT, Rules
from asrs_gym.live.view import record_type

CAUSES = ("travel", "lifting", "handling", "relocation", "standby")
CYCLE = record_type(
    "storage storage_lane retrieval retrieval_lane relocation_lane "
    "storage_depth retrieval_depth pallet passed_over",
    f"start end {' '.join(CAUSES)} waited_seconds late_seconds",
)
SERVICE = record_type("request cycle", "start end held_up", whole_type=np.int32)
MOVE = record_type(
    "action place depth pallet request cycle", "start end energy", whole_type=np.int32
)
TABLES = {"cycles": CYCLE, "services": SERVICE, "moves": MOVE}  # by their names in an `Outcome`


@dataclass(frozen=True)
class Totals:
    """What was measured in one run. Energy is in the energy model's unit, by default kWh.

    Attributes:
        energy: All energy, with the standby between cycles.
        by_cause: The same, split into travel, lifting, handling, relocation and standby.
        served: The requests of both kinds.
        cycles: The trips from a station into the rack and back that served a request.
        relocations: The loads that were moved from one lane to another.
        mean_wait_seconds: The mean time from a request's arrival to the start of its service.
        late_hours: The time from each late request's due time to the end of its service, added up,
            and the `held_up_hours`.
        retrievals: The retrievals among the requests served.
        out_of_turn: Those that left behind an older pallet of their SKU that nobody had asked for.
        late_requests: The requests whose service ended after their due time.
        max_wait_seconds: The longest wait.
        busy_seconds: The time in which the crane ran cycles.
        seconds: The time from the start of the measurement to the end of the last cycle.
        held_up_hours: The time that storages stood upstream of a full conveyor, added up.
        dual_cycles: The cycles that served both a storage and a retrieval.
    """

    energy: float
    by_cause: dict[str, float]
    served: int
    cycles: int
    relocations: int
    mean_wait_seconds: float
    late_hours: float
    retrievals: int = 0
    out_of_turn: int = 0
    late_requests: int = 0
    max_wait_seconds: float = 0.0
    busy_seconds: float = 0.0
    seconds: float = 0.0
    held_up_hours: float = 0.0
    dual_cycles: int = NONE

    def __post_init__(self) -> None:
        if self.dual_cycles == NONE:  # a release stored none, and all its cycles were commands
            vars(self)["dual_cycles"] = self.served - self.cycles

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state)
        self.__post_init__()

    @property
    def energy_per_request(self) -> float:
        """The energy over the requests served."""
        return self.energy / max(self.served, 1)

    @property
    def dual_share(self) -> float:
        """The share of cycles that both stored and retrieved."""
        return self.dual_cycles / max(self.cycles, 1)

    @property
    def passed_over(self) -> float:
        """The share of retrievals that passed over an older pallet."""
        return self.out_of_turn / max(self.retrievals, 1)

    @property
    def utilisation(self) -> float:
        """The share of the time in which the crane ran cycles."""
        return self.busy_seconds / self.seconds if self.seconds else 0.0


@dataclass(frozen=True, eq=False)
class Outcome:
    """Every cycle and move of one policy on one demand.

    Attributes:
        lanes: The aisle.
        demand: The requests.
        cycles: A record for each trip. `storage` and `retrieval` are requests of the demand, and
            `pallet` is the number of the one that left. `storage_lane`, `retrieval_lane` and
            `relocation_lane` say where the crane went, with -1 for what the trip lacks, and
            `storage_depth` and `retrieval_depth` how far in. `start` and `end` are in seconds.
            The energy is split as in `Totals.by_cause`. `waited_seconds` and `late_seconds` are
            sums over its requests, and so is `passed_over`. Where a trip has several storages,
            retrievals or relocations, its record names the first of each, and `moves` has all.
        started: The second at which there was first something to do.
        measured_from: The second from which the totals count.
        rules: The rotation, the window and the due time.
        stock_places: For each pallet of the initial stock, its lane times the depths (but at least
            2), plus its level from 0 at the back.
        services: A record for each request served, in order: the `request`, its `cycle`, the
            `start` and the `end` of its service, and the seconds that it was `held_up` upstream. A
            `Command` serves for its whole cycle. Moves serve from the start of the one that takes
            the load to the end of the one that puts it down.
        moves: A record for each move, or None in an outcome that a release has stored. `action` is
            an index into ("take", "put", "go"), and `place` is a lane, -2 for the input or -3 for
            the output. `pallet` and `request` are numbers or -1, and `depth` is 0 outside a lane.
            `start` and `end` cover the travel and the work, as does `energy`, with its standby.
    """

    lanes: Lanes
    demand: Demand
    cycles: np.ndarray
    started: float
    measured_from: float
    rules: Rules = Rules()  # noqa: RUF009 (frozen)
    stock_places: Ints | None = field(default=None, repr=False)
    services: np.ndarray = field(default=None, repr=False)  # type: ignore[arg-type]
    moves: np.ndarray | None = field(default=None, repr=False)

    def __post_init__(self) -> None:
        # A release's outcome had only cycles, so a program may have replaced just those.
        if self.services is None or (self.services["cycle"][-1:] >= len(self.cycles)).any():
            vars(self).update(services=services_of(self.cycles), moves=None)
        tables = {name: getattr(self, name) for name in TABLES}
        vars(self).update({name: read_only(t) for name, t in tables.items() if t is not None})

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state)
        self.__post_init__()

    @property
    def measured_cycles(self) -> np.ndarray:
        """The cycles that start at `measured_from` or later."""
        return self.cycles[self._first_measured :]

    @property
    def measured_services(self) -> np.ndarray:
        """The services of the measured cycles."""
        return self._measured(self.services)

    def served_by_cycle(self) -> Ints:
        """The number of requests that each cycle served."""
        return np.bincount(self.services["cycle"], minlength=len(self.cycles))

    def totals(self) -> Totals:
        """Add up the measured cycles, and the standby between them."""
        cycles = self.measured_cycles
        by_cause = {cause: float(cycles[cause].sum()) for cause in CAUSES}
        by_cause["standby"] += float(self.idle_energy(self.measured_from).sum())
        waits, delays = self.waits()
        busy = float((cycles["end"] - cycles["start"]).sum())
        stored, retrieved = cycles["storage"] != NONE, cycles["retrieval"] != NONE
        # The cycles in a pickle of the first release do not say whether they passed a pallet over.
        passed = cycles["passed_over"].sum() if cycles.dtype == CYCLE else 0
        services = self.measured_services
        return Totals(
            energy=sum(by_cause.values()),
            by_cause=by_cause,
            served=len(waits),
            cycles=int((stored | retrieved).sum()),
            relocations=self._relocations(),
            mean_wait_seconds=float(cycles["waited_seconds"].sum()) / max(len(waits), 1),
            late_hours=float(cycles["late_seconds"].sum()) / 3600,
            retrievals=int((~self.demand.is_storage[services["request"]]).sum()),
            out_of_turn=int(passed),
            late_requests=int((delays > 0).sum()),
            max_wait_seconds=float(waits.max(initial=0)),
            busy_seconds=busy,
            seconds=busy + float(self._idle_seconds(self.measured_from).sum()),
            held_up_hours=float(services["held_up"].sum()) / 3600,
            dual_cycles=int((stored & retrieved).sum()),
        )

    def waits(self) -> tuple[Floats, Floats]:
        """For each measured request, the seconds that it waited, and those by which it was late.

        The second is negative for a request that was served before it was due.
        """
        services, due = self.measured_services, self.demand.due_times(self.rules.due_seconds)
        requests = services["request"]
        return services["start"] - self.demand.time[requests], services["end"] - due[requests]

    def idle_energy(self, since: float) -> Floats:
        """The energy of standing still before each cycle, as far as it falls after `since`."""
        return self._idle_seconds(since) * self.lanes.warehouse.energy_model.idle(1.0)

    def _idle_seconds(self, since: float) -> Floats:
        free_at = np.maximum(np.concatenate([[self.started], self.cycles["end"][:-1]]), since)
        idle: Floats = np.maximum(self.cycles["start"] - free_at, 0)
        return idle

    @property
    def _first_measured(self) -> int:
        return int(np.searchsorted(self.cycles["start"], self.measured_from))

    def _measured(self, rows: np.ndarray) -> np.ndarray:
        return rows[bisect_left(rows["cycle"], self._first_measured) :]

    def _relocations(self) -> int:
        if self.moves is None:
            return int((self.measured_cycles["relocation_lane"] != NONE).sum())
        moves = self._measured(self.moves)
        return int(((moves["action"] == PUT) & (moves["request"] == NONE)).sum())


def services_of(cycles: np.ndarray) -> np.ndarray:
    """The services of cycles that were commands, as all of a release's were."""
    requests = np.column_stack([cycles["storage"], cycles["retrieval"]])
    cycle, side = np.nonzero(requests != NONE)
    services = np.zeros(len(cycle), SERVICE)
    services["request"], services["cycle"] = requests[cycle, side], cycle
    services["start"], services["end"] = cycles["start"][cycle], cycles["end"][cycle]
    return services
