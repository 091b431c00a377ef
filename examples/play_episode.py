"""Play one batch with random legal actions, and see how far that is from the optimum."""

import gymnasium as gym

import asrs_gym

env = gym.make("DoubleDeepASRS-v0", n_requests=15, render_mode="ansi")
observation, info = env.reset(seed=0)
env.action_space.seed(0)
for step in range(15):
    action = env.action_space.sample(info["action_mask"])
    observation, reward, terminated, truncated, info = env.step(action)
    if step == 4:
        print(env.render())

played = asrs_gym.Schedule(env.unwrapped.instance, env.unwrapped.pairs)
optimum = asrs_gym.solve(env.unwrapped.instance, "exact")
print(f"{played.total_time:.1f} s, which is {played.gap(optimum):.1%} above the optimum")
