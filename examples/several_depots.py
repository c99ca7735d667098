"""Three depots. Each costs something to open, which is a variable of the master."""

import numpy as np

import tourtree
from tourtree.modelling import RoutingModel

random = np.random.default_rng(1)
homes, demands = random.integers(0, 100, (20, 2)), random.integers(1, 10, 20)

model = RoutingModel(customers=20)
for name, depot, opening in [
    ("north", (50, 90), 60),
    ("west", (10, 30), 40),
    ("east", (90, 30), 80),
]:
    places = np.vstack([depot, homes])
    distances = np.round(np.linalg.norm(places[:, None] - places, axis=2))
    vehicles = model.add_vehicles(distances, name=name, max_count=4)
    vehicles.add_capacity(demands, 25)
    is_open = model.add_variable(opening, integer=True, name=name)
    for customer in range(1, 21):
        model.add_row(vehicles.visits(customer) <= is_open)

result = tourtree.solve(model)
print(result.status, f"{result.objective:g}", result.plan["variables"])
for route in result.routes:
    print(route.vehicle, *route.stops)
