"""Search for the weights of the live rule `tuned`, on training demand only.

python benchmarks/tune_live.py --log wepa/events.csv --stock wepa/stock.csv --until-day 60
"""

import argparse
import json
import time
from pathlib import Path

import numpy as np

import asrs_gym
from asrs_baselines.live import Tuned
from asrs_baselines.live.training_demand import fifo_training_scenarios, loose_training_scenarios
from asrs_baselines.live.tuning import Trial, draw_trials, estimate_gradient
from asrs_baselines.live.weights import SEARCH_STEPS, Weights, tuned_weights
from asrs_gym.arrays import Floats
from asrs_gym.files.output.writing import write_json
from asrs_gym.seeds import stream

SCENARIOS = {"fifo": fifo_training_scenarios, "loose": loose_training_scenarios}
# Under fifo, the search starts from the loose weights, without those that use the loose rule.
FIFO_START = tuned_weights("loose")._replace(
    stand_in_coming=0.1,
    same_sku=0.04,
    same_sku_soon=0.06,
    same_sku_soon_off_zone=0.0,
    before_oldest=0.0,
    before_oldest_if_near=0.0,
    blocks=0.1,
    blocked=-0.04,
    reserve=0.15,
)
STARTS = {"fifo": FIFO_START, "loose": Weights()}
STEPS = {"fifo": SEARCH_STEPS._replace(stand_in_coming=0.04), "loose": SEARCH_STEPS}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--rotation", choices=list(SCENARIOS), default="fifo")
    parser.add_argument("--log", type=Path)
    parser.add_argument("--stock", type=Path)
    parser.add_argument("--until-day", type=float, default=np.inf)
    parser.add_argument("--start", type=Path, help="go on from the weights in this file")
    parser.add_argument("--updates", type=int, default=240)
    parser.add_argument("--rate", type=float, default=0.5)
    parser.add_argument("--threads", type=int, default=1)
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--out", type=Path, default=Path("tuned.json"))
    args = parser.parse_args()

    log = args.log and asrs_gym.read_log(args.log, args.stock).until(args.until_day * 86_400)
    before = {"weights": STARTS[args.rotation]._asdict(), "searches": []}
    if args.start:
        before = json.loads(args.start.read_text())
    steps = np.array(STEPS[args.rotation])
    point = np.array(Weights(**before["weights"])) / steps

    def loss(trial: Trial, point: Floats) -> tuple[float, int]:
        return trial.loss(Tuned(Weights(*point * steps)))

    def draw(rng: np.random.Generator) -> list[Trial]:
        return draw_trials(SCENARIOS[args.rotation](rng, log), rng)

    validation = draw(stream("validation", 0))
    momentum, size = np.zeros_like(point), 0.0
    for update in range(args.updates + 1):
        if update % 20 == 0 or update == args.updates:
            losses = [round(loss(trial, point)[0], 4) for trial in validation]
            minutes = round(time.process_time() / 60, 1)
            print(f"update {update}, {minutes} CPU minutes: validation losses {losses}", flush=True)
            search = {"updates": update, "rate": args.rate, "seed": args.seed, "minutes": minutes}
            weights = Weights(*(point * steps).round(5).tolist())._asdict()
            write_json(args.out, {"weights": weights, "searches": [*before["searches"], search]})
        if update < args.updates:
            rng = stream("training", args.seed, update)
            gradient, _ = estimate_gradient(loss, point, draw(rng), rng, args.threads)
            momentum += 0.3 * (gradient - momentum)
            size += max(0.05, 1 / (update + 1)) * (np.mean(gradient**2) - size)
            point -= args.rate * (1 - update / args.updates) * momentum / np.sqrt(size)


if __name__ == "__main__":
    main()
