"""Train with Stable-Baselines3 yourself: python examples/train_with_sb3.py [STEPS]"""

import sys

import gymnasium as gym
from sb3_contrib import MaskablePPO

import asrs_gym
from asrs_agents import PairPolicy

steps = int(sys.argv[1]) if len(sys.argv) > 1 else 10_000
env = asrs_gym.TravelBetweenReward(gym.make("DoubleDeepASRS-v0", n_requests=10))
model = MaskablePPO(PairPolicy, env, n_steps=500, batch_size=100, n_epochs=4, gamma=1.0, seed=0)
model.learn(steps)

# This policy serves any n. With "MlpPolicy", the instances must be of the size it trained on.
study = asrs_gym.compare(asrs_gym.random_instances(30, 5), {"mine": model, "fcfs": "fcfs"})
for row in study.summary():
    print(f"{row.solver:5} {row.gap:.2%} above the optimum")
