"""A map of a solution: the trucks beside the freighters, the drivers and the lockers' customers."""

from typing import TYPE_CHECKING, Any

from tourtree.formulations.lockers_and_drivers.instance import LockersAndDrivers
from tourtree.formulations.result import Result

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_LOCKER, _DRIVER = "tab:green", "tab:red"
_FREIGHTERS = ("tab:blue", "tab:orange", "tab:purple", "tab:brown", "tab:cyan", "tab:olive")
_MARKS = {
    "c": ("customer", "o", 14, "black"),
    "s": ("satellite", "^", 90, "black"),
    "d": ("depot", "s", 80, "black"),
    "l": ("locker", "D", 55, _LOCKER),
    "o": ("driver's origin", ">", 30, _DRIVER),
    "t": ("driver's destination", "x", 30, _DRIVER),
}


def draw(figure: "Figure", instance: LockersAndDrivers, result: Result) -> None:
    assert instance.coordinates is not None
    places = dict(zip(instance.stops, instance.coordinates, strict=True))
    lockers = result.plan.get("lockers", {})
    used = {stop for route in result.routes for stop in route.stops}
    places = {stop: point for stop, point in places.items() if stop[0] not in "ot" or stop in used}

    figure.set_size_inches(11, 6.2)
    first, second = figure.subplots(1, 2, sharex=True, sharey=True)
    for number, route in enumerate(result.routes):
        line = list(zip(*(places[stop] for stop in route.stops), strict=True))
        if route.echelon == 1:
            first.plot(*line, color="0.35", linewidth=2, label="truck")
        elif route.vehicle == "driver":
            second.plot(*line, "--", color=_DRIVER, linewidth=1, label="driver")
        else:
            second.plot(*line, color=_FREIGHTERS[number % len(_FREIGHTERS)], label="freighter")
    for pair in lockers.items():
        line = list(zip(*(places[stop] for stop in pair), strict=True))
        second.plot(*line, ":", color=_LOCKER, label="fetched from a locker")
    _draw_ranges(second, instance, places)
    _draw_places(first, {stop: point for stop, point in places.items() if stop[0] not in "ot"})
    _draw_places(second, places)
    first.set_title("first echelon", size="medium")
    second.set_title("second echelon", size="medium")


def _draw_ranges(axes: "Axes", instance: LockersAndDrivers, places: dict[str, Any]) -> None:
    from matplotlib.patches import Circle

    for number, radius in enumerate(instance.radius, start=1):
        # As an artist and not a patch, a large circle does not widen the map.
        axes.add_artist(Circle(places[f"l{number}"], radius, color=_LOCKER, alpha=0.08))


def _draw_places(axes: "Axes", places: dict[str, Any]) -> None:
    for letter, (kind, marker, size, colour) in _MARKS.items():
        if points := [point for stop, point in places.items() if stop[0] == letter]:
            x, y = zip(*points, strict=True)
            axes.scatter(x, y, size, colour, marker=marker, zorder=3, label=kind)
    for stop, point in places.items():
        if stop[0] in "dsl":
            axes.annotate(stop, point, (7, 4), textcoords="offset points", size="small")
    axes.set_aspect("equal")
