"""A result as text."""

from tourtree.formulations.result import Result, Route


def figure(value: float | None) -> str:
    """Two decimals, or five digits where that says more."""
    if value is None:
        return "-"
    return f"{value:.2f}" if abs(value) >= 100 else f"{value:.5g}"


def percent(gap: float | None) -> str:
    if gap is None:
        return "-"
    return f"{gap:.2%}" if gap == 0 or gap >= 1e-4 else "<0.01%"


def _route(route: Route, two_echelons: bool) -> str:
    vehicle = ("truck", "freighter")[route.echelon - 1] if two_echelons else "route"
    drops = ", ".join(f"{amount:.10g} at {stop}" for stop, amount in (route.drops or {}).items())
    return f"{vehicle} {route.id}: {' '.join(route.stops)}" + (
        f"  (drops {drops})" if drops else ""
    )


def summary(result: Result) -> str:
    lines = [
        f"instance     {result.instance} ({result.problem}, {result.method})",
        f"status       {result.status}" + (f": {result.reason}" if result.reason else ""),
        f"objective    {figure(result.objective)}",
        f"lower bound  {figure(result.lower_bound)}",
        f"gap          {percent(result.gap)}",
        f"nodes        {result.nodes}",
        f"seconds      {result.seconds:.2f}",
    ]
    two_echelons = any(route.echelon == 2 for route in result.routes)
    if result.routes:
        lines += ["", *(_route(route, two_echelons) for route in result.routes)]
    return "\n".join(lines) + "\n"
