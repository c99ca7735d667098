"""A customer is visited by a vehicle, or assigned to a collection point at its distance.

Each point is a subproblem whose columns are sets of customers, priced as a knapsack.
"""

from math import ceil, dist

import tourtree
from tourtree.modelling import RoutingModel

PLACES = [(0, 0), (10, 2), (12, 9), (4, 13), (-7, 10), (-11, -3), (3, -12)]
DEMANDS, CAPACITY = [4, 3, 5, 4, 6, 3], 13
COSTS = [[ceil(dist(a, b)) for b in PLACES] for a in PLACES]
POINTS = {(-9, 3): 8, (8, -8): 6}


class Knapsack:
    exact = True

    def __init__(self, capacity):
        self.capacity = capacity

    def allows(self, customers):
        return sum(DEMANDS[customer - 1] for customer in customers) <= self.capacity

    def groups(self, problem):
        best = {0: (0.0, [])}  # For each load: the greatest profit, and its customers.
        for customer, profit in problem.profits.items():
            for load, (value, group) in list(best.items()):
                load += DEMANDS[customer - 1]
                if load <= self.capacity and (load not in best or value + profit > best[load][0]):
                    best[load] = value + profit, [*group, customer]
        return [(group, value) for value, group in best.values()]


def build():
    model = RoutingModel(customers=6)
    model.add_vehicles(COSTS).add_capacity(DEMANDS, CAPACITY)
    for point, capacity in POINTS.items():
        walks, knapsack = [ceil(dist(point, home)) for home in PLACES[1:]], Knapsack(capacity)
        model.add_groups(walks, knapsack.allows, pricer=knapsack, name=f"point at {point}")
    return model


if __name__ == "__main__":
    result = tourtree.solve(build())
    print(result.status, f"{result.objective:g}")
    print([route.stops for route in result.routes], result.plan)
