"""Finds every registered id and every public wrapper, so that new ones are held to the tests."""

import inspect
from dataclasses import dataclass

import gymnasium as gym
import numpy as np
from gymnasium.envs.registration import load_env_creator

import asrs_gym

BATCH, LIVE = "DoubleDeepASRS-v0", "DoubleDeepASRSLive-v0"
IDS = [name for name, spec in gym.registry.items() if str(spec.entry_point).startswith("asrs_")]
WRAPPERS = [
    found
    for name in asrs_gym.__all__
    if isinstance(found := getattr(asrs_gym, name), type) and issubclass(found, gym.Wrapper)
]
# An id gets those of these arguments that it takes, which keep its episodes short.
SMALL = {
    "n_requests": 6,
    "shuttles": 2,
    "warehouse": asrs_gym.Warehouse(columns=5, tiers=3),
    "demand": asrs_gym.DemandGenerator(skus=6, turnovers=0.2),
}


def arguments_of(name):
    return inspect.signature(load_env_creator(gym.spec(name).entry_point)).parameters


@dataclass
class Case:
    name: str
    wrappers: tuple = ()  # from the inside

    def __str__(self):
        return "+".join([self.name, *(wrapper.__name__ for wrapper in self.wrappers)])

    @property
    def options(self):
        return {key: value for key, value in SMALL.items() if key in arguments_of(self.name)}

    def wrap(self, env):
        for wrapper in self.wrappers:
            env = wrapper(env)
        return env

    def make(self, **options):
        return self.wrap(gym.make(self.name, **self.options | options))

    def make_vec(self, count, mode, **options):
        """What a user gets: the native form if there is one, in the wrappers' vector forms."""
        given = {"autoreset_mode": mode}
        if gym.spec(self.name).vector_entry_point is None:
            given = {"vector_kwargs": given}
        return self.wrap(gym.make_vec(self.name, count, **given, **self.options | options))

    def make_sync(self, count, mode, **options):
        """The reference: Gymnasium's own vector environment over the single forms."""
        return gym.vector.SyncVectorEnv([lambda: self.make(**options)] * count, autoreset_mode=mode)


def _cases():
    for name in IDS:
        yield Case(name)
        fitting = [wrapper for wrapper in WRAPPERS if _fits(Case(name, (wrapper,)))]
        yield from (Case(name, (wrapper,)) for wrapper in fitting)
        last = asrs_gym.MaskInObservation
        yield from (Case(name, (inner, last)) for inner in fitting if inner is not last)


def _fits(case):
    try:
        case.make()
    except asrs_gym.InputError as error:
        if " is for " not in str(error):  # how a wrapper refuses another environment
            raise
        return False
    return True


CASES = list(_cases())


def assert_same(ours, theirs):
    """Equal in structure, values and types of arrays."""
    if isinstance(theirs, dict):
        assert ours.keys() == theirs.keys()
        ours, theirs = [ours[key] for key in theirs], list(theirs.values())
    if isinstance(theirs, tuple | list) or getattr(theirs, "dtype", None) == np.dtype(object):
        for pair in zip(ours, theirs, strict=True):
            assert_same(*pair)
    else:
        np.testing.assert_array_equal(ours, theirs, strict=True)


def episode(env, seed=0):
    """All that a seeded episode of random actions, legal or not, returns."""
    return [env.reset(seed=seed), *finish(env, seed)]


def finish(env, seed=0):
    rng, steps = np.random.default_rng(seed), []
    while not (steps and any(steps[-1][2:4])):
        steps.append(env.step(rng.integers(env.action_space.n)))
    return steps
