"""The travelling salesman with time windows, by dynamic discretization discovery.

A network is a set of times for each city. A relaxed solution is a list of arcs between such nodes.
"""

from math import ceil, dist

from pyscipopt import Model, quicksum

from tourtree.drivers.discretization import MipRelaxation, Scheduled, discover

PLACES = [(0, 0), (10, 2), (12, 9), (4, 13), (-7, 10), (-11, -3), (3, -12), (-2, 5)]
WINDOWS = [(0, 200), (50, 90), (10, 70), (20, 60), (5, 45), (70, 130), (60, 120), (30, 100)]


class Salesman:
    """He leaves city 0 at time 0, may wait for a window to open, and comes back in time."""

    def __init__(self, travel, windows):
        """Travel times are above 0, and are the costs too."""
        self.travel, self.windows, self.cities = travel, windows, range(len(windows))

    def arrival(self, tail, time, head):
        return max(time + self.travel[tail][head], self.windows[head][0])

    def coarsest_network(self):
        return [{opens} for opens, _ in self.windows]

    def arcs(self, network):
        """Each ends at the last node that is not after the true arrival, so it may be too short."""
        for tail in self.cities:
            for time in sorted(network[tail]):
                for head in self.cities:
                    arrival = self.arrival(tail, time, head)
                    if head != tail and arrival <= self.windows[head][1]:
                        yield (tail, time), (head, max(t for t in network[head] if t <= arrival))

    def relaxation(self, network):
        mip = Model()
        mip.hideOutput()
        used = {
            (tail, head): mip.addVar(vtype="B", obj=self.travel[tail[0]][head[0]])
            for tail, head in self.arcs(network)
        }
        for city in self.cities:
            mip.addCons(quicksum(x for (_, head), x in used.items() if head[0] == city) == 1)
            for node in ((city, time) for time in sorted(network[city])):
                entering = quicksum(x for (_, head), x in used.items() if head == node)
                mip.addCons(
                    entering == quicksum(x for (tail, _), x in used.items() if tail == node)
                )
        return MipRelaxation(mip, lambda value: [arc for arc, x in used.items() if value(x) > 0.5])

    def schedule(self, arcs):
        following = {tail[0]: head[0] for tail, head in arcs}
        visits = [(0, 0)]
        for _ in self.cities:
            city, time = visits[-1]
            visits.append((following[city], self.arrival(city, time, following[city])))
        everywhere = len({city for city, _ in visits}) == len(self.cities)
        if not everywhere or any(time > self.windows[city][1] for city, time in visits):
            return None
        return Scheduled(sum(self.travel[tail][head] for tail, head in following.items()), visits)

    def refine(self, network, arcs):
        """Give each short arc its true length. The way home needs no node but the first."""
        finer = [set(times) for times in network]
        for (tail, time), (head, _) in arcs:
            if head != 0:
                finer[head].add(self.arrival(tail, time, head))
        return None if finer == network else finer


if __name__ == "__main__":
    times = [[ceil(dist(a, b)) for b in PLACES] for a in PLACES]
    found = discover(Salesman(times, WINDOWS), granularity=1)
    print(f"cost {found.best.cost}, lower bound {found.lower_bound:g}")
    print(" ".join(f"{city}@{time}" for city, time in found.best.plan))
    print(f"{found.iterations} iterations, {sum(map(len, found.network))} nodes")
