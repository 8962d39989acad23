"""Compares three ways of buying 10 units within 100 ticks."""

import numpy as np

from impactsim.gym import PairedExecutionVectorEnv

envs = PairedExecutionVectorEnv(1000, quantity=10, ticks=100)
for name, when in {"at once": range(10), "evenly": range(0, 100, 10), "at the deadline": range(90, 100)}.items():
    observations, info = envs.reset(seed=1)
    cost = np.zeros(envs.num_envs)
    for tick in range(100):
        observations, rewards, terminated, truncated, info = envs.step(np.full(envs.num_envs, tick in when))
        cost -= rewards
    print(f"{name}: {cost.mean():.2f} ± {cost.std() / envs.num_envs**0.5:.2f}")
envs.close()
