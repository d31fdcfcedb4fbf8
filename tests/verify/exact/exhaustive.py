"""The hindsight optimum by trying every order of operations. It shares no code with the solver."""

from math import inf

from truckdispatch_env.scenario.noise import draw_noise


def exhaustive_optimum(scenario, seed):
    work, settings, travel = scenario.work, scenario.settings, scenario.terminal.travel
    noise = draw_noise(scenario, seed)
    cranes = list(zip(work.source, work.second_source, work.destination, strict=True))
    lists = {}
    for number in sorted(range(len(work)), key=work.lists.__getitem__):
        lists.setdefault(scenario.quay_crane[number], []).append(number)
    best = inf

    def may_serve(number, served):
        line = lists[scenario.quay_crane[number]]
        place = line.index(number)
        return all(
            place - earlier < settings.order_window
            and work.lists[other] == work.lists[number]
            and scenario.is_load[other] == scenario.is_load[number]
            for earlier, other in enumerate(line[:place])
            if other not in served
        )

    def cost_of(served, empty):
        makespans, turnarounds = {}, {}
        for number, end in served.items():
            for ends, owner in ((makespans, scenario.quay_crane), (turnarounds, work.vessels)):
                ends[owner[number]] = max(ends.get(owner[number], 0), end)
        vessel_time = sum(scenario.priorities[vessel] * end for vessel, end in turnarounds.items())
        return (
            settings.makespan_weight * sum(makespans.values())
            + settings.travel_weight * empty
            + settings.vessel_weight * vessel_time
        )

    def routes(number):
        if cranes[number][1] < 0:
            return [(0, 2)]
        return [(0, 1, 2), (1, 0, 2)] if settings.reorder_sources else [(0, 1, 2)]

    def extend(trucks, free, served, left, empty, last_start):
        """A truck is (place, time, WI, legs still to do). Operations are added by their start."""
        nonlocal best
        cost = cost_of(served, empty)
        if cost >= best:
            return
        if not left and not any(truck[3] for truck in trucks):
            best = cost
        for index, (place, time, held, legs) in enumerate(trucks):
            choices = [(held, legs)] if legs else [(n, r) for n in left for r in routes(n)]
            for number, (leg, *later) in choices:
                crane = cranes[number][leg]
                if crane in lists and not may_serve(number, served):
                    continue
                trip = travel[place, crane] * noise.trip_factors[number, max(leg, 1) if legs else 0]
                soonest, *others = sorted(free[crane])
                start = max(time + trip, soonest)
                if start < last_start:
                    continue
                end = start + noise.operation_seconds[number, leg]
                extend(
                    [*trucks[:index], (crane, end, number, later), *trucks[index + 1 :]],
                    free | {crane: [end, *others]},
                    served | {number: end} if crane in lists else served,
                    left - {number},
                    empty + (0 if legs else trip),
                    start,
                )

    free = {place: [0] * count for place, count in enumerate(scenario.terminal.cranes)}
    extend([(place, 0, None, ()) for place in scenario.starts], free, {}, {*range(len(work))}, 0, 0)
    return best
