"""The flags that several commands share, and those that problems declare."""

import inspect
import os
from collections.abc import Callable, Mapping, Sequence
from typing import Annotated, Any, TypeVar

import typer

from tourtree.cli.help import OF_METHODS, OF_PROBLEMS, OF_RUNS, OF_STOPS
from tourtree.formats import files
from tourtree.formats.errors import InputError
from tourtree.formulations.registry import Option, Problem, problems
from tourtree.reporting.keywords import WANTED, Setting, parameter_kind

Command = TypeVar("Command", bound=Callable[..., None])
Selection = Callable[[Problem], Sequence[Option]]

PROBLEMS = ", ".join(problems())

File = Annotated[
    str,
    typer.Argument(metavar="FILE", help="An instance: a public format, JSON or a CSV of stops."),
]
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

_METAVARS = {int: "N", float: "NUMBER", str: "TEXT"}
_SWITCHES = {"on": True, "true": True, "1": True, "off": False, "false": False, "0": False}


def with_flags(select: Selection, settings: Sequence[Setting] = ()) -> Callable[[Command], Command]:
    """Give a command a flag for each setting, and for each option of any problem. They arrive in
    its `**options`, as None where they were left out."""
    meanings: dict[str, dict[Option, dict[str, None]]] = {}
    for problem in problems().values():
        for option in select(problem):
            meanings.setdefault(option.name, {}).setdefault(option, {})[problem.name] = None

    def decorate(command: Command) -> Command:
        own = list(inspect.signature(command).parameters.values())[:-1]
        flags = {each.name: each for each in own}
        options = (_option_flag(owners, select) for owners in meanings.values())
        for flag in [*map(_setting_flag, settings), *options]:
            flags.setdefault(flag.name, flag)
        command.__signature__ = inspect.Signature(list(flags.values()))  # type: ignore[attr-defined]
        return command

    return decorate


def _flag(name: str, kind: Any, details: Any) -> inspect.Parameter:
    annotation: Any = Annotated[kind | None, details]
    return inspect.Parameter(
        name, inspect.Parameter.KEYWORD_ONLY, default=None, annotation=annotation
    )


def _option_flag(owners: dict[Option, dict[str, None]], select: Selection) -> inspect.Parameter:
    option, names = next(iter(owners.items()))
    assert all(each.kind is option.kind for each in owners), f"{option.flag} has two types"
    text = " ".join(f"{each.help} For {', '.join(names)}." for each, names in owners.items())
    section = _section(option, problems()[next(iter(names))], select)
    details = typer.Option(
        option.flag, help=text, metavar=_METAVARS.get(option.kind), rich_help_panel=section
    )
    return _flag(option.name, option.kind, details)


def _section(option: Option, problem: Problem, select: Selection) -> str:
    if option in problem.all_method_options:
        return OF_METHODS
    reads_stops = option in problem.stop_options and {*problem.stop_options} <= {*select(problem)}
    of_files = any(option in each.options for each in problems().values())
    return OF_STOPS if reads_stops and not of_files else OF_PROBLEMS


def _setting_flag(setting: Setting) -> inspect.Parameter:
    spellings = {"cuts": ("no_cuts", "--no-cuts"), "parameters": ("assignments", "--set")}
    name, flag = spellings.get(setting.name, (setting.name, setting.flag))
    kind = list[str] if setting.kind is dict else setting.kind
    details = typer.Option(
        flag, metavar=setting.metavar, help=setting.help, rich_help_panel=OF_RUNS
    )
    return _flag(name, kind, details)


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
