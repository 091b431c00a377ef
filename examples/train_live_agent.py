"""Train an agent for the live aisle with sb3-contrib, and score it beside two rules."""

import sys

import gymnasium as gym
from sb3_contrib import MaskablePPO

import asrs_gym
from asrs_agents import CandidatePolicy, SB3VecEnv

steps = int(sys.argv[1]) if len(sys.argv) > 1 else 400_000
urgent = {"due_seconds": 1200, "lateness_price": 20}  # so that it often meets a request that is due
envs = gym.make_vec("DoubleDeepASRSLive-v1", num_envs=32, scenario="small", **urgent)
envs = SB3VecEnv(asrs_gym.RentReward(envs))
settings = {"n_steps": 64, "batch_size": 256, "n_epochs": 1, "learning_rate": 2e-3, "gamma": 0.7}
model = MaskablePPO(CandidatePolicy, envs, ent_coef=0.01, seed=0, **settings).learn(steps)
policies = {"wait-and-pair": "wait-and-pair", "mine": model, "tuned": "tuned"}
print(asrs_gym.simulate(scenario="small", policies=policies, seeds=3))
