"""What a live policy is."""

import inspect
from collections.abc import Callable
from pathlib import Path
from typing import Any, Protocol, runtime_checkable

import numpy as np

from asrs_gym import plugins
from asrs_gym.errors import InputError
from asrs_gym.live.aisle import Aisle, Command
from asrs_gym.live.decisions import Move, move_of
from asrs_gym.live.demand import Demand
from asrs_gym.live.rules import NONE
from asrs_gym.live.view import CraneView, View


class Policy(Protocol):
    """Any function or object that can be called like this.

    It may have a `name` for tables, and a method `reset()`, which is called before each run. One
    with a method `foresee(demand)` is told the whole demand, and is labelled as using hindsight.
    A policy is asked when a request can be served. One that has returned a `Move`, or has the
    attribute `makes_moves = True`, is also asked in idle time.
    """

    def __call__(self, aisle: Aisle, rng: np.random.Generator, /) -> Command | Move: ...


@runtime_checkable
class LaneRule(Protocol):
    """A policy that can also choose a lane for a retrieval that someone else has chosen."""

    def choose_lane(self, aisle: Aisle, retrieval: int | None, rng: np.random.Generator) -> int: ...


@runtime_checkable
class Player(Protocol):
    """A policy that drives the simulator itself, as an agent does through its environment."""

    def play_run(self, simulator: Any, on_progress: Callable[[float], None] | None) -> None: ...


class CompiledPolicy:
    """The base of a policy whose decision is a `kernel`. A simulation then stays in compiled code.

    A subclass writes `compiled`. It is still an ordinary policy, which can be called from Python.
    """

    def compiled(self, aisle: Aisle) -> tuple[Callable[[View, Any], tuple[int, int]], Any]:
        """Prepare for an aisle. In a simulation this is called once, before the first decision.

        Args:
            aisle: The aisle, for its `lanes` and its `rotation`.

        Returns:
            A kernel `decide(view, arguments)`, and the tuple or array to give it as `arguments`.
            The kernel returns a lane and an index into the window, or -1 for either.
        """
        raise NotImplementedError

    def __call__(self, aisle: Aisle, rng: np.random.Generator) -> Command:
        decide, arguments = self.compiled(aisle)
        return command_of(*decide(aisle.view, arguments))


class CompiledMovePolicy:
    """Like `CompiledPolicy`, for a policy that chooses the crane's moves one by one."""

    makes_moves = True

    def compiled(
        self, aisle: Aisle
    ) -> tuple[Callable[[View, CraneView, Any], tuple[int, int, int]], Any]:
        """Prepare for an aisle. In a simulation this is called once, before the first decision.

        Args:
            aisle: The aisle, for its `lanes` and its `rotation`.

        Returns:
            A kernel `decide(view, crane, arguments)`, and the tuple or array to give it as
            `arguments`. The kernel returns an action, a place and an index, as `move_fault` takes.
        """
        raise NotImplementedError

    def __call__(self, aisle: Aisle, rng: np.random.Generator) -> Move:
        decide, arguments = self.compiled(aisle)
        return move_of(*decide(aisle.view, aisle.crane, arguments))


PolicyLike = str | Path | Policy | Callable[[], Policy] | plugins.Predictor


def command_of(lane: int, retrieval: int) -> Command:
    return Command(None if lane == NONE else lane, None if retrieval == NONE else retrieval)


def uses_hindsight(policy: object) -> bool:
    return callable(getattr(policy, "foresee", None))


def start_run(policy: Any, demand: Demand) -> None:
    """Tell a policy that a run begins."""
    plugins.reset_policy(policy)
    if uses_hindsight(policy):
        policy.foresee(demand)


def as_policy(policy: PolicyLike) -> Policy:
    """Turn a name into a live policy.

    Args:
        policy: A name from `policy_names()`, a training run's folder, a class, a policy, a
            Stable-Baselines3 model, or a function of (observation, mask); see `EnvPolicy`.

    Returns:
        A function of (aisle, rng) that returns a `Command` or a `Move`.

    Raises:
        InputError: If there is no such policy.
    """
    found: Any = plugins.resolve("policy", policy)
    if hasattr(found, "solve") and hasattr(found, "policy") and not callable(found):
        # A `PolicySolver`, as compare takes.
        found = plugins.loader("model-policy")(found.policy)
    elif _is_agent(found):
        found = plugins.loader("model-policy")(found)
    if not callable(found):
        raise InputError(
            "a policy must be a name, a run's folder, a model or a function of (aisle, rng), "
            f"not {policy!r}"
        )
    return found  # type: ignore[no-any-return]


def _is_agent(found: Any) -> bool:
    """Both kinds of function take two arguments, so the second one's name must tell."""
    if isinstance(found, plugins.Predictor) and (
        hasattr(found, "action_space") or not callable(found)
    ):
        return True
    try:
        second = list(inspect.signature(found).parameters)[1].lower()
    except (TypeError, ValueError, IndexError):
        return False
    return second == "m" or "mask" in second


def policy_names() -> list[str]:
    """The names of the installed live policies.

    Returns:
        The names, in alphabetical order.
    """
    return plugins.names("policy")
