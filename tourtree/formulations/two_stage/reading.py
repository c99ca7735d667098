"""What the readers and generators of both problems share."""

import re
from collections.abc import Callable
from math import exp, expm1, sqrt
from pathlib import Path
from typing import Any, TypeVar

import msgspec
import numpy as np
from numpy.typing import ArrayLike

from tourtree.engine.arrays import Floats
from tourtree.formats import documents, sheets
from tourtree.formats.errors import InputError
from tourtree.formats.notation import is_number
from tourtree.formats.text import Text
from tourtree.formulations import fields
from tourtree.formulations.two_stage.distribution import RandomVector
from tourtree.formulations.two_stage.instance import TwoStageInstance
from tourtree.uncertainty.scenarios import (
    MAX_SCENARIOS,
    Marginal,
    checked_correlation,
    checked_count,
    checked_probabilities,
)

Instance = TypeVar("Instance", bound=TwoStageInstance)

_SCENARIOS = 30
CATEGORIES = ("CA", "CB", "CC", "CD")


class _MarginalSchema(msgspec.Struct, forbid_unknown_fields=True):
    kind: str
    average: float
    deviation: float


class _DistributionSchema(msgspec.Struct, forbid_unknown_fields=True):
    marginals: list[_MarginalSchema]
    correlation: float | list[list[float]] = 0.0
    decimals: int = 2


class Schema(msgspec.Struct, forbid_unknown_fields=True, kw_only=True):
    name: str | None = None
    truck_capacity: float
    freighter_capacity: float
    satellite_costs: list[float]
    outsourcing_costs: float | list[float]
    rounding: str = "none"
    coordinates: list[list[float]] | None = None
    distances: list[list[float]] | None = None
    distribution: _DistributionSchema | None = None
    probabilities: list[float] | None = None


def arguments(text: Text, document: dict[str, Any], schema: type[Schema]) -> dict[str, Any]:
    stored = documents.arguments(text, document, schema)
    if (given := stored["distribution"]) is not None:
        marginals = [_marginal(each, k) for k, each in enumerate(given.marginals)]
        stored["distribution"] = RandomVector(marginals, given.correlation, given.decimals)
    return stored


def _marginal(stored: _MarginalSchema, position: int) -> Marginal:
    try:
        return Marginal(stored.kind.lower(), stored.average, stored.deviation)
    except InputError as error:
        path = f"distribution.marginals[{position}]"
        raise InputError(f"{path}: {error.cause}", field=f"{path}.{error.field}") from None


def scenario_options(given: dict[str, Any], values_each: int) -> dict[str, Any]:
    """Those of `with_scenarios` for a new instance, which is not built if they are too many."""
    options = given or {"scenarios": _SCENARIOS}
    if options.get("scenarios") is not None:
        fields.require_room("scenarios", checked_count(options["scenarios"]) * values_each)
    return options


def with_scenarios(
    instance: Instance,
    outcomes_in: Callable[[Instance, sheets.Sheet], Floats],
    random: np.random.Generator,
    scenarios: int | None = None,
    scenario_file: str | Path | None = None,
) -> Instance:
    """The instance with newly drawn scenarios, with the user's, or as it is."""
    if scenario_file is None:
        if scenarios is not None and instance.distribution is None:
            cause = "--scenarios needs an instance with a distribution to draw from"
            raise InputError(cause, field="scenarios")
        return (
            instance
            if scenarios is None
            else instance._with_outcomes(instance._draw(scenarios, random))
        )
    if scenarios is not None:
        raise InputError("give --scenarios or --scenario-file, not both", field="scenarios")
    sheet = sheets.read(scenario_file, least=0, most_rows=MAX_SCENARIOS)
    try:
        weights = checked_probabilities(sheet.column("probability"), len(sheet.values))
    except InputError as error:
        raise sheet.first.error(error.cause) from None
    changed = instance._with_outcomes(outcomes_in(instance, sheet.without("probability")), weights)
    changed.distribution = None
    return changed


def category_of(given: str | None, name: str) -> str:
    """As given, or as in the name of a public file, or CA."""
    if given is None:
        named = re.match(r"(C[a-d])\d+-", name)
        return named[1].upper() if named else CATEGORIES[0]
    if str(given).upper() not in CATEGORIES:
        raise InputError(f"category must be one of {', '.join(CATEGORIES)}, not {given!r}")
    return given.upper()


def lognormal(log_mean: float, log_deviation: float, unit: float = 1.0) -> Marginal:
    mean = exp(log_mean + log_deviation**2 / 2) / unit
    return Marginal("lognormal", round(mean, 4), round(mean * sqrt(expm1(log_deviation**2)), 4))


def correlation_of(given: Any, size: int, random: np.random.Generator) -> ArrayLike:
    """`groups` are two sets that are correlated within and opposed between, by 0.1 to 0.6."""
    if not isinstance(given, str | Path):
        return checked_correlation(given, size)
    if is_number(str(given)):
        return checked_correlation(float(str(given)), size)
    if given == "groups":
        fields.require_room("correlation", size**2)
        signs = random.permutation(np.resize([1, -1], size))
        loadings = signs * random.integers(32, 78, size) / 100
        return np.where(np.eye(size), 1, np.outer(loadings, loadings).round(4))
    sheet = sheets.read(given, most_rows=fields.MAX_NODES)
    try:
        matrix = checked_correlation(sheet.values, size)
    except InputError as error:
        raise sheet.first.error(error.cause) from None
    if sheet.labels not in ([], sheet.names):
        raise sheet.first.error("the rows must have the names of the columns, in their order")
    order = sheet.customer_order(size)
    return matrix[np.ix_(order, order)]


def derive(
    from_file: Callable[..., Instance],
    path: str,
    customers: int | None,
    random: np.random.Generator,
    **options: Any,
) -> Instance:
    for name in "platforms", "satellites":
        if name in options:
            raise InputError(f"--{name} does not apply with --from, since the file sets them")
    return from_file(Text.read(path), customers, random, **options)


def first_customers(wanted: int | None, present: int, text: Text) -> int:
    if wanted is not None and wanted > present:
        raise InputError(f"the file has {present} customers, fewer than {wanted}", text.path)
    return int(wanted or present)
