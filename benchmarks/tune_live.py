"""Search for the weights of the live rule `tuned`, on training demand only.

python benchmarks/tune_live.py --log wepa/events.csv --stock wepa/stock.csv --until-day 60
"""

import argparse
import json
import time
from pathlib import Path

import numpy as np

import asrs_gym
from asrs_baselines.live.tuned import decide
from asrs_baselines.live.tuning import Scenario, draw_scenarios, estimate_gradient
from asrs_baselines.live.weights import SEARCH_STEPS, Weights
from asrs_gym.arrays import Floats
from asrs_gym.files.writing import write_json
from asrs_gym.seeds import stream

STEPS = np.array(SEARCH_STEPS)


def loss(scenario: Scenario, point: Floats) -> tuple[float, int]:
    return scenario.loss(decide, point * STEPS)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--log", type=Path)
    parser.add_argument("--stock", type=Path)
    parser.add_argument("--until-day", type=float, default=np.inf)
    parser.add_argument("--start", type=Path, help="go on from the weights in this file")
    parser.add_argument("--updates", type=int, default=200)
    parser.add_argument("--rate", type=float, default=0.4)
    parser.add_argument("--threads", type=int, default=1)
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--out", type=Path, default=Path("tuned.json"))
    args = parser.parse_args()

    log = args.log and asrs_gym.read_log(args.log, args.stock).until(args.until_day * 86_400)
    before = json.loads(args.start.read_text()) if args.start else {"weights": {}, "searches": []}
    point = np.array(Weights(**before["weights"])) / STEPS
    validation = draw_scenarios(stream("validation", 0), None, log)
    momentum, size = np.zeros_like(point), 0.0
    started = time.perf_counter()
    for update in range(args.updates + 1):
        if update % 10 == 0 or update == args.updates:
            losses = [round(loss(scenario, point)[0], 4) for scenario in validation]
            minutes = round((time.perf_counter() - started) / 60, 1)
            print(f"update {update}, {minutes} minutes: validation losses {losses}", flush=True)
            search = {"updates": update, "rate": args.rate, "seed": args.seed, "minutes": minutes}
            weights = Weights(*(point * STEPS).round(5).tolist())._asdict()
            write_json(args.out, {"weights": weights, "searches": [*before["searches"], search]})
        if update < args.updates:
            rng = stream("training", args.seed, update)
            gradient, _ = estimate_gradient(
                loss, point, draw_scenarios(rng, None, log), rng, args.threads
            )
            momentum += 0.3 * (gradient - momentum)
            size += max(0.05, 1 / (update + 1)) * (np.mean(gradient**2) - size)
            point -= args.rate * (1 - update / args.updates) * momentum / np.sqrt(size)


if __name__ == "__main__":
    main()
