"""Travel times come in five scenarios, and a route may be late in at most K of them.

A route is late where its round trip takes longer than the earliest due date of its customers.
"""

from math import ceil, dist, inf

import tourtree
from tourtree.modelling import RoutingModel

PLACES = [(0, 0), (10, 2), (12, 9), (4, 13), (-7, 10), (-11, -3), (3, -12)]
DEMANDS, CAPACITY = [4, 3, 5, 4, 6, 3], 13
COSTS = [[ceil(dist(a, b)) for b in PLACES] for a in PLACES]
DUE = [inf, 60, 50, 60, 55, 45, 50]
SCENARIOS = range(5)


def travel_time(scenario, tail, head):
    return COSTS[tail][head] * (2 if (tail + head) % 4 == scenario - 1 else 1)


class Lateness:
    """The state is the time so far in each scenario, and the earliest due date."""

    def __init__(self, most_late):
        self.most_late = most_late

    def start(self):
        return (0,) * len(SCENARIOS), inf

    def extend(self, state, tail, head):
        times = tuple(state[0][each] + travel_time(each, tail, head) for each in SCENARIOS)
        due = min(state[1], DUE[head])
        if sum(time > due for time in times) <= self.most_late:
            yield (times, due), 0

    def dominates(self, one, other):
        return one[1] >= other[1] and all(a <= b for a, b in zip(one[0], other[0], strict=True))


def build(most_late):
    model = RoutingModel(customers=6)
    model.add_vehicles(COSTS, label=Lateness(most_late)).add_capacity(DEMANDS, CAPACITY)
    return model


if __name__ == "__main__":
    for most_late in range(3):
        result = tourtree.solve(build(most_late))
        print(f"K = {most_late}:", result.status, f"{result.objective:g}" if result.routes else "")
