"""The base of every native vector environment: Gymnasium's contracts over four small hooks."""

from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from typing import Any, ClassVar

import numpy as np
from gymnasium import Space
from gymnasium.error import ResetNeeded
from gymnasium.utils import seeding
from gymnasium.vector import AutoresetMode, VectorEnv
from gymnasium.vector.utils import batch_space

from asrs_gym.arrays import Bools, Floats, Ints, Mask, Observation
from asrs_gym.checks import check_whole
from asrs_gym.envs.common.actions import action_indices, count_repairs
from asrs_gym.envs.common.attributes import Generators, one_each, shared_value
from asrs_gym.envs.common.infos import Info, marked, spread
from asrs_gym.envs.common.resets import Seeds, episode_options, episode_seeds, episodes_to_reset
from asrs_gym.envs.common.specs import portable
from asrs_gym.errors import InputError
from asrs_gym.limits import MAX_VECTOR_BYTES

Step = tuple[Observation, Floats, Bools, Bools, Info]
_MODES = {name: mode for mode in AutoresetMode for name in (mode, mode.name, mode.value)}


class NativeVectorEnv(VectorEnv[Any, Any, Any], ABC):
    """Steps episodes as arrays, and gives what `SyncVectorEnv` gives for the same seeds.

    This class does the seeding, the autoreset modes, partial resets, the time limit and the infos.
    A subclass holds the episodes' state, and writes `_restart`, `_advance`, `_observe` and
    `_masks`; to take reset options, it also writes `_read_options`. It sets `start_info` to what
    the single environment's `reset` reports beside the mask.

    Each hook gets `episodes`: ascending indices, at least one. Its other arguments and its results
    have one row for each of those. Nearly always they are all episodes, which
    `len(episodes) == self.num_envs` tells. Returned arrays go to the user, so they must be new.

    Args:
        num_envs: The number of episodes.
        observation_space: That of one episode.
        action_space: That of one episode, a `Discrete`.
        autoreset_mode: "NextStep", "SameStep" or "Disabled", or an `AutoresetMode`.
        max_episode_steps: Truncate an episode after so many steps, as `TimeLimit` does.
        render_mode: Must be None.
        episode_bytes: The memory that one episode needs at most. Allocate after this call.

    Raises:
        InputError: An argument is out of range, or the episodes need too much memory.
    """

    #: Methods whose first argument is an episode's index. `call` and `get_attr` ask each episode.
    episode_methods: ClassVar[tuple[str, ...]] = ()
    #: Each key of a step's info but the mask, with 0.0 or False: the info of an episode's start.
    start_info: ClassVar[Mapping[str, Any]] = {}

    def __init_subclass__(cls, **kwargs: Any) -> None:
        super().__init_subclass__(**kwargs)
        portable(cls)

    def __init__(
        self,
        num_envs: int,
        observation_space: Space[Any],
        action_space: Space[Any],
        *,
        autoreset_mode: AutoresetMode | str = AutoresetMode.NEXT_STEP,
        max_episode_steps: int | None = None,
        render_mode: None = None,
        episode_bytes: int = 0,
    ) -> None:
        check_whole("num_envs", num_envs)
        if autoreset_mode not in _MODES:
            raise InputError(
                f"autoreset_mode must be NextStep, SameStep or Disabled, not {autoreset_mode!r}"
            )
        if max_episode_steps == -1:  # Gymnasium's word for no limit
            max_episode_steps = None
        if max_episode_steps is not None:
            check_whole("max_episode_steps", max_episode_steps)
        if render_mode is not None:
            raise InputError(
                'this vector environment does not render; use vectorization_mode="sync"'
            )
        if (needed := int(num_envs) * episode_bytes) > MAX_VECTOR_BYTES:
            raise InputError(
                f"{num_envs:,} episodes need about {needed / 1e9:,.1f} GB, past the limit of "
                f"{MAX_VECTOR_BYTES / 1e9:g} GB; use fewer episodes or smaller ones"
            )
        self.num_envs = int(num_envs)
        self.max_episode_steps = max_episode_steps
        self.metadata = {"autoreset_mode": _MODES[autoreset_mode], "render_modes": []}
        self.single_observation_space, self.single_action_space = observation_space, action_space
        self.observation_space = batch_space(observation_space, self.num_envs)
        self.action_space = batch_space(action_space, self.num_envs)
        self._action_count = int(action_space.n)  # type: ignore[attr-defined]
        self._all = np.arange(self.num_envs)
        self._all_true = np.ones(self.num_envs, np.bool_)
        self._rngs: list[np.random.Generator] = []  # each episode's own
        self._seeds: list[int] = []
        self._steps = np.zeros(self.num_envs, np.int64)  # that each episode has completed
        self._ended: Bools | None = None  # the episodes that wait for a restart, if any do
        self._has_reset = False
        self._notes: dict[str, tuple[Any, ...]] = {}  # what `set_attr` added

    @abstractmethod
    def _restart(self, episodes: Ints, options: Sequence[Any] | None) -> None:
        """Start these episodes anew, each episode e from its generator `self._rngs[e]`.

        `options` is None, or has for each episode None or what `_read_options` returned.
        """

    @abstractmethod
    def _advance(self, episodes: Ints, actions: Ints) -> tuple[Floats, Bools, Info]:
        """Step these episodes, and return their rewards, which of them terminated, and their info.

        None of them has ended, and the actions are in range. The info is a dictionary of arrays,
        with "repaired" and without the mask. To refuse an action, raise before anything changes.
        """

    @abstractmethod
    def _observe(self, episodes: Ints) -> Observation:
        """The observations of these episodes, which may have ended."""

    @abstractmethod
    def _masks(self, episodes: Ints) -> Mask:
        """The int8 action masks of these episodes, which may have ended."""

    def _read_options(self, options: Mapping[str, Any]) -> Any:
        """Check one episode's reset options (never empty), and prepare them for `_restart`."""
        raise InputError(f"unknown reset option {next(iter(options))!r}; there are none")

    def reset(
        self, *, seed: Seeds = None, options: dict[str, Any] | None = None
    ) -> tuple[Observation, Info]:
        """Start all episodes, or some.

        Args:
            seed: A number s gives the episodes the seeds s, s + 1, and so on. A list gives each its
                own, where None lets its generator go on.
            options: "reset_mask", a bool array, restarts only those episodes. "per_episode" is a
                list with each episode's own options, or None. Any other option goes to all of them.

        Returns:
            The observations of all episodes, and the info of those that started.

        Raises:
            InputError: A seed or an option is wrong. Nothing has changed then.
        """
        seeds = episode_seeds(seed, self.num_envs)
        chosen = episodes_to_reset(options, self.num_envs)
        episodes = self._all[chosen]
        if len(episodes) < self.num_envs:
            self._check_started()
        read = episode_options(options, episodes, self.num_envs, self._read_options)
        self._seed(episodes, seeds)
        self._begin(episodes, read)
        self._has_reset = True
        values = self._start_values(len(episodes)) | {"action_mask": self._masks(episodes)}
        return self._observe(self._all), marked(spread(values, chosen), chosen)

    def step(self, actions: Any) -> Step:
        """Step every episode. Under NextStep, one that has ended restarts, whatever its action.

        Args:
            actions: One whole number for each episode.

        Returns:
            Observations, rewards, terminations, truncations and infos.

        Raises:
            InputError: An action is out of range, or illegal under `strict`.
            ResetNeeded: No episode has started, or one has ended and autoreset is disabled.
        """
        self._check_started()
        if self._ended is not None:
            return self._step_and_restart(actions, self._ended)
        actions = action_indices(actions, self._action_count, self.num_envs)
        rewards, terminated, truncated, values = self._run(self._all, actions)
        observations = self._observe(self._all)
        values["action_mask"] = self._masks(self._all)
        ended = terminated if self.max_episode_steps is None else terminated | truncated
        if np.count_nonzero(ended):
            if self.autoreset_mode is AutoresetMode.SAME_STEP:
                observations, info = self._restart_at_once(ended, observations, values)
                return observations, rewards, terminated, truncated, info
            self._ended = ended.copy()
        return observations, rewards, terminated, truncated, marked(values, self._all_true)

    def action_masks(self) -> Bools:
        """Which actions are legal: (num_envs, actions)."""
        self._check_started()
        return self._masks(self._all).view(np.bool_)

    @property
    def autoreset_mode(self) -> AutoresetMode:
        """When an episode that has ended starts anew."""
        mode: AutoresetMode = self.metadata["autoreset_mode"]
        return mode

    @property
    def running(self) -> Bools:
        """The episodes that the next step advances. The others have ended and wait to restart."""
        return self._all_true.copy() if self._ended is None else ~self._ended

    @property  # type: ignore[override]
    def np_random(self) -> tuple[np.random.Generator, ...]:
        """Each episode's generator. Set one for each, or one that spawns them."""
        self._seed(self._all[:0], [])
        generators = Generators(self._rngs)
        generators.spare = super().np_random
        return generators

    @np_random.setter
    def np_random(self, value: np.random.Generator | Sequence[np.random.Generator]) -> None:
        if isinstance(value, np.random.Generator):
            self._np_random, value = value, value.spawn(self.num_envs)
        self._rngs, self._seeds = list(one_each(value, self.num_envs)), [-1] * self.num_envs

    @property
    def np_random_seed(self) -> tuple[int, ...]:  # type: ignore[override]
        """Each episode's seed, or -1 where its generator was set."""
        self._seed(self._all[:0], [])
        return tuple(self._seeds)

    def call(self, name: str, *args: Any, **kwargs: Any) -> tuple[Any, ...]:
        """Call a method of each episode, or read an attribute, as `SyncVectorEnv.call` does.

        Args:
            name: Its name in the single environment.
            *args: For the method.
            **kwargs: For the method.

        Returns:
            One result for each episode.

        Raises:
            AttributeError: There is no such attribute.
            InputError: The method, such as `step`, works only on all episodes at once.
        """
        if name in self._notes:
            return self._notes[name]
        if name in self.episode_methods:
            return tuple(getattr(self, name)(e, *args, **kwargs) for e in range(self.num_envs))
        if name == "action_masks":
            return tuple(self.action_masks())
        if name in ("np_random", "np_random_seed"):
            return tuple(getattr(self, name))
        if not hasattr(self, name):
            raise AttributeError(
                f"this vector environment has no {name!r}; if the single one has, use "
                'vectorization_mode="sync"'
            )
        value = getattr(self, f"single_{name}" if hasattr(self, f"single_{name}") else name)
        if callable(value):
            raise InputError(
                f'{name} cannot be called on single episodes here; use vectorization_mode="sync"'
            )
        return (value,) * self.num_envs

    def get_attr(self, name: str) -> tuple[Any, ...]:
        """An attribute of each episode. As in Gymnasium, this is `call` without arguments."""
        return self.call(name)

    def set_attr(self, name: str, values: Any) -> None:
        """Set an attribute of each episode.

        Args:
            name: Its name in the single environment, or a new one.
            values: A list or tuple with a value for each episode, or one value for all.

        Raises:
            InputError: The values differ, but the episodes share that setting.
        """
        if name == "np_random":
            self.np_random = values
        elif not hasattr(self, name):
            self._notes[name] = one_each(values, self.num_envs)
        elif callable(getattr(self, name)):
            raise InputError(f"{name} cannot be set; give it to make_vec or to reset")
        else:
            setattr(self, name, shared_value(name, values, self.num_envs))

    def _check_started(self) -> None:
        if not self._has_reset:
            raise ResetNeeded("no episode has started: call reset() first")

    def _seed(self, episodes: Ints, seeds: Sequence[int | None]) -> None:
        """Seed those of the episodes that have a seed, and any that has no generator yet."""
        given = {e: seeds[e] for e in episodes.tolist() if seeds[e] is not None}
        if self._rngs:
            for e, seed in given.items():
                self._rngs[e], self._seeds[e] = seeding.np_random(seed)
        else:
            made = [seeding.np_random(given.get(e)) for e in range(self.num_envs)]
            self._rngs, self._seeds = [rng for rng, _ in made], [seed for _, seed in made]

    def _begin(self, episodes: Ints, options: Sequence[Any] | None = None) -> None:
        self._restart(episodes, options)
        self._steps[episodes] = 0
        if self._ended is not None:
            self._ended[episodes] = False
            if not self._ended.any():
                self._ended = None

    def _start_values(self, count: int) -> Info:
        return {key: np.zeros(count, type(zero)) for key, zero in self.start_info.items()}

    def _run(self, episodes: Ints, actions: Ints) -> tuple[Floats, Bools, Bools, Info]:
        rewards, terminated, values = self._advance(episodes, actions)
        count_repairs(np.count_nonzero(values["repaired"]), len(episodes))
        if episodes is self._all:
            self._steps += 1
        else:
            self._steps[episodes] += 1
        if self.max_episode_steps is None:
            return rewards, terminated, np.zeros(len(episodes), np.bool_), values
        return rewards, terminated, self._steps[episodes] >= self.max_episode_steps, values

    def _step_and_restart(self, actions: Any, ended: Bools) -> Step:
        """NextStep: the episodes that have ended restart, while the others step."""
        if self.autoreset_mode is AutoresetMode.DISABLED:
            raise ResetNeeded(
                f"episode {ended.argmax()} has ended and autoreset is disabled: call "
                'reset(options={"reset_mask": terminated | truncated}) before the next step()'
            )
        going, info = ~ended, {}
        rewards = np.zeros(self.num_envs)
        terminated, truncated = np.zeros((2, self.num_envs), np.bool_)
        if going.any():
            actions = action_indices(actions, self._action_count, self.num_envs, going)
            rewards[going], terminated[going], truncated[going], values = self._run(
                self._all[going], actions
            )
            info = marked(spread(values, going), going)
        self._begin(self._all[ended])
        if (ended := terminated | truncated).any():
            self._ended = ended
        info = self._with_starts(info, self._masks(self._all))
        return self._observe(self._all), rewards, terminated, truncated, info

    def _restart_at_once(
        self, ended: Bools, observations: Observation, values: Info
    ) -> tuple[Observation, Info]:
        """SameStep: the last observation and info of an episode move to "final_obs" and so on."""
        episodes, final = self._all[ended], np.full(self.num_envs, None, object)
        self._begin(episodes)
        if len(episodes) == self.num_envs:  # the same as below, without its copies
            final, last, info = np.fromiter(observations, object, self.num_envs), values, {}
            observations, masks = self._observe(episodes), self._masks(episodes)
        else:
            final[episodes] = np.fromiter(observations[episodes], object, len(episodes))
            last = spread({key: value[episodes] for key, value in values.items()}, ended)
            masks = values.pop("action_mask")
            observations[episodes], masks[episodes] = self._observe(episodes), self._masks(episodes)
            going = ~ended
            info = marked(spread({key: values[key][going] for key in values}, going), going)
        info |= marked({"final_obs": final, "final_info": marked(last, ended)}, ended)
        return observations, self._with_starts(info, masks)

    def _with_starts(self, info: Info, masks: Mask) -> Info:
        """Complete the info of the episodes that stepped with that of those which restarted."""
        zeros = self._start_values(self.num_envs)
        values = {key: info.get(key, column) for key, column in zeros.items()}
        return info | marked(values | {"action_mask": masks}, self._all_true)
