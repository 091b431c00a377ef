import itertools
import pickle

import gymnasium as gym
import numpy as np
import pytest
import torch
from sb3_contrib import MaskablePPO
from stable_baselines3 import A2C

import asrs_gym
from asrs_agents import PPO, Attention, AttentionNoSurplus, AttentionSampled, PairPolicy, SB3VecEnv
from asrs_agents.batch import attention
from asrs_agents.batch.attention import AttentionNetwork, log_likelihood, roll_out
from asrs_agents.batch.features import (
    COLUMNS_WITHOUT_SURPLUS,
    REQUEST_COLUMNS,
    Layout,
    describe,
    layout,
)
from asrs_agents.networks import seeded
from asrs_agents.weights_file import _SHIPPED, read_weights
from asrs_gym import InputError, Warehouse, solve

ID = "DoubleDeepASRS-v0"
# docs/agents.md, on the whole of each set
PUBLISHED = {
    ("ppo", 50): 0.00200,
    ("attention", 50): 0.00095,
    ("attention", 150): 0.00103,
    ("attention-no-surplus", 50): 0.00111,
}


def mean_gap(solver, instances):
    return np.mean([solve(instance, solver).gap(solve(instance)) for instance in instances])


@pytest.mark.parametrize(("name", "n"), PUBLISHED)
def test_the_shipped_weights_keep_their_published_gap(name, n):
    instances = asrs_gym.benchmark_set(f"uniform-{n}").instances
    solver = {kind.name: kind for kind in (PPO, Attention, AttentionNoSurplus)}[name]()
    assert mean_gap(solver, instances) == pytest.approx(PUBLISHED[name, n], abs=5e-5)


@pytest.mark.parametrize(
    "options",
    [{"clusters": 3}, {"n_retrievals": 18}, {"warehouse": Warehouse(columns=100, tiers=8)}],
)
def test_the_agents_beat_greedy_on_other_batches(options):
    instances = [asrs_gym.random_instance(30, seed, **options) for seed in range(8)]
    assert max(mean_gap(PPO(), instances), mean_gap(Attention(), instances)) < mean_gap(
        "greedy", instances
    )


def test_sampling_improves_on_one_rollout():
    # Several instances, since one rollout is often optimal already.
    instances = [asrs_gym.random_instance(60, seed) for seed in range(8)]
    assert mean_gap(AttentionSampled(), instances) < mean_gap(Attention(), instances) / 2


def test_sampling_repeats_and_leaves_global_state_alone():
    instance, before = asrs_gym.random_instance(60, 0), torch.get_rng_state()
    first, again = (solve(instance, AttentionSampled(samples=800), seed=1) for _ in range(2))
    assert first.pairs == again.pairs and first.history[-1].evaluations == 800
    assert torch.equal(before, torch.get_rng_state())


@pytest.mark.parametrize(
    "algo", ["ppo", "attention", "attention-no-surplus", "attention-tours", "learned"]
)
def test_shipped_weights_are_small_say_what_made_them_and_need_no_pickle(algo, monkeypatch):
    for name in ("load", "loads", "Unpickler"):
        monkeypatch.delattr(pickle, name)
    path = _SHIPPED / f"{algo}.safetensors"
    record = read_weights(path).record
    assert path.stat().st_size < 2e6
    assert record["command"].startswith(f"asrs train --algo {algo}") and record["seed"] == 0
    assert 0 < record["minutes"] <= 60


def test_the_surplus_feature_by_hand():
    def tiers(*values):
        return [asrs_gym.Request(column=1, tier=tier) for tier in values]

    observation, _ = gym.make(ID, instance=asrs_gym.Instance(tiers(1, 2), tiers(5, 9))).reset()
    # A request counts half for itself.
    assert describe(layout(torch.tensor(observation)[None])).surplus.tolist() == [
        [0.5, 1.5, 1.5, 0.5]
    ]


