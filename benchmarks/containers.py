"""The tables of docs/containers.md: python -m benchmarks.containers TABLE [SEED ...]"""

import resource
import sys
from collections.abc import Iterator

import tourtree


def cost(result: tourtree.Result) -> str:
    return "none" if result.objective is None else f"{result.objective:.2f}"


def above(result: tourtree.Result, best: float) -> str:
    return f"{max(0.0, 100 * (result.objective / best - 1)):.2f}%"


def proofs(seed: int) -> Iterator[tuple[str, str]]:
    instance = tourtree.generate("2e-pd", 4, seed, scenarios=3)
    proved = tourtree.solve(instance, method="mip", time_limit=600)
    found = tourtree.solve(instance)
    yield "`mip`", f"{cost(proved)}, {proved.status}"
    yield "Seconds", f"{proved.seconds:.0f}"
    yield "`gradient` above it", above(found, proved.objective)
    yield "Seconds", f"{found.seconds:.1f}"


def medium(seed: int) -> Iterator[tuple[str, str]]:
    """The best known is the least of these runs and of a longer one with another seed."""
    instance = tourtree.generate("2e-pd", 15, seed)
    found = tourtree.solve(instance, time_limit=10)
    uniform = tourtree.solve(instance, time_limit=10, step_size=0)
    longer = tourtree.solve(instance, steps=600, seed=1)
    best = min(each.objective for each in (found, uniform, longer))
    yield "Best known", f"{best:.2f}"
    yield "`gradient` above it", above(found, best)
    yield "Found after", f"{found.history[-1][0]:.1f} s"
    yield "Uniform above it", above(uniform, best)


def large(seed: int) -> Iterator[tuple[str, str]]:
    instance = tourtree.generate("2e-pd", 50, seed)
    yield "`gradient`", cost(tourtree.solve(instance, time_limit=60))
    yield "Uniform", cost(tourtree.solve(instance, time_limit=60, step_size=0))
    yield "Memory", memory()


def baseline(seed: int) -> Iterator[tuple[str, str]]:
    result = tourtree.solve(tourtree.generate("2e-pd", 50, seed), method="mip", time_limit=600)
    yield "`mip`", cost(result)
    yield "Bound", str(result.lower_bound)
    yield "Memory", memory()


def memory() -> str:
    return f"{resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024:.0f} MB"


def main(table: str, *seeds: str) -> None:
    measure = {each.__name__: each for each in (proofs, medium, large, baseline)}[table]
    for index, seed in enumerate(seeds or "01234"):
        names, cells = zip(("Seed", seed), *measure(int(seed)), strict=True)
        for row in [names, ["---"] * len(names), cells][2 * (index > 0) :]:
            print("|", " | ".join(row), "|", flush=True)


if __name__ == "__main__":
    main(*sys.argv[1:])
