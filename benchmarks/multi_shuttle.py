"""Stock PPO and `attention` on `MultiShuttleASRS-v0`, beside what the view gives for nothing.

    python benchmarks/multi_shuttle.py FOLDER [--seeds 0,1] [--instances N]

FOLDER keeps the trained models, their CPU times, the bounds and the results of the searches, and
what it has is not measured again. The tables are those of docs/multi-shuttle.md.
"""

import argparse
import json
import time
from functools import partial
from pathlib import Path

import gymnasium as gym
import numpy as np
import torch
from measure import hardware, print_table
from stable_baselines3 import PPO

import asrs_gym
from asrs_gym.studies.batch.runs import Run
from asrs_gym.text import with_interval

ID = "MultiShuttleASRS-v0"
STEPS = 250_000
SEARCHES = "iwoa-dp", "tour-search"


def one_line_rule(observation, mask):
    s, _ = asrs_gym.view_stops(observation)
    score = RULE
    return np.where(mask, score, np.inf).argmin()


def trained(folder: Path, seed: int) -> PPO:
    path = folder / f"ppo-{STEPS}-{seed}"
    if not path.with_suffix(".json").exists():
        began = time.process_time()
        PPO("MlpPolicy", gym.make(ID), seed=seed).learn(STEPS).save(path)
        path.with_suffix(".json").write_text(json.dumps(time.process_time() - began))
    seconds = json.loads(path.with_suffix(".json").read_text())
    print(f"PPO, seed {seed}: {STEPS:,} steps in {seconds / 60:.1f} minutes of CPU time")
    return PPO.load(path)
