"""A model is scored as it plays in its own evaluation loop, or is refused with the reason."""

import dataclasses
import pickle
import threading

import gymnasium as gym
import numpy as np
import pytest
import torch
from gymnasium import wrappers
from sb3_contrib import QRDQN, MaskablePPO, RecurrentPPO
from sb3_contrib.common.wrappers import ActionMasker
from stable_baselines3 import A2C, DQN, PPO
from stable_baselines3.common import vec_env
from stable_baselines3.common.monitor import Monitor

import asrs_gym
from asrs_agents import PairPolicy, SB3VecEnv
from asrs_gym import InputError, InputWarning, MaskInObservation, PolicySolver, solve
from asrs_gym.envs.batch.tours.single import MultiShuttleASRSEnv
from asrs_gym.envs.scoring.actors import Actor
from asrs_gym.studies.core.digests import describe

PAIRS, SHORTLIST, N = "DoubleDeepASRS-v0", "DoubleDeepASRSShortlist-v0", 12
INSTANCES = [asrs_gym.random_instance(N, seed) for seed in range(3)]


def make(name=SHORTLIST):
    return gym.make(name, n_requests=N)


def dummy(env):
    return vec_env.DummyVecEnv([lambda: env])


def trained(env, algorithm=PPO, **options):
    """Collects a few steps, and then gets large random weights, so that every input matters."""
    policy = "MultiInput" if isinstance(env.observation_space, gym.spaces.Dict) else "Mlp"
    policy += "LstmPolicy" if issubclass(algorithm, RecurrentPPO) else "Policy"
    if algorithm not in (DQN, A2C):
        options |= {"n_steps": 16, "batch_size": 16, "n_epochs": 1}
    model = algorithm(policy, env, seed=0, policy_kwargs={"net_arch": [16]}, **options).learn(16)
    for name, weights in model.policy.named_parameters():
        torch.nn.init.normal_(weights, std=0.3 if "weight" in name else 0.01)
    return model


def own_loop(model, instance):
    """Stable-Baselines3's evaluation loop, on the model's own environment."""
    envs, state, costs = model.get_env(), None, []
    if (normalize := model.get_vec_normalize_env()) is not None:
        normalize.training = False
    envs.set_options({"instance": instance})
    observations = envs.reset()
    for step in range(N):
        options = {"state": state, "episode_start": np.full(envs.num_envs, step == 0)}
        if isinstance(model, MaskablePPO):
            options["action_masks"] = np.stack(envs.env_method("action_masks"))
        actions, state = model.predict(observations, deterministic=True, **options)
        observations, _, _, infos = envs.step(actions)
        costs.append(infos[0]["cost"])
    return sum(costs)


def costs(solver):
    return [solve(instance, solver).cost for instance in INSTANCES]


class Reversed(gym.ActionWrapper):
    def action(self, action):
        return self.action_space.n - 1 - action


class Halved(gym.RewardWrapper):
    def reward(self, reward):
        return reward / 2


class CountsCycles(gym.ObservationWrapper):
    """Keeps a reference to its environment, and a log."""

    def __init__(self, env, log):
        super().__init__(env)
        self.base, self.log = env.unwrapped, log

    def observation(self, observation):
        print("seen", file=self.log)
        return np.roll(observation, len(self.base.pairs))


class Curriculum(gym.Wrapper):
    def reset(self, *, seed=None, options=None):
        return self.env.reset(options=options or {"instance": asrs_gym.random_instance(N, 99)})

    def step(self, action):
        observation, _, ended, cut, info = self.env.step(action)
        return observation, -info["time"], ended, cut, info


class PassesOn(RecurrentPPO):
    def predict(self, *args, **kwargs):
        return super().predict(*args, **kwargs)


def with_closure(env):
    def change(observation):
        return np.roll(observation, len(env.pairs))

    return wrappers.TransformObservation(env, change, None)


def named(name, parent):
    return type(name, (parent,), {})


def last_two_offers(env):
    def masks(env):
        legal = env.get_wrapper_attr("action_masks")()
        return legal & (legal.cumsum() > legal.sum() - 2)

    return ActionMasker(env, masks)


