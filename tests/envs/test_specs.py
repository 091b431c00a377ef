"""An environment is rebuilt from its spec, also after JSON."""

import json
import pickle
import sys
from dataclasses import is_dataclass
from datetime import datetime

import gymnasium as gym
import numpy as np
import pytest
from envs.cases import BATCH, CASES, IDS, LIVE, SMALL, Case, arguments_of, assert_same, episode
from gymnasium.envs.registration import EnvSpec
from helpers import FIXTURES, python

import asrs_gym
from asrs_baselines.live import Tuned, Turnover
from asrs_gym import InputError, PaperEnergy, PhysicalEnergy, Request, Warehouse
from asrs_gym.envs.common.plain_data import from_data, to_data

RACK = Warehouse(columns=np.int64(5), tiers=3, energy=PhysicalEnergy(load_mass_kg=700))
INSTANCE = asrs_gym.Instance(
    [Request(column=2, tier=3, mass=120.5, release=4, id="é"), Request(column=5, tier=1)],
    [Request(column=1, tier=2, depth=2, rack=2)],
    RACK,
    "Monday",
)
LOG = asrs_gym.make_demand(
    [0, 10, 20.1, 300],
    [True, False, True, False],
    ["a", "b", "c", "a"],
    [asrs_gym.Pallet(sku="b", id="P1", position=(1, 2, 1, 2))],
    due=[np.nan, 50, np.nan, np.nan],
    mass=[100, np.nan, 300, np.nan],
    epoch=datetime(2024, 3, 1, 6),
)
ARGUMENTS = {
    "physical": {"warehouse": RACK},
    "paper": {"warehouse": Warehouse(columns=5, tiers=3, energy=PaperEnergy(power=3))},
    "instance": {"instance": INSTANCE, "n_requests": None, "warehouse": None},
    "log": {"demand": LOG},
}
GOLDEN = FIXTURES / "specs"


class HeavyFork(PhysicalEnergy):
    pass


def through_json(spec):
    def refuse(word):
        raise AssertionError(f"{word} is no JSON")

    text = spec.to_json()
    json.loads(text, parse_constant=refuse)
    return EnvSpec.from_json(text)


@pytest.mark.parametrize("case", CASES, ids=str)
def test_a_spec_rebuilds_the_environment_with_its_wrappers(case):
    env = case.make(max_episode_steps=50)
    spec = through_json(env.spec)
    assert spec == env.spec != case.make(strict=True).spec
    assert all(env.spec.kwargs[key] == value for key, value in case.options.items())
    for twin in (gym.make(env.spec), gym.make(spec), gym.make(through_json(gym.make(spec).spec))):
        assert str(twin) == str(env)
        assert_same(episode(twin), episode(env))


@pytest.mark.parametrize(
    ("name", "kind"),
    [(n, k) for n in IDS for k, own in ARGUMENTS.items() if own.keys() <= arguments_of(n).keys()],
)
def test_our_objects_survive_json_in_single_and_vector_specs(name, kind):
    env = Case(name).make(**ARGUMENTS[kind])
    assert_same(episode(gym.make(through_json(env.spec))), episode(env))
    envs = Case(name).make_vec(2, gym.vector.AutoresetMode.SAME_STEP, **ARGUMENTS[kind])
    twin = gym.make_vec(through_json(envs.spec))
    assert twin.autoreset_mode is envs.autoreset_mode
    assert_same([twin.reset(seed=0), twin.step([0, 0])], [envs.reset(seed=0), envs.step([0, 0])])


def test_every_field_of_a_log_survives():
    twin = from_data(json.loads(json.dumps(to_data(LOG))), "demand")
    assert_same(vars(twin), {key: vars(LOG)[key] for key in vars(twin)})
    assert (twin.stock_pallets, twin.epoch) == (LOG.stock_pallets, LOG.epoch)


def test_every_public_setting_with_defaults_survives():
    seen = []
    for name in asrs_gym.__all__:
        cls = getattr(asrs_gym, name)
        if is_dataclass(cls) and cls.__module__.split(".")[1] in ("model", "live"):
            try:
                value = cls()
            except TypeError:  # it has no defaults
                continue
            assert from_data(json.loads(json.dumps(to_data(value))), "setting") == value
            seen.append(name)
    assert {"Warehouse", "DemandGenerator", "PhysicalEnergy"} <= set(seen)


