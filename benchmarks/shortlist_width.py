"""What `tuned` loses when each of its commands is moved to the nearest candidate of v1.

python benchmarks/shortlist_width.py [SEEDS]
"""

import sys

import numpy as np

import asrs_gym

TUNED = asrs_gym.as_policy("tuned")


def nearest_candidate(aisle: asrs_gym.Aisle, rng: np.random.Generator) -> asrs_gym.Command:
    command = TUNED(aisle, rng)
    if command == asrs_gym.Command():
        return command
    offered = asrs_gym.offer(aisle)
    return offered.command(offered.nearest(aisle, command))


if __name__ == "__main__":
    seeds = int(sys.argv[1]) if len(sys.argv) > 1 else 3
    for name in asrs_gym.SCENARIOS:
        policies = ["tuned", nearest_candidate]
        tuned, moved = asrs_gym.simulate(
            scenario=name, policies=policies, seeds=seeds, bound=False
        ).rows()
        late = f"{tuned['late_hours']:.1f} and {moved['late_hours']:.1f} late hours"
        print(f"{name:9} loses {-moved['saving']:+.2%} ± {moved['saving_interval']:.2%}; {late}")
