"""Random chance-constrained instances."""

from collections.abc import Callable
from typing import Any, TypeVar

import numpy as np

from tourtree.engine.arrays import Floats
from tourtree.formats.errors import InputError
from tourtree.formulations.cc_vrp.instance import ChanceConstrainedVRP
from tourtree.formulations.cvrp.generator import scattered
from tourtree.formulations.instance import Instance

Made = TypeVar("Made", bound=Instance)


def with_fitting_means(make: Callable[[Floats], Made], means: Floats) -> Made:
    """The instance with these means, which are lowered until each customer fits alone."""
    instance = make(means)
    while (obstacle := instance._obstacle()) is not None:
        if not means.any():
            raise InputError(f"no instance with these options is feasible: {obstacle}")
        means = np.minimum(means, np.floor(0.9 * means.max()))
        instance = make(means)
    return instance


def generate(
    name: str, customers: int, random: np.random.Generator, capacity: float = 100, **options: Any
) -> ChanceConstrainedVRP:
    arguments: dict[str, Any] = scattered(customers, random, capacity) | {
        "name": name,
        "rounding": "nearest",
    }
    means = np.asarray(arguments.pop("demands"), dtype=float)
    return with_fitting_means(
        lambda each: ChanceConstrainedVRP(means=each, **arguments | options), means
    )
