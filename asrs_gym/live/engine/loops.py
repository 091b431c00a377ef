"""The engine's entry points from Python."""

import warnings
from collections.abc import Callable
from functools import partial
from typing import Any

import numba
import numpy as np
from numba import types
from numba.extending import is_jitted

from asrs_gym.arrays import Floats, Ints
from asrs_gym.jit import inner, kernel
from asrs_gym.live.engine.commands import command_fault, run_command
from asrs_gym.live.engine.layout import NEW_SLICES, Engine
from asrs_gym.live.engine.moves import run_move
from asrs_gym.live.engine.queues import advance
from asrs_gym.live.engine.rack import enrol, push
from asrs_gym.live.legal import move_fault
from asrs_gym.live.view import CraneView, View

# A step returns its fault, what the engine needs of Python, and the requests that are left.
Stepped = tuple[int, int, int]
_INT = types.int64
_STEPPED = types.UniTuple(_INT, 3)


@kernel(_nrt=False, no_cfunc_wrapper=True)
def begin(engine: Engine, pallets: Ints, lanes: Ints, arrivals: Floats, turns: Ints) -> None:
    """Place the stock in this order, and go to the first decision. `turns` starts as zeros."""
    crane, status = engine.crane, engine.arrays.status[0]
    for pallet in range(len(pallets)):
        if len(engine.traits) and engine.traits[pallet].locked:
            status.pallets += 1
        else:
            turns[pallet] = enrol(engine, pallet)
    for k in range(len(pallets)):
        pallet, lane = pallets[k], lanes[k]
        push(engine, lane, pallet, turns[pallet], arrivals[pallet])
        crane.room[crane.height_class[lane]].spare -= 1
        crane.room[engine.traits[pallet].height_class if len(engine.traits) else 0].loads += 1
    advance(engine, status.time)


@kernel(_nrt=False)
def try_command(engine: Engine, lane: int, retrieval: int) -> Stepped:
    """Run a command unless it has a fault."""
    fault = command_fault(engine, lane, retrieval)
    if not fault:
        run_command(engine, lane, retrieval)
    return fault, engine.counters[0].needs, engine.counters[0].unserved


@kernel(_nrt=False)
def try_move(engine: Engine, action: int, place: int, index: int) -> Stepped:
    """Make a move unless it has a fault."""
    fault = move_fault(engine.arrays, engine.crane, engine.motions.site, action, place, index)
    if not fault:
        run_move(engine, action, place, index)
    return fault, engine.counters[0].needs, engine.counters[0].unserved


@inner
def _known(shown: View) -> View:
    """The length of the whole table would tell how many SKUs are yet to come."""
    status, height, held, loads, open_lanes, skus, conveyor, window = shown
    return View(status, height, held, loads, open_lanes, skus[: status[0].skus], conveyor, window)


@kernel(_nrt=False, no_cfunc_wrapper=True)
def _serve_commands(
    engine: Engine, shown: View, step: Any, decide: Any, arguments: Any, choice: Ints, most: int
) -> tuple[int, int]:
    """Return the number of steps and the fault, and leave the last decision in `choice`."""
    for steps in range(most):
        choice[0], choice[1] = decide(_known(shown), arguments)
        fault, needs, unserved = step(engine, choice[0], choice[1])
        if fault or needs > NEW_SLICES or not unserved:
            return steps + (fault == 0), fault
    return most, 0


@kernel(_nrt=False, no_cfunc_wrapper=True)
def _serve_moves(
    engine: Engine,
    shown: tuple[View, CraneView],
    step: Any,
    decide: Any,
    arguments: Any,
    choice: Ints,
    most: int,
) -> tuple[int, int]:
    """Like `_serve_commands`, for a policy of moves."""
    counters, (status, aboard, announced, height_class, room) = engine.counters[0], shown[1]
    for steps in range(most):
        coming = announced[counters.first_announced : counters.notices]
        crane = CraneView(status, aboard, coming, height_class, room)
        choice[0], choice[1], choice[2] = decide(_known(shown[0]), crane, arguments)
        fault, needs, unserved = step(engine, choice[0], choice[1], choice[2])
        if fault or needs > NEW_SLICES or not unserved:
            return steps + (fault == 0), fault
    return most, 0


def serving_loop(
    engine: Engine, shown: tuple[View, CraneView], decide: Any, arguments: Any, by_moves: bool
) -> tuple[Callable[[int], tuple[int, int]], Ints]:
    """A function that runs so many decisions of a compiled policy without a return to Python.

    The array that comes with it holds the last choice.
    """
    loop: Any = _serve_moves if by_moves else _serve_commands
    step, views = (try_move, shown) if by_moves else (try_command, shown[:1])
    seen = shown if by_moves else shown[0]
    choice = np.zeros(3 if by_moves else 2, np.int64)
    if is_jitted(loop):
        # As pointers to functions, the policy and the engine are not built into the loop. So it
        # compiles in a moment, and stays cached.
        state, given, parts = numba.typeof(engine), numba.typeof(arguments), [_INT] * len(choice)
        with warnings.catch_warnings(action="ignore", category=numba.NumbaWarning):
            stepping = types.FunctionType(_STEPPED(state, *parts))
            chosen = types.UniTuple(_INT, len(choice))
            deciding = types.FunctionType(chosen(*map(numba.typeof, views), given))
            kinds = state, numba.typeof(seen), stepping, deciding, given, numba.typeof(choice), _INT
            loop = loop.compile(kinds)
    return partial(loop, engine, seen, step, decide, arguments, choice), choice