@pytest.mark.parametrize("rule", ["turnover", Turnover(detour=0.5), Tuned()], ids=type)
def test_a_rule_survives_with_its_parameters(rule):
    env = asrs_gym.RuleChoosesLane(Case(LIVE).make(), rule)
    twin = gym.make(through_json(env.spec))
    assert repr(twin._rule) == repr(env._rule)
    assert_same(episode(twin), episode(env))


@pytest.mark.parametrize("name", ["release-instance", "release-generator", "v1-instance", "v1-log"])
def test_stored_specs_load(name):
    """Release 0.1.0 wrote two of these, with Gymnasium's own `to_json`. Never regenerate any."""
    stored = {
        "instance": lambda: gym.make(BATCH, instance=INSTANCE),
        "generator": lambda: Case(LIVE).make(**ARGUMENTS["paper"]),
        "log": lambda: asrs_gym.RuleChoosesLane(Case(LIVE).make(demand=LOG), Turnover(detour=0.5)),
    }[name.partition("-")[2]]()
    env = gym.make(EnvSpec.from_json((GOLDEN / f"{name}.json").read_text()))
    assert env.unwrapped.warehouse == stored.unwrapped.warehouse
    assert_same(episode(env), episode(stored))


def test_a_fresh_interpreter_loads_a_spec():
    code = f"""
import gymnasium as gym
spec = gym.envs.registration.EnvSpec.from_json({(GOLDEN / "v1-instance.json").read_text()!r})
print(gym.make(spec).instance.name)
"""
    assert python(code) == "Monday"


def test_a_users_own_class_is_never_taken_for_ours():
    warehouse = Warehouse(energy=HeavyFork())
    spec = through_json(gym.make(BATCH, warehouse=warehouse).spec)
    with pytest.raises(InputError, match=r"HeavyFork.* give the object again"):
        gym.make(spec)
    assert gym.make(spec, warehouse=warehouse).warehouse is warehouse


class Scaled(asrs_gym.TravelBetweenReward):
    def __init__(self, env, demand=None):
        super().__init__(env)
        self.given = demand


def test_a_users_subclass_keeps_its_arguments_and_is_not_rebuilt_without_them():
    env = Scaled(gym.make(BATCH), demand={"scale": [2]})
    assert env.given == {"scale": [2]}
    with pytest.raises(ValueError, match="Scaled wrapper does not inherit"):
        gym.make(env.spec)


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ('"type": "Warehouse"', '"type": "tabnanny.NannyNag"', "none of asrs-gym's types"),
        ('"type": "Warehouse"', '"type": "Simulator"', "none of asrs-gym's types"),
        ('"type": "Warehouse"', '"type": "policy:tabnanny"', "none of asrs-gym's types"),
        ('"columns": 5', '"columns": -5', "columns must be"),
        ('"columns"', '"colums"', "no field 'colums'"),
        ('"$asrs": 1', '"$asrs": 2', "upgrade asrs-gym"),
        ('"fields"', '"feilds"', "cannot be read"),
        ('"<i8"', '"O"', "cannot be read"),
        ("20.1", "20.2", "edited or damaged"),
    ],
)
def test_wrong_data_is_refused_and_nothing_is_imported(old, new, cause):
    text = gym.make(LIVE, demand=LOG, warehouse=SMALL["warehouse"]).spec.to_json()
    assert old in text
    with pytest.raises(InputError, match=cause):
        gym.make(EnvSpec.from_json(text.replace(old, new)))
    assert "tabnanny" not in sys.modules


def test_a_vector_environment_that_the_release_pickled_goes_on():
    stored = pickle.loads((GOLDEN / "release-vector.pickle").read_bytes())
    envs = gym.make_vec(BATCH, 2, n_requests=3, warehouse=SMALL["warehouse"])
    envs.reset(seed=0)
    envs.step([4, 4])
    for _ in range(8):
        assert_same(stored.step([1, 2]), envs.step([1, 2]))
