"""Dual smoothing with an automatic factor (Pessoa, Sadykov, Uchoa and Vanderbeck 2018)."""

from math import inf

from tourtree.engine.arrays import Floats


class Smoothing:
    """Mixes the LP's duals with a centre: the duals that gave the best bound so far."""

    def __init__(self) -> None:
        self._factor = 0.5
        self._centre: Floats | None = None
        self._centre_value = -inf

    def point(self, duals: Floats) -> Floats:
        if self._centre is None or self._factor < 0.05:
            return duals
        return self._factor * self._centre + (1 - self._factor) * duals

    def observe(self, point: Floats, value: float, slope: Floats, duals: Floats) -> None:
        """Learn from pricing at `point`, where the Lagrangian has this value and subgradient."""
        if self._centre is not None:
            if slope @ (duals - self._centre) > 0:
                self._factor = max(0.0, self._factor - 0.1)
            else:
                self._factor = min(0.9, self._factor + 0.1 * (1 - self._factor))
        if value > self._centre_value:
            self._centre, self._centre_value = point, value

    def forget_value(self) -> None:
        """Values from a weaker stage of pricing were too high to compare with the next one's."""
        self._centre_value = -inf
