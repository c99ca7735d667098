"""Three types of vehicle, and a row of the master that limits what they emit together."""

import numpy as np

import tourtree
from tourtree.modelling import RoutingModel

random = np.random.default_rng(1)
places, demands = random.integers(0, 100, (21, 2)), random.integers(1, 10, 20)
distances = np.round(np.linalg.norm(places[:, None] - places, axis=2))

model = RoutingModel(customers=20)
emissions = 0
for name, capacity, available, fixed, per_distance, emitted in [
    ("bike", 12, 4, 10, 1, 0),
    ("van", 30, 3, 40, 2, 1),
    ("lorry", 60, 1, 90, 3, 3),
]:
    costs = per_distance * distances
    vehicles = model.add_vehicles(costs, name=name, max_count=available, fixed_cost=fixed)
    vehicles.add_capacity(demands, capacity)
    emissions += vehicles.sum_over_arcs(emitted * distances)
model.add_row(emissions <= 500)

result = tourtree.solve(model)
print(result.status, f"{result.objective:g}", "emissions", model.point(result).value(emissions))
for route in result.routes:
    print(route.vehicle, *route.stops)
