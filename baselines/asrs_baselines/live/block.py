"""Block sequencing, which makes a live policy of any batch solver."""

from dataclasses import KW_ONLY, dataclass, field, replace
from functools import lru_cache
from pathlib import Path
from typing import Any

import numpy as np

from asrs_baselines.live.machine import cycle_seconds
from asrs_baselines.live.tuned import Tuned
from asrs_baselines.live.wait_and_pair import is_pressed, may_hold
from asrs_gym import (
    Aisle,
    Budget,
    Command,
    InputError,
    Instance,
    Lanes,
    Request,
    Scenario,
    Schedule,
    Stop,
    Warehouse,
    as_solver,
)
from asrs_gym.compiled import CONVEYOR_SHOWN
from asrs_gym.toolkit import check_number, check_whole

# From `benchmarks/tune_block.py budgets`: more iterations save next to nothing on blocks of six.
_ITERATIONS, _OTHER_ITERATIONS = {"iwoa-dp": 1}, 20


@dataclass
class _Run:
    """What a `Block` remembers within one run. Retrievals go by their request numbers."""

    cycles: list[tuple[int, int | None]] = field(default_factory=list)  # (lane, retrieval)
    considered: frozenset[int] = frozenset()  # the retrievals that the solver was given
    prepared: bool = False


@dataclass(frozen=True)
class Block:
    """`block:SOLVER`: a rule places the next storages, and a batch solver pairs them.

    The crane waits until a request is pressed, as under `WaitAndPair`, so that whole blocks form.
    `Tuned` then gives each of the next storages a lane, and the solver pairs them with as many of
    the most urgent retrievals. The cycles run in the conveyor's order, each when a request is
    pressed. A block is smaller if its most urgent retrieval cannot wait for all of it, and is
    solved anew if a more urgent one arrives, or a partner for a storage that has none.

    Args:
        solver: Anything that `solve` takes. Its `prepare` is called once in each run.
        size: The most storages in a block, up to the 6 that a policy is shown.
        spare: How many more retrievals than storages the solver may choose from, while all can wait
            for the next block.
        reserve: The share of the time to its due time that no request is held for.
        adjust: Whether `Tuned` chooses each lane again once it knows the retrieval that follows.
        stop: The budget for one block. The default is 1 iteration for `iwoa-dp`, and 20 for any
            other search.

    Raises:
        InputError: If there is no such solver, or a value is out of range.
    """

    solver: Any = "exact"
    _: KW_ONLY
    size: int = CONVEYOR_SHOWN
    spare: int = 0
    reserve: float = 0.1
    adjust: bool = True
    stop: Stop | None = None

    def __post_init__(self) -> None:
        check_whole("size", self.size, 1, CONVEYOR_SHOWN)
        check_whole("spare", self.spare, 0)
        check_number("reserve", self.reserve, 0, 1)
        if not isinstance(self.stop, Stop | None):
            raise InputError(f"stop must be a Stop, such as Stop(iterations=5), not {self.stop!r}")
        given, solver = self.solver, as_solver(self.solver)
        its_name = getattr(given, "name", None) or getattr(given, "__name__", type(given).__name__)
        label = given if isinstance(given, str | Path) else its_name
        iterations = _ITERATIONS.get(getattr(solver, "name", ""), _OTHER_ITERATIONS)
        stop = self.stop or Stop(iterations=iterations)
        vars(self).update(solver=solver, stop=stop, name=f"block:{label}")
        self.reset()

    def reset(self) -> None:
        """Forget the block that is under way."""
        vars(self)["_run"] = _Run()

    def refusal(self, scenario: Scenario) -> str | None:
        """Why the solver cannot pair for this aisle's stations, or None if it can."""
        lanes = scenario.lanes
        if not (lanes.input_site or lanes.output_site) or not hasattr(self.solver, "prepare"):
            return None
        storage, retrieval = (Request(id="1", rack=rack, column=1, tier=1) for rack in (1, 2))
        try:
            self.solver.prepare(Instance([storage], [retrieval], _paired_machine(lanes)))
        except InputError as error:
            return str(error)
        return None

    def __call__(self, aisle: Aisle, rng: np.random.Generator) -> Command:
        window, stores, run = aisle.window, aisle.can_store, vars(self)["_run"]
        urgent = int(window["due"].argmin()) if len(window) else None
        if (
            may_hold(aisle)
            and not (stores and is_pressed(aisle, aisle.conveyor[0], self.reserve))
            and not (urgent is not None and is_pressed(aisle, window[urgent], self.reserve))
        ):
            return Command()
        if not stores or urgent is None:
            run.cycles = []
            return Command(_RULE.choose_lane(aisle, None, rng) if stores else None, urgent)
        numbers = window["number"].tolist()
        if not _still_holds(run, numbers, urgent):
            self._solve(run, aisle, rng)
        lane, retrieval = _next_cycle(run, window, numbers)
        if self.adjust or lane not in aisle.open_lanes:  # a relocation may have filled it
            lane = _RULE.choose_lane(aisle, retrieval, rng)
        return Command(lane, retrieval)

    def _solve(self, run: _Run, aisle: Aisle, rng: np.random.Generator) -> None:
        lanes, window = aisle.lanes, aisle.window
        window = window[np.argsort(window["due"], kind="stable")]
        cycles_left = (window["due"][: self.size] - aisle.time) // cycle_seconds(lanes)
        # When all are late, small blocks would only slow the crane down.
        size = self.size if cycles_left[-1] < 1 else int(np.clip(cycles_left[0], 1, self.size))
        places = _RULE.plan_lanes(aisle)[:size]
        spare = self.spare if cycles_left[0] >= 2 * size else 0
        window = window[: len(places) + spare]
        instance = Instance(
            _requests(aisle, places, aisle.conveyor[: len(places)]),
            _requests(aisle, window["lane"], window),
            _paired_machine(lanes),
        )
        if not run.prepared and hasattr(self.solver, "prepare"):
            self.solver.prepare(instance)
        run.prepared = True
        pairs = Schedule(instance, self.solver.solve(instance, rng, Budget(self.stop))).pairs
        number_of, partner = dict(enumerate(window["number"].tolist())), dict(pairs)
        run.cycles = [(lane, number_of.get(partner[k])) for k, lane in enumerate(places.tolist())]
        run.considered = frozenset(number_of.values())


