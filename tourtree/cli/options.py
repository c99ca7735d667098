"""The flags that problems declare, and the parameters that `--set` changes."""

import inspect
from collections.abc import Callable, Sequence
from dataclasses import fields
from typing import TYPE_CHECKING, Annotated, Any, TypeVar

import typer

import tourtree
from tourtree.formats.errors import InputError
from tourtree.formulations.registry import Option, Problem, problems

if TYPE_CHECKING:
    from tourtree import Parameters

Command = TypeVar("Command", bound=Callable[..., None])

_SWITCHES = {"on": True, "true": True, "1": True, "off": False, "false": False, "0": False}


def with_flags(select: Callable[[Problem], Sequence[Option]]) -> Callable[[Command], Command]:
    """Give a command a flag for each option of any problem. They arrive in its `**options`."""
    meanings: dict[str, dict[Option, dict[str, None]]] = {}
    for problem in problems().values():
        for option in select(problem):
            meanings.setdefault(option.name, {}).setdefault(option, {})[problem.name] = None

    def flag(owners: dict[Option, dict[str, None]]) -> inspect.Parameter:
        option = next(iter(owners))
        assert all(each.kind is option.kind for each in owners), f"{option.flag} has two types"
        text = " ".join(f"{each.help} For {', '.join(names)}." for each, names in owners.items())
        details = typer.Option(option.flag, help=text)
        annotation: Any = Annotated[option.kind | None, details]
        kind = inspect.Parameter.KEYWORD_ONLY
        return inspect.Parameter(option.name, kind, default=None, annotation=annotation)

    def decorate(command: Command) -> Command:
        own = list(inspect.signature(command).parameters.values())[:-1]
        command.__signature__ = inspect.Signature([*own, *map(flag, meanings.values())])  # type: ignore[attr-defined]
        return command

    return decorate


def split(options: dict[str, Any]) -> tuple[dict[str, Any], dict[str, Any]]:
    """The flags that were given: those for the reader, and the others."""
    reading = {option.name for problem in problems().values() for option in problem.options}
    given = {name: value for name, value in options.items() if value is not None}
    return (
        {name: value for name, value in given.items() if name in reading},
        {name: value for name, value in given.items() if name not in reading},
    )


def parameters_from(assignments: Sequence[str]) -> "Parameters":
    kinds: dict[str, type] = {each.name: type(each.default) for each in fields(tourtree.Parameters)}
    values = {}
    for assignment in assignments:
        name, _, text = assignment.partition("=")
        name = name.replace("-", "_")
        if name not in kinds:
            raise InputError(
                f"--set: there is no parameter {name!r}: choose from {', '.join(kinds)}"
            )
        try:
            values[name] = _SWITCHES[text.lower()] if kinds[name] is bool else kinds[name](text)
        except (KeyError, ValueError):
            wanted = {bool: "on or off", int: "a whole number", float: "a number"}[kinds[name]]
            raise InputError(f"--set: {name} must be {wanted}, not {text!r}") from None
    return tourtree.Parameters(**values)
