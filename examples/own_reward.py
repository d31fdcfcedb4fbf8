"""A reward of your own: what idle quay cranes and empty trucks cost, in money."""

import gymnasium as gym

CRANE_HOUR, TRUCK_HOUR = 400.0, 60.0


class InMoney(gym.Wrapper):
    def step(self, action):
        observation, _, terminated, truncated, info = self.env.step(action)
        cost = CRANE_HOUR * info["step_idle_time"] + TRUCK_HOUR * info["step_empty_travel"]
        return observation, -cost / 3600, terminated, truncated, info


env = InMoney(gym.make("truckdispatch_env:TruckDispatch-v0", trucks=40, info="numeric"))
for action, heuristic in enumerate(["h1", "h2", "h3"]):
    env.reset(seed=10_000)
    total, terminated = 0.0, False
    while not terminated:
        _, reward, terminated, _, _ = env.step(action)
        total += reward
    print(f"{heuristic} costs {-total:.0f}")
