"""The live aisle on generated demand: its growth with SKUs and lanes, and the vector environment.

python benchmarks/live_speed.py [skus] [lanes] [vector] [--threads N]
"""

import argparse
import time
from collections.abc import Callable, Iterator
from typing import Any

import gymnasium as gym
import numpy as np
from measure import Timer, hardware, in_turns, parse_rows, peak_megabytes, print_table, timer
from workloads import steps

import asrs_gym

LARGE = asrs_gym.Warehouse(columns=100, tiers=60)  # in stock: 20,400 pallets, one for each SKU
EPISODES, WARM_UP, STEPS = 64, 300, 1000


def run_with(skus: int, name: str) -> Timer:
    demand = asrs_gym.DemandGenerator(skus=skus, turnovers=0.25).draw(
        np.random.default_rng(0), LARGE
    )
    return timer(lambda: asrs_gym.simulate(demand, [name], warehouse=LARGE), len(demand))


def growth() -> Iterator[list[str]]:
    for name in ("nearest", "tuned"):
        race = in_turns(run_with(200, name), run_with(20_000, name))
        times = (f"{1e6 * seconds:.1f} µs" for seconds in (race.ours, race.peer))
        yield [f"`{name}`", *times, f"{race.speed:.2f} ({race.low:.2f} to {race.high:.2f})"]


def moves_in(columns: int, name: str) -> Timer:
    """The time of a move with deep lanes, two shuttles, a far output and a short conveyor."""
    rack = asrs_gym.Warehouse(
        columns=columns, depths=4, shuttles=2, output_station=(columns + 1, 0), conveyor_places=3
    )
    demand = asrs_gym.DemandGenerator(skus=2000, load=0.5, turnovers=0.03)
    scenario, policy = asrs_gym.Scenario(demand=demand, warehouse=rack), asrs_gym.as_policy(name)

    def turn() -> float:
        simulator, started = scenario.start_test(0), time.perf_counter()
        simulator.run_policy(policy, np.random.default_rng(0))
        return (time.perf_counter() - started) / len(simulator.moves)

    turn()
    return turn


def growth_with_lanes() -> Iterator[list[str]]:
    for name in ("fcfs-random", "nearest-move", "tuned"):
        race = in_turns(moves_in(40, name), moves_in(400, name))
        times = (f"{1e6 * seconds:.1f} µs" for seconds in (race.ours, race.peer))
        yield [f"`{name}`", *times, f"{race.speed:.1f}"]


def at_random(envs: Any, rng: np.random.Generator) -> np.ndarray:
    masks = envs.action_masks()
    return (rng.random(masks.shape) * masks).argmax(1)


def as_tuned(envs: Any, rng: np.random.Generator) -> np.ndarray:
    policy = asrs_gym.as_policy("tuned")
    aisles = envs.call("aisle")
    return np.array([asrs_gym.offer(aisle).nearest(aisle, policy(aisle, rng)) for aisle in aisles])


def vector_steps(choose: Callable[..., np.ndarray], threads: int | None) -> Timer:
    """Replays recorded actions, so that only the environment is timed.

    The queues fill before the clock starts. A reset counts with its share of a whole episode.
    """
    envs = gym.make_vec("DoubleDeepASRSLive-v1", EPISODES, scenario="standard", threads=threads)
    envs.reset(seed=0)
    rng, actions, served = np.random.default_rng(0), [], 0
    for _ in range(WARM_UP + STEPS):
        actions.append(choose(envs, rng))
        served += (actions[-1] < 60).sum() + (actions[-1] < 90).sum()
        envs.step(actions[-1])
    requests = 2 * envs.scenario.demand.retrievals(envs.warehouse)
    length = len(actions) * EPISODES * requests / served
    reset = timer(lambda: envs.reset(seed=0), EPISODES, warm_up=False)

    def turn() -> float:
        seconds = reset() / length
        for step in actions[:WARM_UP]:
            envs.step(step)
        started = time.perf_counter()
        for step in actions[WARM_UP:]:
            envs.step(step)
        return seconds + (time.perf_counter() - started) / (STEPS * EPISODES)

    return turn


def vector(threads: int | None) -> Iterator[list[str]]:
    pushes = np.random.default_rng(0).integers(2, size=20_000).tolist()
    cart_pole = steps(gym.make("CartPole-v1"), pushes)
    for label, choose in (("random and legal", at_random), ("nearest to `tuned`'s", as_tuned)):
        race = in_turns(vector_steps(choose, threads), cart_pole)
        rates = (f"{1 / seconds:,.0f}" for seconds in (race.ours, race.peer))
        ratio = f"{race.speed:.2f} ({race.low:.2f} to {race.high:.2f})"
        yield [label, *rates, ratio, f"{peak_megabytes():.0f} MB"]


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--threads", type=int, help="by default, one for each core")
    options = parse_rows(parser, ("vector", "skus", "lanes"))
    print(f"{hardware()}\n")
    if "vector" in options.rows:
        header = ["actions", f"steps/s of {EPISODES} episodes", "of CartPole-v1", "ratio", "memory"]
        print_table(header, vector(options.threads))
    if "skus" in options.rows:
        print_table(["policy", "a request, 200 SKUs", "20,000 SKUs", "ratio"], growth())
    if "lanes" in options.rows:
        print_table(["policy", "a move, 2,400 lanes", "24,000 lanes", "ratio"], growth_with_lanes())