def test_the_surplus_is_the_optimal_flow_where_only_heights_differ():
    tiers = np.random.default_rng(0).permutation(30)[:24] + 1
    requests = [asrs_gym.Request(column=1, tier=int(tier)) for tier in tiers]
    instance = asrs_gym.Instance(requests[:12], requests[12:])
    observation, _ = gym.make(ID, instance=instance).reset()
    surplus = describe(layout(torch.tensor(observation)[None])).surplus[0].numpy()
    start, end = tiers[np.array(solve(instance, "exact").pairs) + np.array([0, 12])].T
    # Trips that pass a height upwards count +1, and those that start or end there a half.
    flow = [(np.sign(end - tier) - np.sign(start - tier)).sum() / 2 for tier in tiers]
    assert surplus.tolist() == flow


def test_without_the_surplus_a_request_is_not_told_the_sides_of_distant_ones():
    def seen(columns, low_side):
        """By a storage in the middle, with one far request below it and one far above."""
        main = torch.tensor([[0.0, -40 * low_side, 1.0, 40 * low_side]])
        positions = Layout(main, main.clone(), torch.ones(1, 4), torch.ones(1, 1))
        return describe(positions, columns).requests[0, 0]

    assert not torch.allclose(seen(REQUEST_COLUMNS, 1), seen(REQUEST_COLUMNS, -1), atol=0.1)
    assert torch.allclose(*(seen(COLUMNS_WITHOUT_SURPLUS, side) for side in (1, -1)), atol=1e-6)


def test_sampling_heeds_the_clock_within_a_view_and_parts_change_nothing(monkeypatch):
    instance, solver = asrs_gym.random_instance(40, 0), AttentionSampled(samples=190)  # one view
    whole = solve(instance, solver)
    monkeypatch.setattr(attention, "_SCORES_IN_A_PART", 0)  # parts of 32 rollouts
    assert solve(instance, solver).pairs == whole.pairs
    assert solve(instance, solver, stop=asrs_gym.Stop(seconds=1e-9)).history[-1].evaluations == 32


def test_rollouts_are_drawn_with_the_likelihood_that_training_uses():
    observation, _ = gym.make(ID, n_requests=3).reset(seed=0)
    scores = seeded(AttentionNetwork)(layout(torch.tensor(observation)[None]))
    generator = torch.Generator().manual_seed(0)
    scores = scores._replace(response=scores.response + torch.randn(3, 3, generator=generator))
    orders = torch.tensor([list(itertools.permutations(range(3)))])
    chosen = roll_out(scores, torch.ones(20_000), generator)[0]
    shares = [(chosen == order).all(1).float().mean().item() for order in orders[0]]
    assert log_likelihood(scores, orders).exp()[0].tolist() == pytest.approx(shares, abs=0.01)


def test_served_requests_change_no_logit():
    env, network = gym.make(ID, n_requests=6), PPO().network
    env.reset(seed=0)
    observation = torch.tensor(env.step(0)[0])
    whole = network.forward_actor(observation[None]).view(6, 6)[1:, 1:]
    rest = network.forward_actor(asrs_gym.view_requests(observation)[:, 1:].reshape(1, -1))
    assert torch.allclose(whole.flatten(), rest[0], atol=1e-3)


def test_the_pair_policy_trains_on_the_vector_environment_and_serves_any_n():
    envs = SB3VecEnv(gym.make_vec(ID, num_envs=4, n_requests=5, strict=True))
    model = MaskablePPO(PairPolicy, envs, n_steps=10, batch_size=20, n_epochs=1, seed=0).learn(40)
    larger = MaskablePPO(PairPolicy, gym.make(ID, n_requests=12), seed=1)
    larger.policy.load_state_dict(model.policy.state_dict())
    instance = asrs_gym.random_instance(12, 0)
    assert solve(instance, model).pairs == solve(instance, larger).pairs


def test_a_stock_model_is_scored_like_a_solver(paper):
    model = A2C("MlpPolicy", gym.make(ID, n_requests=15), seed=0)
    env = gym.make(ID, instance=paper)
    observation, _ = env.reset()
    for _ in range(15):
        observation, *_ = env.step(model.predict(observation, deterministic=True)[0])
    assert asrs_gym.compare(paper, [model]).runs[0].pairs == list(map(list, env.pairs))
    with pytest.raises(InputError, match="built for n = 15"):
        solve(asrs_gym.random_instance(4, 0), model)
