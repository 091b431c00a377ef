"""The one simulator under the live environments, the rules and the agents."""

from collections.abc import Callable
from functools import cached_property, partial
from typing import Any

import numpy as np

from asrs_gym.arrays import read_only
from asrs_gym.errors import InputError
from asrs_gym.jit.entries import entry_point
from asrs_gym.jit.references import Reference
from asrs_gym.live import faults
from asrs_gym.live.aisle import Aisle, Command
from asrs_gym.live.decisions import Move, codes_of, index_of, move_of
from asrs_gym.live.demand import Demand
from asrs_gym.live.engine import layout, loops, storing
from asrs_gym.live.engine.tidying import tidy
from asrs_gym.live.heights import check_room
from asrs_gym.live.lanes import Lanes
from asrs_gym.live.outcome import TABLES, Outcome
from asrs_gym.live.policy import (
    CompiledMovePolicy,
    CompiledPolicy,
    Player,
    Policy,
    command_of,
    start_run,
)
from asrs_gym.live.rules import Rules
from asrs_gym.live.stock import place_stock
from asrs_gym.live.view import CraneView, View

_STEPS_BETWEEN_REPORTS = 1000
_USUAL_RULES = Rules()
_DECISIONS = Command, Move
_CONNECTIONS = ("reference", "_shown", "_try_command", "_try_move")