class ShowsReward(gym.Wrapper):
    def step(self, action):
        observation, reward, *rest = self.env.step(action)
        return observation + np.float32(reward), reward, *rest


class HalvedAndReversed(Halved):
    def step(self, action):
        return super().step(self.action_space.n - 1 - action)


class MonitorThatReverses(Monitor):
    def step(self, action):
        return super().step(self.action_space.n - 1 - action)


def native(name=SHORTLIST):
    return gym.make_vec(name, 2, n_requests=N)


SETUPS = {
    "plain": lambda: trained(make()),
    "DQN": lambda: trained(make(), DQN),
    "masks": lambda: trained(
        ActionMasker(make(PAIRS), lambda env: env.action_masks()), MaskablePPO
    ),
    "memory": lambda: trained(make(), RecurrentPPO),
    "inherited memory": lambda: trained(make(), PassesOn),
    "VecNormalize": lambda: trained(vec_env.VecNormalize(dummy(make(PAIRS)), clip_obs=1.5)),
    "normalised rewards": lambda: trained(vec_env.VecNormalize(dummy(make()), norm_obs=False)),
    "stacked, then normalised": lambda: trained(
        vec_env.VecNormalize(vec_env.VecFrameStack(vec_env.VecMonitor(SB3VecEnv(native())), 3))
    ),
    "normalised, then stacked": lambda: trained(
        vec_env.VecFrameStack(vec_env.VecNormalize(dummy(MaskInObservation(make(), "rllib"))), 2)
    ),
    "Gymnasium's frame stack": lambda: trained(wrappers.FrameStackObservation(make(), 3)),
    "mask in observation": lambda: trained(MaskInObservation(make(PAIRS), "tianshou"), MaskablePPO),
    "mask in vector observation": lambda: trained(SB3VecEnv(MaskInObservation(native(), "rllib"))),
    "one key": lambda: trained(
        vec_env.VecExtractDictObs(dummy(MaskInObservation(make())), "observation")
    ),
    "actions": lambda: trained(Reversed(asrs_gym.TravelBetweenReward(make()))),
    "a closure": lambda: trained(with_closure(make())),
    "a curriculum": lambda: trained(Curriculum(make())),
    "a Monitor of one's own": lambda: trained(named("Monitor", Reversed)(make())),
    "a child of Monitor": lambda: trained(MonitorThatReverses(make(), "log")),
    "a child of RewardWrapper": lambda: trained(HalvedAndReversed(make())),
    "a child of VecNormalize": lambda: trained(named("Mine", vec_env.VecNormalize)(dummy(make()))),
    "shaped rewards in view": lambda: trained(
        ShowsReward(Halved(asrs_gym.TravelBetweenReward(make(PAIRS))))
    ),
}


