"""Animate a rack that sorts itself:

    python examples/animate_live.py [POLICY] [FILE.gif] [HOURS] [WAREHOUSE.toml]

The stock starts on random positions. The policy, given by its name or by its training run's
folder, then serves the demand of the scenario `small`, in that scenario's aisle or in yours.
"""

import sys
from dataclasses import replace

import numpy as np
from PIL import Image  # comes with Matplotlib

import asrs_gym

defaults = ["live-ppo", "rack.gif", "72", ""]
name, path, hours, warehouse = sys.argv[1:] + defaults[len(sys.argv) - 1 :]
scenario = asrs_gym.SCENARIOS["small"]
if warehouse:
    scenario = replace(scenario, warehouse=asrs_gym.read_warehouse(warehouse))
policy, rng = asrs_gym.as_policy(name), np.random.default_rng(0)
simulator = scenario.start_test(0)

frames = [asrs_gym.render_aisle(simulator)]
for hour in range(3, int(hours) + 1, 3):
    while simulator.unserved and simulator.aisle.time < 3600 * hour:
        simulator.run(policy(simulator.aisle, rng))
    frames.append(asrs_gym.render_aisle(simulator))
    if not simulator.unserved:
        break

# All frames share one palette, which is chosen to keep rare colours too.
film = Image.fromarray(np.vstack(frames)).quantize(255, Image.Quantize.MAXCOVERAGE)
height, width, _ = frames[0].shape
first, *rest = (film.crop((0, top, width, top + height)) for top in range(0, film.height, height))
milliseconds = [400] * len(rest) + [2500]
first.save(path, save_all=True, append_images=rest, duration=milliseconds, loop=0)
print(f"Wrote {path}")