class Simulator:
    """One run of one aisle, decision by decision, for searches and training loops of your own.

    Between decisions, time skips ahead until there is something to decide. `simulate` and the live
    environments are built on this.

    Args:
        lanes: The aisle, from `lanes_of`.
        demand: The requests, and the stock at the start.
        rng: Places the stock that has no known position.
        rules: The rotation, the window and the due time.
        measured_from: The second from which the outcome's totals count.
        keep_cycles: Whether to record every cycle and move, as `outcome` needs, or only the last.

    Attributes:
        aisle: What a policy may see now.
        unserved: The number of requests that are left, be they waiting or yet to come.
        commands: The number of commands and moves so far, waits included.
        engine: Internal. It holds the future, so it must never reach a policy.
        reference: Internal. The engine as kernels take it.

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
        demand.check_read(lanes.warehouse, rules.rotation)
        check_room(demand, lanes)
        self.demand, self.rules, self.measured_from = demand, rules, measured_from
        self.engine = layout.empty_engine(lanes, demand, rules, keep_cycles)
        pallets, places = place_stock(demand, lanes, rng)
        arrivals = np.zeros(len(pallets))
        if demand.stock_pallets:
            arrivals[:] = [pallet.arrival or 0.0 for pallet in demand.stock_pallets]
        self._connect()
        loops.begin(self.reference, pallets, places, arrivals, np.zeros_like(pallets))
        self.aisle, self.commands = Aisle(lanes, self.engine.arrays), 0
        self._started = self.aisle.time  # when there was first something to do
        lane, level = layout.lanes_and_levels(self.engine.pallets["place"][: len(pallets)])
        self._first_places = read_only(lane * self.aisle.held.shape[1] + level)
        self.catch_up()

    def __getstate__(self) -> dict[str, Any]:
        state = {name: value for name, value in vars(self).items() if name not in _CONNECTIONS}
        return state | {"engine": storing.packed(self.engine)}

    def __setstate__(self, state: dict[str, Any]) -> None:
        """A copy of a view is an array of its own, so the copy's aisle needs new views."""
        vars(self).update(storing.unpacked(state))
        self._connect()
        self._show_what_is_known()

    @property
    def cycles(self) -> np.ndarray:
        """A record for each cycle so far, as in `Outcome.cycles`."""
        return self._table("cycles")

    @property
    def moves(self) -> np.ndarray:
        """A record for each move so far, as in `Outcome.moves`."""
        return self._table("moves")

    def run(self, command: Command | Move) -> None:
        """Run a cycle or a move, or wait. An illegal one raises `InputError`, to no effect."""
        if isinstance(command, Move):
            fault, needs, unserved = self._make(command)
        else:
            parts = index_of(command.lane, "Command"), index_of(command.retrieval, "Command")
            fault, needs, unserved = self._try_command(*parts)
        if fault:
            raise _illegal(command, fault)
        self.unserved = unserved
        self.commands += 1
        if needs:
            self.catch_up()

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
        self.engine.counters["asks_when_idle"] = bool(getattr(policy, "makes_moves", False))
        serve = partial(self._serve, policy, rng)
        for kind in (CompiledPolicy, CompiledMovePolicy):
            # A subclass with a call of its own must not be bypassed.
            if isinstance(policy, kind) and type(policy).__call__ is kind.__call__:
                decide, arguments = policy.compiled(self.aisle)
                by_moves = kind is CompiledMovePolicy
                loop = loops.serving_loop(self.reference, self._shown, decide, arguments, by_moves)
                serve = partial(self._serve_compiled, *loop)
        while self.unserved > (1 - until) * len(self.demand):
            serve(_STEPS_BETWEEN_REPORTS)
            if on_progress is not None:
                on_progress(1 - self.unserved / len(self.demand))

    def outcome(self, measured_from: float | None = None) -> Outcome:
        """The cycles so far. Its totals count those that start at `measured_from` s or later."""
        if not self.engine.counters["keeps_all"]:
            raise InputError("this run keeps only its last cycle, so it has no outcome")
        start = self.measured_from if measured_from is None else measured_from
        cycles, services, moves = map(self._table, TABLES)
        if self.engine.counters["cycle_open"]:  # the next move may still add to the last record
            cycles = cycles.copy()
        ran = self.aisle.lanes, self.demand, cycles, self._started, start, self.rules
        is_whole = not len(cycles) or (len(moves) and moves["cycle"][0] == 0)
        return Outcome(*ran, self._first_places, services, moves if is_whole else None)

    def catch_up(self) -> None:
        """Bring `aisle` and `unserved` up to date, after compiled code has run the engine."""
        counters = self.engine.counters[0]
        while (needs := counters["needs"]) > layout.NEW_SLICES:
            if needs == layout.STUCK:
                raise self._stuck()
            counters["needs"] = layout.NOTHING
            if (longer := storing.with_rows_to_spare(self.engine)) is not self.engine:
                self.engine = longer
                self.reference.point_to(longer)
            if needs == layout.TIDYING:
                tidy(self.reference)
        counters["needs"] = layout.NOTHING
        self.unserved = counters["unserved"].item()
        self._show_what_is_known()

    def _serve(self, policy: Policy, rng: np.random.Generator, most: int) -> None:
        for _ in range(most):
            if not self.unserved:
                return
            command = policy(self.aisle, rng)
            if not isinstance(command, _DECISIONS):
                raise InputError(f"a policy must return a Command or a Move, not {command!r}")
            self.run(command)

    def _serve_compiled(
        self, loop: Callable[[int], tuple[int, int]], choice: Any, most: int
    ) -> None:
        steps, fault = loop(most)
        self.commands += steps
        self.catch_up()
        if fault:
            raise _illegal((command_of if len(choice) == 2 else move_of)(*choice.tolist()), fault)

    def _make(self, move: Move) -> loops.Stepped:
        """Make the first legal reading of a move. Of the faults, a loaded shuttle's tells most."""
        if not self.unserved:
            raise InputError(f"{move} is not legal: every request is served, so the run is over")
        found = faults.NO_LOAD
        for codes in codes_of(move, len(self.engine.crane.aboard)):
            fault, needs, unserved = self._try_move(*codes)
            if not fault:
                return fault, needs, unserved
            found = fault if found == faults.NO_LOAD else found
        return found, needs, unserved

    # These compile on first use, since an environment or a policy may never need one of them.
    @cached_property
    def _try_command(self) -> Callable[[int, int], loops.Stepped]:
        return partial(entry_point(loops.try_command, self.reference, 0, 0), self.reference)

    @cached_property
    def _try_move(self) -> Callable[[int, int, int], loops.Stepped]:
        return partial(entry_point(loops.try_move, self.reference, 0, 0, 0), self.reference)

    def _connect(self) -> None:
        self.reference: Any = Reference(self.engine)
        view, crane = map(read_only, self.engine.arrays), map(read_only, self.engine.crane)
        self._shown = View._make(view), CraneView._make(crane)

    def _show_what_is_known(self) -> None:
        """The lengths of the whole tables would tell how many SKUs and requests are yet to come."""
        (view, crane), counters = self._shown, self.engine.counters[0]
        coming = crane.announced[counters["first_announced"] : counters["notices"]]
        vars(self.aisle)["view"] = view._replace(skus=view.skus[: view.status["skus"].item()])
        vars(self.aisle)["crane"] = crane._replace(announced=coming)

    def _table(self, name: str) -> np.ndarray:
        rows = self.engine.counters[name].item()
        return read_only(np.asarray(getattr(self.engine, name)[:rows]))

    def _stuck(self) -> InputError:
        first = self.aisle.view.conveyor[0]
        return InputError(
            f"{self.demand.source}, row {self.demand.rows[first['number']]}: the tiers that take "
            f"this pallet's height of {first['height']:g} m are full, and no retrieval is left to "
            f"free one. The rotation {self.rules.rotation!r} has let shorter pallets leave in "
            "place of tall ones of the same SKU; under 'fifo' the log fits"
        )


def _illegal(command: Command | Move, fault: int) -> InputError:
    return InputError(f"{command} is not legal: {faults.CAUSES[fault]}")
