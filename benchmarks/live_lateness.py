"""What lateness buys in `rush`: a `tuned` that never hurries, beside the policies that do.

python benchmarks/live_lateness.py [SEEDS]
"""

import sys

from measure import print_table

import asrs_gym
from asrs_baselines.live import Tuned
from asrs_baselines.live.weights import tuned_weights

POLICIES = {
    "`tuned`": "tuned",
    "`live-ppo`": "live-ppo",
    # A reserve is the share of a request's time that the rule keeps in hand.
    "`tuned` with `reserve=-1`": Tuned(tuned_weights("fifo")._replace(reserve=-1.0)),
}

if __name__ == "__main__":
    seeds = int(sys.argv[1]) if len(sys.argv) > 1 else 10
    simulation = asrs_gym.simulate(scenario="rush", policies=POLICIES, seeds=seeds, bound=False)
    rows = [
        [
            row["policy"],
            f"{1000 * row['energy_per_request']:.1f} ± {1000 * row['energy_interval']:.1f}",
            f"{row['late_requests'] / row['served']:.1%}",
            f"{row['late_hours'] / seeds:,.0f}",
        ]
        for row in simulation.rows()
    ]
    print_table(["policy", "Wh a request", "late requests", "late hours a run"], rows)
