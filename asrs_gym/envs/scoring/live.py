"""Lets a model, or a function of (observation, mask), play a run in a live environment."""

from collections.abc import Callable
from typing import Any

import gymnasium as gym
import numpy as np

from asrs_gym.envs.live.reach import as_played, check_shown, holds_locked, refusal_of
from asrs_gym.envs.live.v1.features import ACTIONS, OBSERVATION_SIZE
from asrs_gym.envs.scoring.actors import Actor, Policy
from asrs_gym.errors import InputError
from asrs_gym.live.aisle import Aisle, Command
from asrs_gym.live.scenario import Scenario
from asrs_gym.live.simulator import Simulator

V0, V1 = "DoubleDeepASRSLive-v0", "DoubleDeepASRSLive-v1"


class EnvPolicy:
    """Makes a live policy of an agent that was trained on a live environment.

    `simulate` does this by itself for a model, and for a function whose second argument is named
    `mask`. The agent plays each run through the environment, behind the wrappers that it trained
    with, and takes its likeliest action.

    Args:
        policy: A Stable-Baselines3 model, or a function of (observation, mask) that returns an
            action. If it has `reset()`, that is called before each run.
        env_id: The environment that it is for. A model tells by its spaces. For a function the
            default is `DoubleDeepASRSLive-v1` under the rotation fifo, and v0 under loose.
        env: An environment with the wrappers that it expects. By default, the model's own.
        name: What tables call it.

    Raises:
        InputError: If it cannot be played as it was trained. The message says why.
    """

    def __init__(
        self, policy: Policy, env_id: str | None = None, *, env: Any = None, name: str = "policy"
    ) -> None:
        if env_id not in (None, V0, V1):
            raise InputError(f"env_id must be {V0!r} or {V1!r}, not {env_id!r}")
        self.actor, self.env_id, self.name = Actor(policy, env), env_id, name

    def __call__(self, aisle: Aisle, rng: np.random.Generator) -> Command:
        raise InputError("an agent plays whole runs through its environment; give it to simulate")

    def refusal(self, scenario: Scenario) -> str | None:
        """Why its environment cannot show this scenario, or None if it can."""
        warehouse = as_played(scenario.lanes.warehouse)
        return refusal_of(warehouse, scenario.rules.rotation, holds_locked(scenario.demand))

    def play_run(self, simulator: Simulator, on_progress: Callable[[float], None] | None) -> None:
        """Play a run to its end. `Simulator.run_policy` calls this."""
        rules, actions = simulator.rules, self.actor.action_space
        warehouse = as_played(simulator.aisle.lanes.warehouse)
        check_shown(warehouse, rules.rotation, holds_locked(simulator.demand))
        env_id = self.env_id or (V1 if rules.rotation == "fifo" else V0)
        if self.env_id is None and actions is not None:
            shape = getattr(self.actor.observation_space, "shape", None)
            fits = getattr(actions, "n", None) == ACTIONS and shape in (None, (OBSERVATION_SIZE,))
            env_id = V1 if fits else V0
        env = gym.make(
            env_id,
            demand=simulator.demand,
            warehouse=warehouse,
            window=rules.window,
            due_seconds=rules.due_seconds,
        )
        if actions is not None and actions != env.action_space:
            raise InputError(
                f"the model has the actions {actions}, but {V1} has {ACTIONS}, and {V0} has "
                f"{env.action_space} in this rack. A model of v0 fits only the rack and the window "
                "that it trained on, and a model of a batch belongs to solve and compare"
            )
        self.actor.play(_Progress(env, simulator, on_progress), options={"simulator": simulator})
        simulator.catch_up()


class _Progress(gym.Wrapper[Any, Any, Any, Any]):
    def __init__(
        self, env: gym.Env[Any, Any], simulator: Simulator, report: Callable[[float], None] | None
    ) -> None:
        super().__init__(env)
        self._simulator, self._report, self._steps = simulator, report, 0

    def step(self, action: Any) -> Any:
        self._steps += 1
        if self._report is not None and self._steps % 2000 == 0:
            self._simulator.catch_up()
            self._report(1 - self._simulator.unserved / len(self._simulator.demand))
        return self.env.step(action)
