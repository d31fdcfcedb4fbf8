"""A dispatching rule of your own, ranked beside two of the shipped agents."""

import truckdispatch_env as td


class JustInTime:
    """Send the truck where it is needed soonest, and hold it if it would only wait there."""

    def decide(self, situation):
        candidates = situation.candidates
        if situation.may_hold and candidates.early_by.min() > 300:
            return td.HOLD
        cost = candidates.empty_travel + 0.5 * candidates.early_by
        return candidates.quay_crane[cost.argmin()]


if __name__ == "__main__":
    agents = [JustInTime(), "h1", "company"]
    print(td.leaderboard("6-51:49-10-1:1", agents, seeds=range(1000, 1005), trucks=20))
