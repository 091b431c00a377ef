"""The one simulator under the live environment, the rules and the agents."""

import operator
from collections.abc import Callable
from typing import Any

import numba
import numpy as np

from asrs_gym.checks import check_positive, check_whole
from asrs_gym.errors import InputError
from asrs_gym.limits import MAX_DUE_SECONDS, MAX_WINDOW
from asrs_gym.live.aisle import CYCLE, DUE_SECONDS, NONE, WINDOW, Aisle, Command, empty_state
from asrs_gym.live.demand import Demand
from asrs_gym.live.engine import crane
from asrs_gym.live.engine.queues import advance, make_queues
from asrs_gym.live.engine.rack import empty_index, store_all
from asrs_gym.live.lanes import Lanes
from asrs_gym.live.outcome import Outcome
from asrs_gym.live.policy import Policy

_FAULTS = {
    crane.NO_STORAGE: "no storage is waiting",
    crane.RACK_FULL: "the rack is full",
    crane.NO_SUCH_LANE: "there is no such lane",
    crane.LANE_FULL: "that lane is full",
    crane.NO_SUCH_RETRIEVAL: "the window has no such retrieval",
    crane.OVERDUE: "the crane may not wait while a request is due",
}


def check_service(window: int, due_seconds: float) -> None:
    check_whole("window", window, 1, MAX_WINDOW)
    check_positive("due_seconds", due_seconds, MAX_DUE_SECONDS)


class Simulator:
    """Runs commands. Between them, time skips ahead until there is something to decide."""

    def __init__(
        self,
        lanes: Lanes,
        demand: Demand,
        rng: np.random.Generator,
        window: int = WINDOW,
        due_seconds: float = DUE_SECONDS,
    ) -> None:
        check_service(window, due_seconds)
        demand.check_fits(lanes.capacity)
        skus, depths = len(demand.sku_names), lanes.warehouse.depths
        state = empty_state(len(lanes), skus, window)
        state.status["skus"] = len(demand.stock)
        self._index = empty_index(len(lanes), skus, depths)
        self._queues = make_queues(demand, due_seconds, lanes.capacity)
        self._cycles = np.zeros(len(demand), CYCLE)
        self._count = 0
        # The initial stock stands on uniformly drawn positions, in a random order of age.
        stock = rng.permutation(np.repeat(np.arange(len(demand.stock)), demand.stock))
        store_all(state, self._index, rng.permutation(len(lanes) * depths) // depths, stock)
        advance(state, self._index, self._queues, 0.0)
        self.aisle = Aisle(lanes, state)
        self.demand = demand
        self.unserved = len(demand)
        self._started = self.aisle.time  # when there was first something to do

    @property
    def cycles(self) -> np.ndarray:
        """A record for each cycle so far."""
        return self._cycles[: self._count]

    def run(self, command: Command) -> None:
        """Run a cycle, or wait. An illegal command raises and changes nothing."""
        aisle = self.aisle
        lane, retrieval = _index(command.lane), _index(command.retrieval)
        if fault := crane.run_command(
            aisle.state,
            self._index,
            self._queues,
            aisle.lanes.motions,
            self._cycles,
            self._count,
            lane,
            retrieval,
        ):
            raise InputError(f"{command} is not legal: {_FAULTS[fault]}")
        if served := (lane != NONE) + (retrieval != NONE):
            self.unserved -= served
            self._count += 1

    def outcome(self, measured_from: float = 0.0) -> Outcome:
        return Outcome(self.aisle.lanes, self.demand, self.cycles, self._started, measured_from)

    def run_policy(
        self,
        policy: Policy,
        rng: np.random.Generator,
        on_progress: Callable[[float], None] | None = None,
    ) -> None:
        """Serve all that is left."""
        steps = 0
        while self.unserved:
            command = policy(self.aisle, rng)
            if not isinstance(command, Command):
                raise InputError(f"a policy must return a Command, not {command!r}")
            self.run(command)
            steps += 1
            if on_progress is not None and steps % 5000 == 0:
                on_progress(1 - self.unserved / len(self.demand))

    def run_compiled(self, decide: Callable[..., tuple[int, int]], *arguments: Any) -> int:
        """Serve all that is left without a return to Python, and return the number of commands.

        `decide(state, *arguments)` is a kernel that gives a lane and a retrieval, or NONE for
        either. This halves the time of a search for weights, but compiles anew in each process.
        """
        machinery = self.aisle.state, self._index, self._queues, self.aisle.lanes.motions
        steps, self._count, self.unserved = _run_all(
            machinery, self._cycles, self._count, self.unserved, decide, arguments
        )
        if self.unserved:
            raise InputError("the compiled policy gave a command that is not legal")
        return int(steps)


@numba.njit(nogil=True)  # type: ignore[untyped-decorator]
def _run_all(
    machinery: Any, cycles: Any, count: int, unserved: int, decide: Any, arguments: Any
) -> tuple[int, int, int]:
    state, index, queues, motions = machinery
    steps = 0
    while unserved:
        lane, retrieval = decide(state, *arguments)
        if crane.run_command(state, index, queues, motions, cycles, count, lane, retrieval):
            break
        served = (lane != NONE) + (retrieval != NONE)
        steps, count, unserved = steps + 1, count + (served > 0), unserved - served
    return steps, count, unserved


def _index(part: int | None) -> int:
    if part is None:
        return NONE
    try:
        index = operator.index(part)
    except TypeError:
        raise InputError(
            f"the parts of a Command are whole numbers or None, not {part!r}"
        ) from None
    return index if 0 <= index < 2**31 else 2**31  # -1 must not pass for None
