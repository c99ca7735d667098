"""The tables of docs/containers.md: python -m benchmarks.containers TABLE[:SECONDS] [SEED ...]"""

import resource
import sys
import time
from collections.abc import Iterator
from dataclasses import dataclass
from math import inf
from typing import Any

import tourtree

Cells = Iterator[tuple[str, str]]

ENDLESS = 10**9


@dataclass
class Timed:
    cost: float = inf
    status: str = "unknown"
    seconds: float = 0.0
    found_after: float = 0.0

    def above(self, best: float) -> str:
        return f"{max(0.0, 100 * (self.cost / best - 1)):.2f}%"


def timed(instance: tourtree.Instance, limit: float, **options: Any) -> Timed:
    """A run that ends after so many CPU seconds, so that other work does not sway it."""
    run, started = Timed(), time.process_time()

    def watch(progress: tourtree.Progress) -> None:
        if run.seconds < limit:
            run.seconds = time.process_time() - started
            if progress.objective is not None and progress.objective < run.cost - 1e-6:
                run.cost, run.found_after = progress.objective, run.seconds
            if run.seconds >= limit:
                raise KeyboardInterrupt

    run.status = tourtree.solve(instance, progress=watch, **options).status
    return run


def proofs(seed: int, seconds: float = 600) -> Cells:
    instance = tourtree.generate("2e-pd", 4, seed, scenarios=3)
    proved, found = timed(instance, seconds, method="mip"), timed(instance, seconds)
    yield "`mip`", f"{proved.cost:.2f}, {proved.status}"
    yield "Seconds", f"{proved.seconds:.0f}"
    yield "`gradient` above it", found.above(proved.cost)
    yield "Seconds", f"{found.seconds:.1f}"


def medium(seed: int, seconds: float = 10) -> Cells:
    """The best known is the least of these runs and of a longer one with another seed."""
    instance = tourtree.generate("2e-pd", 15, seed)
    found, uniform = (
        timed(instance, seconds, iterations=ENDLESS, step_size=size) for size in (None, 0)
    )
    best = min(
        found.cost, uniform.cost, timed(instance, 2 * seconds, iterations=ENDLESS, seed=1).cost
    )
    yield "Best known", f"{best:.2f}"
    for name, run in (("`gradient`", found), ("Uniform", uniform)):
        yield f"{name} above it", run.above(best)
        yield "Found after", f"{run.found_after:.1f} s"


def large(seed: int, seconds: float = 60) -> Cells:
    instance = tourtree.generate("2e-pd", 50, seed)
    for name, size in (("`gradient`", None), ("Uniform", 0)):
        yield name, f"{timed(instance, seconds, iterations=ENDLESS, step_size=size).cost:.2f}"
    yield "Memory", memory()


def baseline(seed: int, seconds: float = 600) -> Cells:
    run = timed(tourtree.generate("2e-pd", 50, seed), seconds, method="mip")
    yield "`mip`", f"{run.cost:.2f}"
    yield "Seconds", f"{run.seconds:.0f}"
    yield "Memory", memory()


def memory() -> str:
    return f"{resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024:.0f} MB"


def main(table: str, *seeds: str) -> None:
    name, *limit = table.split(":")
    measure = {each.__name__: each for each in (proofs, medium, large, baseline)}[name]
    for index, seed in enumerate(seeds or "01234"):
        names, cells = zip(("Seed", seed), *measure(int(seed), *map(float, limit)), strict=True)
        for row in [names, ["---"] * len(names), cells][2 * (index > 0) :]:
            print("|", " | ".join(row), "|", flush=True)


if __name__ == "__main__":
    main(*sys.argv[1:])
