"""Pictures of results."""

import io
from importlib.util import find_spec
from pathlib import Path
from typing import TYPE_CHECKING

from tourtree.formats import files
from tourtree.formats.errors import InputError
from tourtree.formulations.instance import Instance
from tourtree.formulations.registry import problem_named
from tourtree.formulations.result import Result
from tourtree.reporting.summary import figure

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_KINDS = {"c": ("customer", "o", 14), "s": ("satellite", "^", 110), "d": ("depot", "s", 110)}


def check_drawable(instance: Instance, path: str) -> None:
    if Path(path).suffix.lower() not in (".png", ".svg", ".pdf"):
        raise InputError("the name of a picture must end in .png, .svg or .pdf", path)
    if instance.coordinates is None:
        raise InputError(f"{instance.name} has no coordinates, so it cannot be drawn")
    if find_spec("matplotlib") is None:
        raise InputError("plots need Matplotlib: install tourtree with its extra 'plot'")


def draw_routes(instance: Instance, result: Result, path: str) -> None:
    from matplotlib.figure import Figure

    picture, problem = (
        Figure(figsize=(6.5, 6.5), layout="constrained"),
        problem_named(instance.problem),
    )
    draw = problem.function("plot", "draw") if problem.has_module("plot") else _draw
    draw(picture, instance, result)
    data = io.BytesIO()
    picture.savefig(data, format=Path(path).suffix[1:].lower(), dpi=120)
    files.write(path, data.getvalue())


def _draw(picture: "Figure", instance: Instance, result: Result) -> None:
    assert instance.coordinates is not None
    place = dict(zip(instance.stops, instance.coordinates, strict=True))
    axes = picture.subplots()
    for route in result.routes:
        x, y = zip(*(place[stop] for stop in route.stops), strict=True)
        if route.drops is None:
            axes.plot(x, y, linewidth=1.3)
        else:
            axes.plot(x, y, "--", color="0.35", linewidth=2, label="truck")
    for letter, (kind, marker, size) in _KINDS.items():
        if points := [point for stop, point in place.items() if stop[0] == letter]:
            x, y = zip(*points, strict=True)
            axes.scatter(x, y, size, "black", marker=marker, zorder=3, label=kind)
    handles, labels = axes.get_legend_handles_labels()
    legend = dict(zip(labels, handles, strict=True))
    picture.legend(legend.values(), legend, loc="outside lower center", ncols=4, frameon=False)
    title = f"{instance.name}: {result.status}, cost {figure(result.objective)}"
    axes.set_title(title, parse_math=False)
    axes.set_aspect("equal", adjustable="datalim")
