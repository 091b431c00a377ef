"""All that fixes a live run but its seed and its policy, and the five named ones."""

from dataclasses import dataclass, replace
from types import MappingProxyType
from typing import TYPE_CHECKING

import numpy as np

from asrs_gym.checks import check_number
from asrs_gym.errors import InputError, warn
from asrs_gym.live.demand import Demand
from asrs_gym.live.generator import DemandGenerator, check_demand
from asrs_gym.live.lanes import Lanes, lanes_of
from asrs_gym.live.rules import Rules
from asrs_gym.live.seasonal import SeasonalGenerator
from asrs_gym.model.realistic import realistic_warehouse
from asrs_gym.model.warehouse import Warehouse
from asrs_gym.seeds import stream

if TYPE_CHECKING:
    from asrs_gym.live.simulator import Simulator

WARM_UP = 4.0  # turnovers; the slowest of the default SKUs stay for three
MEASURED = 2.0
_DEMAND, _STOCK, _POLICY = range(3)  # the streams of a test seed


@dataclass(frozen=True, kw_only=True)
class Scenario:
    """All that fixes a live run but its seed and its policy. `SCENARIOS` has the named ones.

    Args:
        name: What tables call it.
        demand: A generator, which draws new requests for each seed, or a log.
        warehouse: The aisle and its crane, or None for the default.
        rules: The rotation, the window and the due time.
        warm_up: For a generator, the turnovers of the stock that run before the measurement.
        from_day: For a log, the day on which the measurement starts.
        length_spread: For a generator, the share by which a run is longer or shorter at random, so
            that a policy cannot count its way to the end.

    Raises:
        InputError: If a value is out of range, or is for the other kind of demand.
    """

    name: str = ""
    demand: Demand | DemandGenerator
    warehouse: Warehouse | None = None
    rules: Rules = Rules(rotation="fifo")  # noqa: RUF009 (frozen)
    warm_up: float = 0.0
    from_day: float = 0.0
    length_spread: float = 0.0

    def __post_init__(self) -> None:
        check_number("warm_up, in turnovers,", self.warm_up)
        check_number("from_day", self.from_day)
        check_number("length_spread", self.length_spread, 0, 0.9)
        if not isinstance(self.rules, Rules):
            raise InputError(f"rules must be a Rules, not {self.rules!r}")
        if not isinstance(log := self.demand, Demand):
            if self.from_day:
                raise InputError(
                    "from_day is for a log; generated demand is measured after its warm-up"
                )
        elif self.from_day * 86_400 > log.time[-1]:
            raise InputError(
                f"{log.source}: ends on day {log.time[-1] / 86_400:.1f}, "
                f"before day {self.from_day:g}"
            )
        else:
            log.check_read(self.warehouse, self.rules.rotation)

    @property
    def lanes(self) -> Lanes:
        """The lanes of its aisle."""
        return lanes_of(self.warehouse)

    def most_requests(self) -> int:
        """The length of the longest run. Raises `InputError` if the demand does not fit."""
        check_demand(self.demand, self.lanes)
        if isinstance(self.demand, Demand):
            return len(self.demand)
        return 2 * self._generator(1 + self.length_spread).retrievals(self.warehouse)

    def draw(self, rng: np.random.Generator) -> tuple[Demand, float]:
        """The requests of one run, and the second from which it is measured."""
        if isinstance(self.demand, Demand):
            return self.demand, self.from_day * 86_400
        spread = self.length_spread
        generator = self._generator(rng.uniform(1 - spread, 1 + spread) if spread else 1)
        demand = generator.draw(rng, self.warehouse)
        return demand, self.warm_up and demand.time_after(self.warm_up / generator.turnovers)

    def start(self, rng: np.random.Generator, *, keep_cycles: bool = True) -> "Simulator":
        """A run for training, with its demand and its initial rack drawn from `rng`."""
        return self._start(rng, rng, keep_cycles)

    def start_test(self, seed: int, *, keep_cycles: bool = True) -> "Simulator":
        """The run that `simulate` scores for this seed. No training generator can draw it."""
        return self._start(stream("test", seed, _DEMAND), stream("test", seed, _STOCK), keep_cycles)

    def _start(
        self, for_demand: np.random.Generator, for_stock: np.random.Generator, keep_cycles: bool
    ) -> "Simulator":
        from asrs_gym.live.simulator import Simulator  # loads numba

        demand, start = self.draw(for_demand)
        return Simulator(
            self.lanes, demand, for_stock, self.rules, measured_from=start, keep_cycles=keep_cycles
        )

    def _generator(self, stretch: float) -> DemandGenerator:
        assert isinstance(self.demand, DemandGenerator)
        return replace(self.demand, turnovers=self.warm_up + stretch * self.demand.turnovers)