@pytest.mark.parametrize("setup", SETUPS)
def test_a_model_plays_as_in_its_own_loop_and_so_does_its_pickle(setup, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    model = SETUPS[setup]()
    scored, solver = costs(model), PolicySolver(model)
    twin = pickle.loads(pickle.dumps(pickle.loads(pickle.dumps(solver))))
    assert scored == pytest.approx([own_loop(model, instance) for instance in INSTANCES])
    assert costs(twin) == costs(dataclasses.replace(solver, name="other")) == scored
    assert describe(twin) == describe(solver)


@pytest.mark.parametrize(
    "setup", ["VecNormalize", "a closure", "actions", "shaped rewards in view"]
)
def test_these_models_would_play_otherwise_without_their_wrappers(setup):
    model = SETUPS[setup]()
    assert costs(model) != costs(model.policy)


def test_the_recurrent_model_would_play_otherwise_without_its_memory():
    model = SETUPS["memory"]()
    forgetful = PolicySolver(lambda o, mask: model.predict(o, deterministic=True)[0], env=SHORTLIST)
    assert costs(model) != costs(forgetful)


@pytest.mark.parametrize("vector", [False, True])
def test_gymnasiums_normalisation_is_frozen_and_tells_models_apart(vector):
    env = (
        wrappers.vector.NormalizeObservation(native())
        if vector
        else wrappers.NormalizeObservation(make())
    )
    model = trained(SB3VecEnv(env) if vector else env)
    solver = PolicySolver(model)
    before = describe(solver)
    model.env.reset()  # moves the statistics
    assert describe(solver) != before
    count, scored = env.obs_rms.count, costs(solver)
    assert env.obs_rms.count == count and env.update_running_mean
    env.update_running_mean = False
    assert scored == pytest.approx([own_loop(model, instance) for instance in INSTANCES])


def test_scoring_leaves_the_training_environment_and_its_log_alone(tmp_path):
    with (tmp_path / "log").open("w") as log:
        env = CountsCycles(make(), log)
        model = trained(env)
        before, scored = (env.unwrapped.pairs, log.tell()), costs(model)
        assert (env.unwrapped.pairs, log.tell()) == before
        assert scored == pytest.approx([own_loop(model, instance) for instance in INSTANCES])


def test_workers_score_a_model_with_logs(tmp_path):
    env = vec_env.VecNormalize(dummy(Monitor(make(), str(tmp_path / "monitor"))))
    model = trained(env, tensorboard_log=str(tmp_path))
    study = asrs_gym.compare(INSTANCES, [model], jobs=2)
    assert [run.cost for run in study.runs] == pytest.approx(
        [own_loop(model, i) for i in INSTANCES]
    )
    model.learn(16)  # it has kept its environment and its logger


@pytest.mark.parametrize("name", [PAIRS, SHORTLIST])
@pytest.mark.parametrize("algorithm", [PPO, DQN])
def test_a_saved_model_needs_its_normalisation(tmp_path, name, algorithm):
    model = trained(vec_env.VecNormalize(dummy(make(name))), algorithm)
    model.save(tmp_path / "model")
    model.env.save(tmp_path / "statistics")
    with pytest.raises(InputError, match=r"VecNormalize\.load"):
        asrs_gym.compare(INSTANCES, [algorithm.load(tmp_path / "model")])
    env = vec_env.VecNormalize.load(tmp_path / "statistics", dummy(make(name)))
    assert costs(algorithm.load(tmp_path / "model", env=env)) == costs(model)
    assert costs(PolicySolver(algorithm.load(tmp_path / "model"), env=env)) == costs(model)
    with pytest.warns(InputWarning, match="trained under VecNormalize"):
        PolicySolver(algorithm.load(tmp_path / "model", env=make(name)))


@pytest.mark.parametrize("setup", ["plain", "DQN", "memory", "normalised rewards"])
def test_a_saved_model_that_needs_no_wrapper_serves_any_n(tmp_path, setup):
    model = SETUPS[setup]()
    model.save(tmp_path / "model")
    instance = asrs_gym.random_instance(31, 0, n_retrievals=20)
    assert (
        solve(instance, type(model).load(tmp_path / "model")).pairs == solve(instance, model).pairs
    )


@pytest.mark.parametrize("setup", ["Gymnasium's frame stack", "mask in observation"])
def test_a_saved_model_without_its_wrappers_is_refused(tmp_path, setup):
    model = SETUPS[setup]()
    model.save(tmp_path / "model")
    with pytest.raises(InputError, match="wrappers are missing"):
        solve(INSTANCES[0], loaded := type(model).load(tmp_path / "model"))
    with pytest.raises(InputError, match="expects observations of shape"):
        solve(INSTANCES[0], PolicySolver(loaded, env=model.env.envs[0].unwrapped))


def test_what_cannot_be_replayed_is_refused_by_name():
    class Doubled(vec_env.VecEnvWrapper):
        def reset(self):
            return 2 * self.venv.reset()

        def step_wait(self):
            raise NotImplementedError

    locked = Reversed(make())
    locked.lock = threading.Lock()
    live = gym.make("DoubleDeepASRSLive-v0", warehouse=asrs_gym.Warehouse(columns=5, tiers=3))
    for env, reason in (
        (Doubled(dummy(make())), "vector wrapper Doubled"),
        (locked, "Reversed cannot be copied"),
        (live, "give it to simulate"),
    ):
        with pytest.raises(InputError, match=reason):
            solve(INSTANCES[0], A2C("MlpPolicy", env))
    with pytest.raises(InputError, match="v9"):
        PolicySolver(print, env="DoubleDeepASRSShortlist-v9")


def test_a_model_of_other_processes_plays_before_and_after_they_close(tmp_path):
    envs = vec_env.SubprocVecEnv([lambda: Monitor(Halved(make()), str(tmp_path / "log"))], "fork")
    model = trained(vec_env.VecNormalize(envs))
    scored, expected = costs(model), [own_loop(model, instance) for instance in INSTANCES]
    envs.close()
    assert costs(model) == scored == pytest.approx(expected)


def subprocesses(make_one, library):
    if library == "SB3":
        return vec_env.SubprocVecEnv([make_one], "fork")
    return SB3VecEnv(gym.vector.AsyncVectorEnv([make_one], context="fork"))


@pytest.mark.parametrize("library", ["SB3", "Gymnasium"])
@pytest.mark.parametrize("inner", ["actions", "masks", "a Monitor of one's own"])
def test_wrappers_are_fetched_from_another_process(tmp_path, inner, library):
    wrap = {"actions": Reversed, "masks": last_two_offers}.get(inner, named("Monitor", Reversed))
    envs = subprocesses(lambda: Monitor(wrap(make()), str(tmp_path / "log")), library)
    model = trained(vec_env.VecCheckNan(envs), MaskablePPO)
    solver, expected = PolicySolver(model), [own_loop(model, instance) for instance in INSTANCES]
    assert costs(solver) == pytest.approx(expected) != costs(model.policy)
    envs.close()
    assert costs(solver) == costs(pickle.loads(pickle.dumps(solver))) == pytest.approx(expected)
    with pytest.warns(InputWarning, match="closed.*as they were"):
        assert costs(model) == pytest.approx(expected)


@pytest.mark.parametrize("library", ["SB3", "Gymnasium"])
def test_workers_that_closed_unread_are_named(library):
    model = trained(vec_env.VecCheckNan(subprocesses(lambda: Reversed(make()), library)))
    expected = [own_loop(model, instance) for instance in INSTANCES]
    model.env.close()
    with pytest.warns(InputWarning, match="VecEnv is closed|VectorEnv is closed"):
        PolicySolver(model)
    assert costs(PolicySolver(model, env=Reversed(make()))) == pytest.approx(expected)


def test_statistics_in_another_process_are_followed_and_a_refusal_leaves_it_alive():
    def locked():
        env = Reversed(make())
        env.lock = threading.Lock()
        return env

    model = trained(subprocesses(lambda: wrappers.NormalizeObservation(make()), "SB3"))
    solver = PolicySolver(model)
    model.learn(16)
    model.env.env_method("set_wrapper_attr", "update_running_mean", False)
    assert costs(solver) == pytest.approx([own_loop(model, instance) for instance in INSTANCES])
    model.env.close()
    envs = subprocesses(locked, "SB3")
    with pytest.raises(InputError, match="Reversed cannot be copied"):
        PolicySolver(model, env=envs)
    assert envs.reset().shape == (1, 17)
    envs.close()


@pytest.mark.parametrize("name", ["VecMonitor", "VecNormalize", "VecFrameStack"])
def test_a_vector_wrapper_is_not_trusted_for_its_name_or_its_parent(name):
    def step_wait(self):
        observations, *rest = self.venv.step_wait()
        return 2 * observations, *rest

    changed = {"step_wait": step_wait, "reset": lambda self: 2 * self.venv.reset()}
    arguments = [2] * (name == "VecFrameStack")
    for parent, given in ((vec_env.VecEnvWrapper, []), (getattr(vec_env, name), arguments)):
        with pytest.raises(InputError, match=f"vector wrapper {name}"):
            PolicySolver(print, env=type(name, (parent,), changed)(dummy(make()), *given))


def test_an_environment_or_an_adapter_of_ones_own_is_named():
    class Rolled(type(make())):
        def step(self, action):
            observation, *rest = super().step(action)
            return np.roll(observation, 1), *rest

    class Doubled(vec_env.DummyVecEnv):
        def reset(self):
            return 2 * super().reset()

    for name, env in (("Rolled", dummy(Rolled(N))), ("Doubled", Doubled([make]))):
        with pytest.warns(InputWarning, match=f"scored without {name}"):
            PolicySolver(print, env=env)


@pytest.mark.parametrize("algorithm", [MaskablePPO, DQN])
@pytest.mark.parametrize("wrap", [last_two_offers, Reversed, MaskInObservation, with_closure])
def test_another_wrapper_does_not_hide_that_the_normalisation_is_missing(
    tmp_path, caplog, wrap, algorithm
):
    keys = {"norm_obs_keys": ["observation"]} if wrap is MaskInObservation else {}
    trained(vec_env.VecNormalize(dummy(wrap(make())), **keys), algorithm).save(tmp_path / "model")
    for given in (None, wrap(make())):
        if given and algorithm is DQN and wrap in (MaskInObservation, with_closure):  # no trace
            PolicySolver(algorithm.load(tmp_path / "model", env=given))
            assert "DQN is scored without VecNormalize" in caplog.text
            continue
        with pytest.raises((InputError, InputWarning), match="VecNormalize"):  # warnings raise here
            PolicySolver(algorithm.load(tmp_path / "model", env=given), env=wrap(make()))


@pytest.mark.parametrize("steps", [N, N + 4])
@pytest.mark.parametrize("name", [PAIRS, SHORTLIST])
@pytest.mark.parametrize("algorithm", [DQN, QRDQN])
def test_an_off_policy_model_warns_only_if_it_lacks_its_normalisation(
    tmp_path, caplog, algorithm, name, steps
):
    def reloaded(env):
        algorithm("MlpPolicy", env, buffer_size=99).learn(steps).save(tmp_path / "model")
        return algorithm.load(tmp_path / "model", env=make(name))

    PolicySolver(reloaded(make(name)))  # a warning would raise
    assert not caplog.text
    with pytest.warns(InputWarning, match="the model trained under VecNormalize"):
        PolicySolver(reloaded(vec_env.VecNormalize(dummy(make(name)))))


def test_an_off_policy_model_without_a_trace_gets_a_notice_and_no_warning(caplog):
    model = trained(make(), DQN, buffer_size=99).learn(5)
    model.set_env(make())
    PolicySolver(model)  # a warning would raise
    assert "does not show whether it trained under one" in caplog.text


@pytest.mark.parametrize("algorithm", [PPO, DQN])
@pytest.mark.parametrize(
    "fresh",
    [
        lambda: vec_env.VecMonitor(vec_env.VecNormalize(dummy(make()))),
        lambda: dummy(wrappers.NormalizeObservation(make())),
        lambda: SB3VecEnv(wrappers.vector.NormalizeObservation(native())),
    ],
)
def test_statistics_that_were_not_restored_are_named(tmp_path, fresh, algorithm):
    model = trained(fresh(), algorithm)
    model.save(tmp_path / "model")
    loaded = algorithm.load(tmp_path / "model", env=fresh())
    for policy in (loaded, loaded.policy):
        with pytest.warns(InputWarning, match="statistics of .* come from 0 observations"):
            PolicySolver(policy, env=loaded.env)
    loaded.env.reset()
    with pytest.warns(InputWarning, match="and the model trained on (16|32)"):
        PolicySolver(loaded)
    assert costs(PolicySolver(algorithm.load(tmp_path / "model"), env=model.env)) == costs(model)


def test_statistics_for_a_model_that_trained_without_them_are_named():
    with pytest.warns(InputWarning, match="trained without VecNormalize"):
        PolicySolver(trained(make()), env=trained(vec_env.VecNormalize(dummy(make()))).env)


def test_the_bounds_of_a_models_space_show_a_missing_wrapper():
    model = trained(wrappers.NormalizeObservation(make()))
    with pytest.raises(
        InputError, match="from -inf to inf, but the environment's run from -5 to 5"
    ):
        costs(PolicySolver(model.policy, env=make()))


def test_the_pair_policy_takes_normalised_rewards_and_refuses_normalised_observations():
    def learn(env):
        return MaskablePPO(PairPolicy, env, n_steps=N, batch_size=N, n_epochs=1).learn(N)

    with pytest.raises(InputError, match="norm_obs=False"):
        learn(vec_env.VecNormalize(dummy(make(PAIRS))))
    with pytest.raises(InputError, match="PairPolicy is for"):
        learn(make(SHORTLIST))
    model = learn(vec_env.VecNormalize(dummy(make(PAIRS)), norm_obs=False))
    assert costs(model) == pytest.approx([own_loop(model, instance) for instance in INSTANCES])
    assert len(solve(asrs_gym.random_instance(5, 0), model).pairs) == 5


@pytest.mark.parametrize("shuttles", [1, 3])
def test_a_model_of_tours_plays_as_in_its_own_loop_and_needs_its_normalisation(tmp_path, shuttles):
    warehouse = asrs_gym.Warehouse(shuttles=shuttles)
    instance = asrs_gym.random_instance(N, 0, warehouse=warehouse)
    envs = vec_env.VecNormalize(dummy(MultiShuttleASRSEnv(instance=instance)))
    model = trained(envs, MaskablePPO)
    envs.training, observations, cost, ended = False, envs.reset(), 0, False
    while not ended:
        masks = np.stack(envs.env_method("action_masks"))
        actions, _ = model.predict(observations, deterministic=True, action_masks=masks)
        observations, _, (ended,), (info,) = envs.step(actions)
        cost += info["cost"]
    assert solve(instance, model).cost == pytest.approx(cost)
    model.save(tmp_path / "model")
    with pytest.raises((InputError, InputWarning), match="VecNormalize"):  # warnings raise here
        solve(instance, MaskablePPO.load(tmp_path / "model"))
    trained(MultiShuttleASRSEnv(instance=instance), DQN).save(tmp_path / "plain")
    solve(instance, DQN.load(tmp_path / "plain"))


def test_a_stateful_policy_is_reset_before_each_batch():
    class Diagonal:
        def reset(self):
            self.step = -1

        def __call__(self, observation, mask):
            self.step += 1
            return self.step * (N + 1)

    assert costs(PolicySolver(Diagonal())) == costs("fcfs")


def test_a_wrapper_draws_from_the_seed_of_the_run():
    solver = PolicySolver(lambda o, mask: o[:16:4].argmin(), env=wrappers.StickyAction(make(), 0.5))
    first, again, other = (solve(INSTANCES[0], solver, seed=seed).pairs for seed in (1, 1, 2))
    assert first == again != other


def test_a_solver_pickled_with_only_its_policy_and_name_still_plays():
    model, stored = SETUPS["masks"]().policy, PolicySolver.__new__(PolicySolver)
    vars(stored).update(policy=model, name="policy")  # as the first release has it
    assert costs(stored) == costs(model)
    assert describe(PolicySolver(model)) == f"PolicySolver(policy={describe(model)}, name='policy')"


def test_a_function_plays_behind_the_wrappers_that_it_names():
    def last_legal(observation, mask):
        return np.flatnonzero(observation["mask"])[-1]

    wrapped = PolicySolver(last_legal, env=MaskInObservation(make(), "tianshou"))
    plain = PolicySolver(lambda observation, mask: np.flatnonzero(mask)[-1], env=SHORTLIST)
    assert costs(wrapped) == costs(plain) != costs(PolicySolver(plain.policy))
    assert describe(plain) != describe(PolicySolver(plain.policy))


def test_an_actor_plays_the_live_aisle_whole_or_step_by_step():
    def make_live():
        demand = asrs_gym.DemandGenerator(skus=6, turnovers=0.5)
        warehouse = asrs_gym.Warehouse(columns=5, tiers=3)
        return gym.make("DoubleDeepASRSLive-v0", warehouse=warehouse, demand=demand)

    own = asrs_gym.RuleChoosesLane(make_live())
    model = trained(own, MaskablePPO)
    actor, whole = Actor(model), make_live()
    actor.play(whole, seed=1)
    stepped = actor.wrap(make_live())
    actor.reset()
    for env, act in (
        (own, lambda o, mask: model.predict(o, deterministic=True, action_masks=mask)[0]),
        (stepped, actor),
    ):
        (observation, _), ended = env.reset(seed=1), False
        while not ended:
            observation, _, ended, *_ = env.step(act(observation, env.action_masks()))
        assert env.unwrapped.aisle.time == whole.aisle.time
        assert np.array_equal(env.unwrapped.aisle.held, whole.aisle.held)
