"""Small agents that hold, for a service to import."""

import truckdispatch_env as td


class Patient:
    """Sends a truck where it is least early, or holds it if that is over two minutes."""

    def costs(self, situation):
        costs = [float("inf")] * len(situation.quay_cranes)
        for candidate in situation.candidates:
            costs[candidate.quay_crane] = candidate.early_by
        return costs

    def decide(self, situation):
        costs = self.costs(situation)
        return td.HOLD if situation.may_hold and min(costs) > 120 else costs.index(min(costs))


class PatientOnFull:
    """The like of it, as an agent of the Full env that was trained on larger terminals."""

    env_id, max_quay_cranes = "TruckDispatchFull-v0", 5

    def act(self, observation):
        rows, mask = td.FeatureSet("full").read(observation).rows, observation["action_mask"]
        earliness = rows.early - rows.late + 100 * (1 - mask[:-1])
        return len(rows) if mask[-1] and earliness.min() > 0.3 else earliness.argmin()
