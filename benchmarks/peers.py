"""Times mealpy and Jumanji. Each runs in its own environment, without asrs-gym."""

import json
import sys
from functools import partial

import numpy as np
from measure import seconds


def mealpy_seconds(matrix_file: str, name: str) -> float:
    """60 x 500 on the same objective: rank-decoded keys, priced from a ready matrix."""
    from mealpy import GA, PSO, WOA, FloatVar

    cost = np.load(matrix_file)
    n = len(cost)
    problem = {
        "obj_func": lambda keys: cost[keys[:n].argsort(), keys[n:].argsort()].sum(),
        "bounds": FloatVar(lb=[-10.0] * 2 * n, ub=[10.0] * 2 * n),
        "minmax": "min",
        "log_to": None,
    }
    method = {"ga": GA.BaseGA, "pso": PSO.OriginalPSO, "woa": WOA.OriginalWOA}[name]
    return seconds(lambda: method(epoch=500, pop_size=60).solve(problem, seed=0), repeats=1)


def jumanji_steps_per_second(episodes: int = 1024, n: int = 50) -> float:
    """Reset by hand between episodes, since Jumanji's own autoreset is several times slower."""
    import jax
    from jumanji.environments import TSP
    from jumanji.environments.routing.tsp.generator import UniformGenerator

    env = TSP(generator=UniformGenerator(n))
    reset, step = (jax.jit(jax.vmap(function)) for function in (env.reset, env.step))
    keys = jax.random.split(jax.random.PRNGKey(0), episodes)
    tours = list(map(jax.numpy.array, np.random.default_rng(0).random((n, episodes)).argsort(0)))

    def run(rounds: int) -> None:
        for _ in range(rounds):
            state, timestep = reset(keys)
            for actions in tours:
                state, timestep = step(state, actions)
        jax.block_until_ready(timestep)

    return 10 * n * episodes / seconds(partial(run, 10), repeats=8)


if __name__ == "__main__":
    measure = {"mealpy": mealpy_seconds, "jumanji": jumanji_steps_per_second}[sys.argv[1]]
    print(json.dumps(measure(*sys.argv[2:])))
