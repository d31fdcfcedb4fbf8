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

    def routes(number):
        if cranes[number][1] < 0:
            return [(0, 2)]
        return [(0, 1, 2), (1, 0, 2)] if settings.reorder_sources else [(0, 1, 2)]

    def extend(trucks, free, served, left, empty, last_start):
        """A truck is (place, time, WI, legs still to do). Operations are added by their start."""
        nonlocal best
        makespan = sum(free.get(crane, 0) for crane in lists)
        cost = settings.makespan_weight * makespan + settings.travel_weight * empty
        if cost >= best:
            return
        if not left and not any(truck[3] for truck in trucks):
            best = cost
        for index, (place, time, held, legs) in enumerate(trucks):
            choices = [(held, legs)] if legs else [(n, r) for n in left for r in routes(n)]
            for number, (leg, *later) in choices:
                crane = cranes[number][leg]
                turn = served.get(crane, 0)
                if crane in lists and lists[crane][turn] != number:
                    continue
                trip = travel[place, crane] * noise.trip_factors[number, max(leg, 1) if legs else 0]
                start = max(time + trip, free.get(crane, 0))
                if start < last_start:
                    continue
                end = start + noise.operation_seconds[number, leg]
                extend(
                    [*trucks[:index], (crane, end, number, later), *trucks[index + 1 :]],
                    free | {crane: end},
                    served | {crane: turn + 1},
                    left - {number},
                    empty + (0 if legs else trip),
                    start,
                )

    extend([(place, 0, None, ()) for place in scenario.starts], {}, {}, {*range(len(work))}, 0, 0)
    return best
