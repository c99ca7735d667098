"""Validation of the values from which instances are built."""

from collections.abc import Callable
from numbers import Real

import numpy as np
from numpy.typing import ArrayLike

from tourtree.engine.arrays import Floats
from tourtree.formats.errors import InputError
from tourtree.formats.text import LARGEST_NUMBER

MAX_NODES = 5000
"""Matrices are dense, so memory grows with the square of this."""

# The 1e-9 keeps a distance that is whole but for rounding, such as 5.000000000000001, whole.
ROUNDINGS: dict[str, Callable[[Floats], Floats]] = {
    "none": lambda distances: distances,
    "nearest": lambda distances: np.floor(distances + 0.5),
    "up": lambda distances: np.ceil(distances - 1e-9) + 0.0,
    "down": lambda distances: np.floor(distances + 1e-9),
    "tenths": lambda distances: np.floor(10 * distances + 1e-9) / 10,
}


def array(field: str, values: ArrayLike, shape: tuple[int, ...], least: float = 0) -> Floats:
    """A frozen copy of `values`. A length of -1 in `shape` stands for any but 0."""
    try:
        result = np.array(values, dtype=float, order="C")
    except (TypeError, ValueError, OverflowError):
        raise InputError(f"{field} must be an array of numbers", field=field) from None
    if result.ndim != len(shape) or any(
        found != wanted and not (wanted == -1 and found)
        for found, wanted in zip(result.shape, shape, strict=True)
    ):
        wanted = " by ".join("1 or more" if length < 0 else str(length) for length in shape)
        found = " by ".join(map(str, result.shape)) or "a single number"
        raise InputError(f"{field} must have the size {wanted}, not {found}", field=field)
    wrong = ~(np.abs(result) <= LARGEST_NUMBER) | (result < least)
    if wrong.any():
        at = np.argwhere(wrong)[0]
        span = f"{max(least, -LARGEST_NUMBER):g} to {LARGEST_NUMBER:g}"
        cause = f"{field}{at.tolist()} is {result[tuple(at)]:g}, but must be from {span}"
        raise InputError(cause, field=field)
    result.flags.writeable = False
    return result


def amount(field: str, value: float, positive: bool = False) -> float:
    if not (isinstance(value, Real) and 0 <= value <= LARGEST_NUMBER) or (positive and value == 0):
        least = "above 0" if positive else "at least 0"
        cause = f"{field} must be a number {least} and at most {LARGEST_NUMBER:g}, not {value!r}"
        raise InputError(cause, field=field)
    return float(value)


def count(field: str, value: int | None) -> int | None:
    if value is None:
        return None
    if isinstance(value, bool) or not amount(field, value).is_integer():
        raise InputError(f"{field} must be a whole number, not {value!r}", field=field)
    return int(value)


def counts(field: str, values: ArrayLike, size: int) -> tuple[int, ...]:
    return tuple(count(field, value) or 0 for value in array(field, values, (size,)).tolist())


def square(field: str, values: ArrayLike, size: int, least: float = 0) -> Floats:
    """A matrix whose diagonal, which no route uses, is set to 0."""
    try:
        values = np.array(values, dtype=float)
        np.fill_diagonal(values, 0)
    except (TypeError, ValueError, OverflowError):
        pass
    return array(field, values, (size, size), least)


class Geometry:
    """Distances as given, or Euclidean between coordinates. With both, those only serve plots."""

    def __init__(
        self, size: int, coordinates: ArrayLike | None, distances: ArrayLike | None, rounding: str
    ) -> None:
        if size > MAX_NODES:
            raise InputError(f"there are {size} nodes, above the limit of {MAX_NODES}")
        if rounding not in ROUNDINGS:
            cause = f"rounding must be one of {', '.join(ROUNDINGS)}, not {rounding!r}"
            raise InputError(cause, field="rounding")
        self.coordinates = None
        if coordinates is not None:
            self.coordinates = array("coordinates", coordinates, (size, 2), -np.inf)
        self._given = None if distances is None else square("distances", distances, size)
        if self._given is not None:
            exact = self._given
        elif self.coordinates is not None:
            x, y = self.coordinates.T
            exact = np.hypot(x[:, None] - x, y[:, None] - y)
        else:
            raise InputError("give coordinates or distances")
        self._rounding = rounding
        self.distances = square("distances", ROUNDINGS[rounding](exact), size)

    def arguments(self) -> dict[str, object]:
        """What builds this geometry again."""
        return {
            "rounding": self._rounding,
            "coordinates": self.coordinates,
            "distances": self._given,
        }
