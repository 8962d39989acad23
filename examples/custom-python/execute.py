"""Compares two ways of buying 10 units within 100 ticks."""

import numpy as np

from impactsim.gym import ExecutionVectorEnv

envs = ExecutionVectorEnv(1000, quantity=10, ticks=100)
for name, every in {"at once": 1, "evenly": 10}.items():
    observations, info = envs.reset(seed=1)
    cost = np.zeros(envs.num_envs)
    for tick in range(1, 101):
        buy = np.full(envs.num_envs, tick % every == 0)
        observations, rewards, terminated, truncated, info = envs.step(buy)
        cost -= rewards
    print(f"{name}: {cost.mean():.2f} ± {cost.std() / envs.num_envs**0.5:.2f}")
envs.close()