def policy_stream(seed: int) -> np.random.Generator:
    """The generator that a policy is handed in the scored run of this seed."""
    return stream("test", seed, _POLICY)


def _named(name: str, demand: DemandGenerator, due_minutes: int, **rack: int) -> Scenario:
    rules = Rules(rotation="fifo", window=10, due_seconds=60.0 * due_minutes)
    warehouse = realistic_warehouse(**rack)
    return Scenario(name=name, demand=demand, warehouse=warehouse, rules=rules, length_spread=0.1)


# Published results depend on every value here. Add a scenario, and never change one.
SCENARIOS = MappingProxyType(
    {
        scenario.name: scenario
        for scenario in (
            _named(
                "small", DemandGenerator(skus=24, load=0.7, turnovers=5), 60, columns=16, tiers=12
            ),
            _named("standard", DemandGenerator(load=0.7, turnovers=5), 60),
            _named("full", DemandGenerator(fill=0.95, load=0.7, turnovers=5), 60),
            _named("rush", DemandGenerator(load=0.85, turnovers=5), 20),
            _named("seasonal", SeasonalGenerator(skus=120, load=0.6, turnovers=5), 120),
        )
    }
)


def as_scenario(
    scenario: "str | Scenario | None",
    demand: Demand | DemandGenerator | None,
    warehouse: Warehouse | None,
    *,
    rotation: str | None = None,
    window: int | None = None,
    due_seconds: float | None = None,
    warm_up: float = WARM_UP,
    from_day: float | None = None,
) -> Scenario:
    """The scenario that the arguments of `simulate`, or of the environment, describe."""
    given = {"rotation": rotation, "window": window, "due_seconds": due_seconds}
    rules = {name: value for name, value in given.items() if value is not None}
    if scenario is not None:
        if demand is not None or warehouse is not None or from_day is not None:
            raise InputError(
                "a scenario has its own demand and warehouse, so give no other beside it"
            )
        found = SCENARIOS.get(scenario) if isinstance(scenario, str) else scenario
        if not isinstance(found, Scenario):
            raise InputError(f"unknown scenario {scenario!r}; choose from {', '.join(SCENARIOS)}")
        changed = replace(found.rules, **rules)  # type: ignore[arg-type]
        if changed == found.rules:
            return found
        return replace(found, name=f"{found.name}, with other rules", rules=changed)
    # A shorter run would reward a policy for leaving the rack in a bad state.
    check_number("warm_up, in turnovers,", warm_up, 2)
    demand = DemandGenerator(turnovers=MEASURED) if demand is None else demand
    if not isinstance(demand, Demand):
        if from_day is not None:
            raise InputError(
                "from_day is for a log; generated demand is measured after its warm-up"
            )
        return Scenario(demand=demand, warehouse=warehouse, rules=Rules(**rules), warm_up=warm_up)  # type: ignore[arg-type]
    if demand.names_pallets and rules.setdefault("rotation", "fifo") in ("loose", "batch"):
        warn(f"{demand.source}: the {rotation} rotation ignores which pallet a retrieval names")
    start = 0.0 if from_day is None else from_day
    return Scenario(demand=demand, warehouse=warehouse, rules=Rules(**rules), from_day=start)  # type: ignore[arg-type]
