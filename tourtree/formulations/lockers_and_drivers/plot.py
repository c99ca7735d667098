"""A map of a solution: the trucks beside the freighters, the drivers and the lockers' customers."""

from typing import TYPE_CHECKING, Any

from tourtree.formats.errors import InputError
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
    if instance.coordinates is None:
        raise InputError(f"{instance.name} has no coordinates, so it cannot be drawn")
    places = dict(zip(instance.stops, instance.coordinates, strict=True))
    lockers = result.plan.get("lockers", {})
    used = {*(stop for route in result.routes for stop in route.stops), *lockers, *lockers.values()}
    if unknown := used - places.keys():
        raise InputError(f"the result is not for {instance.name}, which has no stop {min(unknown)}")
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
    legend = {
        label: handle
        for axes in (first, second)
        for handle, label in zip(*axes.get_legend_handles_labels(), strict=True)
    }
    figure.legend(legend.values(), legend, loc="outside lower center", ncols=5, frameon=False)
    cost = "" if result.objective is None else f", cost {result.objective:.6g}"
    figure.suptitle(f"{instance.name}: {result.status}{cost}", parse_math=False)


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
