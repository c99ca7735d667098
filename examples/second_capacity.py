"""Goods have a weight and a volume, and no route may be longer than 220."""

import numpy as np

import tourtree
from tourtree.modelling import RoutingModel

random = np.random.default_rng(1)
places = random.integers(0, 100, (21, 2))
weights, volumes = random.integers(1, 10, 20), random.uniform(0.1, 1.0, 20)
distances = np.round(np.linalg.norm(places[:, None] - places, axis=2))

model = RoutingModel(customers=20)
vehicles = model.add_vehicles(distances)
vehicles.add_capacity(weights, 30)
vehicles.add_capacity(volumes, 2.5)
vehicles.add_resource(distances, upper=220)

result = tourtree.solve(model)
print(result.status, f"{result.objective:g}")
for route in result.routes:
    print(*route.stops)
