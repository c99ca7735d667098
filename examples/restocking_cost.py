"""Demands are Poisson. A vehicle that runs out at a customer drives to the depot and back.

The expected cost of that depends on the load so far, so it is a label's and not an arc's.
"""

from functools import cache
from math import ceil, dist

from scipy.stats import poisson

import tourtree
from tourtree.modelling import RoutingModel

PLACES = [(0, 0), (10, 2), (12, 9), (4, 13), (-7, 10), (-11, -3), (3, -12)]
DEMANDS, CAPACITY = [4, 3, 5, 4, 6, 3], 13
COSTS = [[ceil(dist(a, b)) for b in PLACES] for a in PLACES]


@cache
def restockings(mean):
    """The expected number of times that a Poisson demand exhausts the vehicle."""
    return poisson.sf([CAPACITY * times for times in range(1, 30)], mean).sum() if mean else 0.0


class MeanLoad:
    def start(self):
        return 0

    def extend(self, load, tail, head):
        after = load + DEMANDS[head - 1] if head else load
        yield after, 2 * COSTS[0][head] * (restockings(after) - restockings(load))


def build(label=None):
    model = RoutingModel(customers=6)
    model.add_vehicles(COSTS, label=label or MeanLoad()).add_capacity(DEMANDS, CAPACITY)
    return model


if __name__ == "__main__":
    result = tourtree.solve(build())
    print(result.status, f"{result.objective:.5f}")
    print([route.stops for route in result.routes])
