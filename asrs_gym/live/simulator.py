"""The one simulator under the live environments, the rules and the agents."""

import operator
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

from asrs_gym.arrays import read_only
from asrs_gym.errors import InputError
from asrs_gym.jit.entries import entry_point
from asrs_gym.live.aisle import Aisle, Command
from asrs_gym.live.demand import Demand
from asrs_gym.live.engine import crane, loops
from asrs_gym.live.engine.layout import empty_engine
from asrs_gym.live.engine.upgrade import upgraded
from asrs_gym.live.lanes import Lanes
from asrs_gym.live.motions import Motions
from asrs_gym.live.outcome import Outcome
from asrs_gym.live.policy import CompiledPolicy, Player, Policy, command_of, start_run
from asrs_gym.live.rules import NONE, Rules
from asrs_gym.live.stock import place_stock
from asrs_gym.live.view import View

_FAULTS = {
    crane.NO_STORAGE: "no storage is waiting",
    crane.RACK_FULL: "the rack is full",
    crane.NO_SUCH_LANE: "there is no such lane",
    crane.LANE_FULL: "that lane is full",
    crane.NO_SUCH_RETRIEVAL: "the window has no such retrieval",
    crane.OVERDUE: "the crane may not wait while a request is due",
}
_STEPS_BETWEEN_REPORTS = 1000
_USUAL_RULES = Rules()


class Simulator:
    """One run of one aisle, command by command, for searches and training loops of your own.

    Between commands, time skips ahead until there is something to decide. `simulate` and the live
    environments are built on this.

    Args:
        lanes: The aisle, from `lanes_of`.
        demand: The requests, and the stock at the start.
        rng: Places the stock that has no known position.
        rules: The rotation, the window and the due time.
        measured_from: The second from which the outcome's totals count.
        keep_cycles: Whether to record every cycle, as `outcome` needs, or only the last.

    Attributes:
        aisle: What a policy may see now.
        unserved: The number of requests that are left, be they waiting or yet to come.
        commands: The number of commands so far, waits included.
        engine: Internal. It holds the future, so it must never reach a policy.

    Raises:
        InputError: If the demand does not fit the aisle.
    """

    def __init__(
        self,
        lanes: Lanes,
        demand: Demand,
        rng: np.random.Generator,
        rules: Rules = _USUAL_RULES,
        *,
        measured_from: float = 0.0,
        keep_cycles: bool = True,
    ) -> None:
        demand.check_fits(lanes.capacity)
        self.demand, self.rules, self.measured_from = demand, rules, measured_from
        self.engine = empty_engine(lanes, demand, rules, len(demand) if keep_cycles else 1)
        pallets, places = place_stock(demand, lanes, rng)
        arrivals = np.zeros(len(pallets))
        if demand.stock_pallets:
            arrivals[:] = [pallet.arrival or 0.0 for pallet in demand.stock_pallets]
        loops.begin(self.engine, pallets, places, arrivals, np.empty_like(pallets))
        self.aisle = Aisle(lanes, self.engine.arrays)
        self._connect()
        self.unserved, self.commands = len(demand), 0
        self._started = self.aisle.time  # when there was first something to do
        self._first_places = read_only(self.engine.pallets["place"][: len(pallets)].copy())

    def __getstate__(self) -> dict[str, Any]:
        return {name: own for name, own in vars(self).items() if name not in ("_try", "_shown")}

    def __setstate__(self, state: dict[str, Any]) -> None:
        """A copy of a view is an array of its own, so the copy's aisle needs new views."""
        if "engine" not in state:
            engine, rules = upgraded(state)
            loops.show(engine)
            state = {name: state[name] for name in ("aisle", "demand", "unserved", "_started")}
            state |= {"engine": engine, "rules": rules, "measured_from": 0.0, "commands": 0}
            state["_first_places"] = None
        vars(self).update(state)
        motions = Motions(*map(read_only, self.engine.motions))
        self.engine = self.engine._replace(motions=motions, times=read_only(self.engine.times))
        self._connect()

    @property
    def cycles(self) -> np.ndarray:
        """A record for each cycle so far, as in `Outcome.cycles`."""
        return read_only(np.asarray(self.engine.cycles[: self.engine.counters["cycles"].item()]))

    def run(self, command: Command) -> None:
        """Run a cycle, or wait. An illegal command raises `InputError` and changes nothing."""
        lane, retrieval = _index(command.lane), _index(command.retrieval)
        fault, skus = self._try(lane, retrieval)
        if fault:
            raise InputError(f"{command} is not legal: {_FAULTS[fault]}")
        self.unserved -= (lane != NONE) + (retrieval != NONE)
        self.commands += 1
        if skus != len(self.aisle.view.skus):
            self._show_known_skus()

    def run_policy(
        self,
        policy: Policy,
        rng: np.random.Generator,
        on_progress: Callable[[float], None] | None = None,
        until: float = 1.0,
    ) -> None:
        """Reset a policy, and let it serve all that is left. `on_progress` gets the share done.

        With `until` below 1, it stops soon after that share of the requests is served.
        """
        if isinstance(policy, Player):
            policy.play_run(self, on_progress)
            return
        start_run(policy, self.demand)
        # A subclass with a call of its own must not be bypassed.
        if isinstance(policy, CompiledPolicy) and type(policy).__call__ is CompiledPolicy.__call__:
            loop = loops.serving_loop(self.engine, self._shown, *policy.compiled(self.aisle))
            serve = partial(self._serve_compiled, loop)
        else:
            serve = partial(self._serve, policy, rng)
        while self.unserved > (1 - until) * len(self.demand):
            serve(_STEPS_BETWEEN_REPORTS)
            if on_progress is not None:
                on_progress(1 - self.unserved / len(self.demand))

    def outcome(self, measured_from: float | None = None) -> Outcome:
        """The cycles so far. Its totals count those that start at `measured_from` s or later."""
        if len(self.engine.cycles) < len(self.demand):
            raise InputError("this run keeps only its last cycle, so it has no outcome")
        start = self.measured_from if measured_from is None else measured_from
        ran = self.aisle.lanes, self.demand, self.cycles, self._started, start
        return Outcome(*ran, self.rules, self._first_places)

    def _serve(self, policy: Policy, rng: np.random.Generator, most: int) -> None:
        for _ in range(most):
            if not self.unserved:
                return
            command = policy(self.aisle, rng)
            if not isinstance(command, Command):
                raise InputError(f"a policy must return a Command, not {command!r}")
            self.run(command)

    def _serve_compiled(self, loop: Callable[[int], tuple[int, int, int]], most: int) -> None:
        steps, lane, retrieval = loop(most)
        self.commands += steps
        self.catch_up()
        if steps < most and self.unserved:
            self.run(command_of(lane, retrieval))  # raises, with the cause

    def catch_up(self) -> None:
        """Bring `aisle` and `unserved` up to date, after compiled code has run the engine."""
        self.unserved = self.engine.counters["unserved"].item()
        self._show_known_skus()

    def _connect(self) -> None:
        self._shown = View._make(map(read_only, self.engine.arrays))
        self._try = partial(entry_point(loops.try_command, self.engine, 0, 0), self.engine)
        self._show_known_skus()

    def _show_known_skus(self) -> None:
        """The length of the whole table would tell how many SKUs are yet to come."""
        known = self._shown.skus[: self._shown.status["skus"].item()]
        vars(self.aisle)["view"] = self._shown._replace(skus=known)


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
