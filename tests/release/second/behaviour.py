"""The environments, files and constants of the second release, as users' programs met them."""

import contextlib
from functools import partial

import gymnasium as gym
import numpy as np
from release.first.behaviour import BATCH, LIVE, PHYSICAL, episode, sketch, unequal_instance
from release.second.inputs import FOLDER, RACK, REALISTIC, SINGLE_DEEP, log
from release.second.runs import EVERYTHING, FULL, attributes, checksum, summary

import asrs_gym
from asrs_gym import RentReward, compiled

V1, SHORTLIST = "DoubleDeepASRSLive-v1", "DoubleDeepASRSShortlist-v0"
DEMAND = (
    *("time", "is_storage", "sku", "due", "stock", "rows"),
    *("mass", "aisle", "position", "claims"),
)
PALLET = ("sku", "id", "mass", "arrival", "aisle", "position")


def plant(rack=REALISTIC):
    """The arguments of a live environment on a log with names, masses and due times."""
    demand = log(rack, *EVERYTHING[:3], listed=True, gap=30)
    return {"demand": demand, "warehouse": rack, "window": 4, "due_seconds": 300}


def of_running_episodes(info, restarted):
    """The release gave a restarted episode only its mask. docs/upgrading.md has that change."""
    kept = {key: info[key] for key in ("action_mask", "_action_mask")}
    for key in info:
        if key not in kept and f"_{key}" in info and (marks := info[f"_{key}"] & ~restarted).any():
            kept |= {key: info[key], f"_{key}": marks}
    return kept


def play(env, steps):
    """Seeded actions, mostly legal, in a single or a vector environment that has been reset."""
    rng, seen = np.random.default_rng(2), {}
    is_vector = isinstance(env, gym.vector.VectorEnv)
    ended = np.False_
    for _ in range(steps):
        masks = np.array(env.call("action_masks") if is_vector else [env.action_masks()])
        step = {"mask": masks}
        if hasattr(env, "candidate_rewards"):
            step["candidate_rewards"] = np.where(masks, env.candidate_rewards(), 0)
        scores = rng.random(masks.shape) + masks * (rng.random((len(masks), 1)) < 0.9)
        actions = scores.argmax(axis=1)
        *arrays, info = env.step(actions if is_vector else int(actions[0]))
        step |= zip(("observation", "reward", "terminated", "truncated"), arrays, strict=True)
        if is_vector:
            ended_before, ended = ended, step["terminated"] | step["truncated"]
            at_once = env.metadata["autoreset_mode"] == gym.vector.AutoresetMode.SAME_STEP
            info = of_running_episodes(info, ended if at_once else ended_before)
        if isinstance(step["observation"], dict):
            step |= {f"observation.{key}": part for key, part in step.pop("observation").items()}
        step |= {f"info.{key}": part for key, part in info.items() if "final" not in key}
        for name, values in step.items():
            seen.setdefault(name, []).append(checksum(values))
        if not is_vector and step["terminated"]:
            break
    # A reward may be near 0, where the sum of its squares still compares by a relative tolerance.
    whole = {"steps": len(seen["reward"]), "reward": checksum(np.square(seen.pop("reward")))}
    return whole | {name: checksum(np.abs(sums)) for name, sums in seen.items()}


def played(make, steps=400, **options):
    env = make()
    observation, _ = env.reset(seed=6, options=options or None)
    first = observation["observation"] if isinstance(observation, dict) else observation
    seen = {"first": sketch(first), **play(env, steps)}
    if hasattr(env.unwrapped, "outcome"):
        seen["outcome"] = summary(env.unwrapped.outcome())
    return seen


def vector(env_id, wrapper=lambda envs: envs, **options):
    return lambda: wrapper(gym.make_vec(env_id, 3, **options))


def v1(wrapper=lambda env: env, **options):
    return lambda: wrapper(gym.make(V1, **options))


def follows_a_policy():
    """`offer`, `action_of` and `command_of`, as an imitation learner uses them."""
    env, rng = gym.make(V1, **plant()), np.random.default_rng(0)
    policy, seen, ended = asrs_gym.as_policy("turnover"), [], False
    env.reset(seed=0)
    while not ended:
        action = env.action_of(policy(env.aisle, rng))
        offer = asrs_gym.offer(env.aisle)
        seen.append([action, *env.command_of(action), checksum(offer.commands[offer.mask])])
        ended = env.step(action)[2]
    return seen


def last_legal(observation, mask):
    return int(np.flatnonzero(mask)[-1])