_RULE = Tuned()


@lru_cache(maxsize=32)
def _paired_machine(lanes: Lanes) -> Warehouse:
    """The aisle for the solver. A command uses one shuttle, and the lanes are chosen already."""
    depths = min(lanes.warehouse.depths, 2)
    unused = {"locked_lanes": (), "tier_clearance_m": None, "conveyor_places": None}
    return replace(lanes.warehouse, shuttles=1, depths=depths, **unused)  # type: ignore[arg-type]


def _requests(aisle: Aisle, places: np.ndarray, waiting: np.ndarray) -> list[Request]:
    """The depth is left out, since it has no bearing on which pairs are cheap."""
    lanes = aisle.lanes
    parts = lanes.rack[places], lanes.column[places], lanes.tier[places]
    rows = zip(
        *(part.tolist() for part in (*parts, waiting["arrival"], waiting["mass"])), strict=True
    )
    return [
        Request(id=str(k), rack=rack, column=column, tier=tier, release=arrival, mass=kg)
        for k, (rack, column, tier, arrival, kg) in enumerate(rows, start=1)
    ]


def _still_holds(run: _Run, numbers: list[int], urgent: int) -> bool:
    if not run.cycles or numbers[urgent] not in run.considered:
        return False
    number = run.cycles[0][1]
    return run.considered.issuperset(numbers) if number is None else number in numbers


def _next_cycle(run: _Run, window: np.ndarray, numbers: list[int]) -> tuple[int, int | None]:
    """Take the block's first cycle, with its retrieval as an index into the window."""
    lane, number = run.cycles.pop(0)
    if number is None:
        return lane, None
    retrieval, sources, blocked = numbers.index(number), window["lane"], window["blocked"]
    # To the solver, a lane's pallets are alike. Taking those in front first saves relocations.
    for k, (its_lane, other) in enumerate(run.cycles if blocked[retrieval] else ()):
        if other in numbers:
            row = numbers.index(other)
            if sources[row] == sources[retrieval] and blocked[row] < blocked[retrieval]:
                run.cycles[k], retrieval = (its_lane, numbers[retrieval]), row
    return lane, retrieval
