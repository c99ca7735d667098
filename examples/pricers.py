"""Two pricers for any problem on a graph. The tutorial in docs/plug-ins.md explains them.

tourtree solve instances/city.json --pricer examples/pricers.py:Greedy
"""

from math import inf


class Greedy:
    """From each first customer, go on to the cheapest next one for as long as any fits."""

    def routes(self, problem):
        nodes = range(1, len(problem.costs))
        for first in nodes:
            route, resources = [first], problem.extend(problem.start, 0, first)
            while resources is not None:
                here = route[-1]
                if problem.extend(resources, here, 0) is not None:
                    yield list(route)
                steps = {k: problem.extend(resources, here, k) for k in nodes if k not in route}
                open_steps = [k for k in steps if steps[k] is not None]
                if not open_steps:
                    break
                route.append(min(open_steps, key=lambda k: problem.costs[here, k]))
                resources = steps[route[-1]]


class Elementary:
    """Labeling as in a textbook: all routes, but for those that another one dominates."""

    exact = True

    def routes(self, problem):
        costs = problem.costs.tolist()
        kept = [[] for _ in costs]
        queue = [(0.0, problem.start, (0,))]
        for cost, resources, path in queue:
            here, visited = path[-1], set(path)
            if any(
                other_cost <= cost and others <= visited and all(map(float.__le__, used, resources))
                for other_cost, used, others in kept[here]
            ):
                continue
            kept[here].append((cost, resources, visited))
            for head, step in enumerate(costs[here]):
                after = problem.extend(resources, here, head) if step < inf else None
                if after is not None and head == 0 and cost + step < 0:
                    yield path[1:], cost + step
                elif after is not None and head not in visited:
                    queue.append((cost + step, after, (*path, head)))
            problem.stop.check()
