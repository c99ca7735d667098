"""The flags that several commands share, and those that problems declare."""

import inspect
import os
from collections.abc import Callable, Mapping, Sequence
from typing import Annotated, Any, TypeVar

import typer

from tourtree.formats import files
from tourtree.formats.errors import InputError
from tourtree.formulations.registry import Option, Problem, problems
from tourtree.reporting.keywords import WANTED, Setting, parameter_kind

Command = TypeVar("Command", bound=Callable[..., None])

PROBLEMS = ", ".join(problems())

File = Annotated[str, typer.Argument(metavar="FILE", help="An instance.")]
ProblemName = Annotated[
    str | None,
    typer.Option(
        metavar="P",
        help=f"One of {PROBLEMS}, an entry point, or FILE.py:NAME. "
        "Detected from the file if left out.",
    ),
]
Quiet = Annotated[bool, typer.Option("--quiet", help="Show no progress.")]
Format = Annotated[
    str | None,
    typer.Option(
        metavar="F", help="markdown, csv or latex. By default as --out ends, or else markdown."
    ),
]
TableOut = Annotated[str | None, typer.Option(metavar="FILE", help="Write the table here.")]

_SWITCHES = {"on": True, "true": True, "1": True, "off": False, "false": False, "0": False}


def with_flags(
    select: Callable[[Problem], Sequence[Option]], settings: Sequence[Setting] = ()
) -> Callable[[Command], Command]:
    """Give a command a flag for each setting, and for each option of any problem. They arrive in
    its `**options`, as None where they were left out."""
    meanings: dict[str, dict[Option, dict[str, None]]] = {}
    for problem in problems().values():
        for option in select(problem):
            meanings.setdefault(option.name, {}).setdefault(option, {})[problem.name] = None

    def decorate(command: Command) -> Command:
        own = list(inspect.signature(command).parameters.values())[:-1]
        flags = {each.name: each for each in own}
        for flag in [*map(_setting_flag, settings), *map(_option_flag, meanings.values())]:
            flags.setdefault(flag.name, flag)
        command.__signature__ = inspect.Signature(list(flags.values()))  # type: ignore[attr-defined]
        return command

    return decorate


def _flag(name: str, kind: Any, details: Any) -> inspect.Parameter:
    annotation: Any = Annotated[kind | None, details]
    return inspect.Parameter(
        name, inspect.Parameter.KEYWORD_ONLY, default=None, annotation=annotation
    )


def _option_flag(owners: dict[Option, dict[str, None]]) -> inspect.Parameter:
    option = next(iter(owners))
    assert all(each.kind is option.kind for each in owners), f"{option.flag} has two types"
    text = " ".join(f"{each.help} For {', '.join(names)}." for each, names in owners.items())
    return _flag(option.name, option.kind, typer.Option(option.flag, help=text))


def _setting_flag(setting: Setting) -> inspect.Parameter:
    spellings = {"cuts": ("no_cuts", "--no-cuts"), "parameters": ("assignments", "--set")}
    name, flag = spellings.get(setting.name, (setting.name, setting.flag))
    kind = list[str] if setting.kind is dict else setting.kind
    return _flag(name, kind, typer.Option(flag, metavar=setting.metavar, help=setting.help))


def given(flags: Mapping[str, Any]) -> dict[str, Any]:
    """The flags that were given, under the names that Python and suites use."""
    options = {name: value for name, value in flags.items() if value is not None}
    if options.pop("no_cuts", False):
        options["cuts"] = False
    if assignments := options.pop("assignments", None):
        options["parameters"] = dict(map(_parameter, assignments))
    return options


def check_outputs(paths: Sequence[str | None], file: str | None, flags: Mapping[str, Any]) -> None:
    """Refuse, before any work, outputs that cannot be written or that would replace an input."""
    named = [value for value in flags.values() if isinstance(value, str) and os.path.isfile(value)]
    outputs = [path for path in paths if path is not None]
    for path in outputs:
        for source in (file, *named):
            files.check_writable(path, other_than=source)
    if len({*map(os.path.realpath, outputs)}) < len(outputs):
        raise InputError("cannot be written twice: give each output its own name", outputs[0])


def _parameter(assignment: str) -> tuple[str, Any]:
    name, _, text = assignment.partition("=")
    name = name.replace("-", "_")
    kind = parameter_kind(name)
    try:
        return name, _SWITCHES[text.lower()] if kind is bool else kind(text)
    except (KeyError, ValueError):
        raise InputError(f"--set: {name} must be {WANTED[kind]}, not {text!r}") from None