def scored(policy, rotation="fifo"):
    simulation = asrs_gym.simulate(policies={"agent": policy}, rotation=rotation, **plant())
    return summary(simulation.outcomes["agent"][0])


EPISODES = {
    "shortlist": lambda: episode(gym.make(SHORTLIST, n_requests=20)),
    "shortlist, unequal": lambda: episode(gym.make(SHORTLIST, instance=unequal_instance())),
    "shortlist, vector": partial(played, vector(SHORTLIST, n_requests=7, warehouse=PHYSICAL), 20),
    "batch, vector, TravelBetweenReward": partial(
        played,
        vector(BATCH, asrs_gym.TravelBetweenReward, n_requests=4, autoreset_mode="SameStep"),
        10,
    ),
    "v0, a log": lambda: played(lambda: gym.make(LIVE, **plant())),
    "v0, vector, RuleChoosesLane": lambda: played(
        vector(LIVE, asrs_gym.RuleChoosesLane, **plant()), 80
    ),
    "v1": lambda: episode(gym.make(V1), steps=25),
    "v1, a log": lambda: episode(gym.make(V1, **plant(), lateness_price=2)),
    "v1, single-deep": lambda: played(v1(**plant(SINGLE_DEEP))),
    "v1, full rack": partial(played, v1(scenario=FULL)),
    "v1, a test seed": partial(played, v1(scenario="small"), 60, test_seed=2),
    "v1, a generator": partial(
        played, v1(demand=asrs_gym.DemandGenerator(skus=7), warehouse=RACK), 100
    ),
    "v1, following a policy": follows_a_policy,
    "v1, vector": partial(played, vector(V1, scenario=FULL), 120),
    "v1, vector, truncated": partial(played, vector(V1, scenario=FULL, max_episode_steps=9), 25),
    "v1, MaskInObservation": partial(played, v1(asrs_gym.MaskInObservation, scenario=FULL), 10),
    "v1, a function in simulate": partial(scored, last_legal),
    "v0, a function in simulate": partial(scored, last_legal, "loose"),
    "RentReward": lambda: episode(RentReward(gym.make(V1, scenario="small")), steps=40),
    "RentReward, a log": lambda: played(v1(partial(RentReward, spread=2, crowding=0), **plant())),
    "RentReward, single-deep": lambda: played(v1(RentReward, **plant(SINGLE_DEEP))),
    "RentReward, vector": partial(played, vector(V1, RentReward, scenario=FULL), 120),
    "RentReward, vector, SameStep": partial(
        played, vector(V1, RentReward, scenario=FULL, autoreset_mode="SameStep"), 120
    ),
    **{
        f"scenario {name}": partial(played, v1(scenario=name), 30, test_seed=0)
        for name in ("standard", "full", "rush", "seasonal")
    },
}


def described(demand):
    return {
        **{name: checksum(getattr(demand, name)) for name in DEMAND},
        "names": [demand.sku_names, demand.pallet, str(demand.epoch)],
        "stock_pallets": [attributes(pallet, PALLET) for pallet in demand.stock_pallets[::10]],
    }


def export():
    with contextlib.chdir(FOLDER):  # so that a pickle holds no path of the machine that made it
        return asrs_gym.read_log("export.csv", "export-stock.csv", mapping="mapping.toml")


def constants():
    return {
        **attributes(asrs_gym, ("STATUS_FEATURES", "CANDIDATE_FEATURES", "LATENESS_PRICE")),
        **attributes(compiled, ("BACK", "FRONT", "NONE", "CONVEYOR_SHOWN")),
        "Counts": compiled.Counts._fields,
        "LaneTerms": compiled.LaneTerms()._asdict(),
        # As keys, since more may join them.
        "ids": dict.fromkeys(name for name in gym.registry if "ASRS" in name),
        "solvers": dict.fromkeys(asrs_gym.solver_names()),
        "policies": dict.fromkeys(asrs_gym.policy_names()),
    }


def held():
    result = asrs_gym.solve_with_max_hold(asrs_gym.read_requests(REQUESTS), seconds=60)
    return [result.cost, *asrs_gym.waits_of(result)]


REQUESTS = FOLDER.with_name("release-0.1.0") / "requests.csv"
VALUES = {
    "constants": constants,
    "mapping": lambda: described(export()),
    "split_log": lambda: [described(part) for part in asrs_gym.split_log(export(), RACK).values()],
    "max hold": held,
    "swap": lambda: asrs_gym.solve(unequal_instance(), "swap").cost,
}
