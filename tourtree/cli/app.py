"""The subcommands. None has a branch for any problem."""

from typing import Annotated, Any

import typer

import tourtree
from tourtree.cli.options import parameters_from, split, with_flags
from tourtree.formats import files
from tourtree.formulations.registry import problems

# Plain help, because drawing it with Rich takes longer than a small instance does.
app = typer.Typer(
    add_completion=False,
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
    context_settings={"help_option_names": ["-h", "--help"]},
)

_NAMES = ", ".join(problems())
_METHODS = "; ".join(f"{name}: {', '.join(each.methods)}" for name, each in problems().items())
_STUDIES = " ".join(
    dict.fromkeys(f"{s.name}: {s.help}" for each in problems().values() for s in each.studies)
)

File = Annotated[str, typer.Argument(metavar="FILE", help="An instance.")]
ProblemName = Annotated[
    str | None,
    typer.Option(metavar="P", help=f"One of {_NAMES}. Detected from the file if left out."),
]
JsonOut = Annotated[str, typer.Option(metavar="FILE.json", help="Where to write the instance.")]
Jobs = Annotated[int, typer.Option(metavar="N", help="Local processes, for scenarios or samples.")]
Scheduler = Annotated[
    str | None, typer.Option(metavar="ADDRESS", help="A Dask scheduler, in place of --jobs.")
]


def _print_version(wanted: bool) -> None:
    if wanted:
        print(f"tourtree {tourtree.__version__}")
        raise typer.Exit


@app.callback()
def _tourtree(
    version: Annotated[
        bool, typer.Option("--version", callback=_print_version, help="Print the version.")
    ] = False,
) -> None:
    """Exact solver for one- and two-echelon vehicle routing."""


@app.command()
@with_flags(lambda problem: [*problem.options, *problem.all_method_options])
def solve(
    file: File,
    problem: ProblemName = None,
    method: Annotated[
        str | None, typer.Option(metavar="M", help=f"The first is the default. {_METHODS}.")
    ] = None,
    pricer: Annotated[str | None, typer.Option(metavar="R", help="The pricer: labeling.")] = None,
    time_limit: Annotated[
        float | None, typer.Option(metavar="SECONDS", help="Stop after so long.")
    ] = None,
    gap: Annotated[
        float, typer.Option(metavar="G", help="Stop at this relative gap: 0.01 is 1%.")
    ] = 0.0,
    root_only: Annotated[
        bool,
        typer.Option("--root-only", help="Stop after the root, and solve its columns as a MIP."),
    ] = False,
    no_cuts: Annotated[bool, typer.Option("--no-cuts", help="Use no optional cut.")] = False,
    upper_bound: Annotated[
        float | None, typer.Option(metavar="V", help="Look only for solutions that cost at most V.")
    ] = None,
    threads: Annotated[
        int, typer.Option(metavar="N", help="The result is the same for any N.")
    ] = 1,
    seed: Annotated[int, typer.Option(metavar="N", help="The seed of the heuristics.")] = 0,
    jobs: Jobs = 1,
    scheduler: Scheduler = None,
    assignments: Annotated[
        list[str] | None,
        typer.Option("--set", metavar="NAME=VALUE", help="Change a parameter. May be repeated."),
    ] = None,
    out: Annotated[
        str | None, typer.Option(metavar="RESULT.json", help="Write the result.")
    ] = None,
    plot: Annotated[
        str | None, typer.Option(metavar="PICTURE", help="Draw the routes, as PNG, SVG or PDF.")
    ] = None,
    json: Annotated[bool, typer.Option("--json", help="Print the result as JSON.")] = False,
    quiet: Annotated[bool, typer.Option("--quiet", help="Show no progress.")] = False,
    **options: Any,
) -> None:
    """Solve an instance, and prove how good the solution is."""
    from tourtree.cli.progress import progress_display
    from tourtree.formulations.run import INTERRUPTED
    from tourtree.reporting import plots
    from tourtree.reporting.summary import summary

    reading, solving = split(options)
    instance = tourtree.read(file, problem, **reading)
    for path in (out, plot):
        if path is not None:
            files.check_writable(path, other_than=file)
    if plot is not None:
        plots.check_drawable(instance, plot)
    with progress_display(quiet) as display:
        result = tourtree.solve(
            instance,
            method=method,
            pricer=pricer,
            time_limit=time_limit,
            gap=gap,
            root_only=root_only,
            cuts=not no_cuts,
            upper_bound=upper_bound,
            threads=threads,
            seed=seed,
            parameters=parameters_from(assignments or ()),
            progress=display,
            jobs=jobs,
            scheduler=scheduler,
            **solving,
        )
    # The file and the screen each get the result even if the other fails.
    try:
        if out is not None:
            result.write(out)
    finally:
        print(result.to_json() if json else summary(result), end="", flush=True)
    if plot is not None:
        plots.draw_routes(instance, result, plot)
    if result.reason == INTERRUPTED:
        raise typer.Exit(130)


@app.command()
@with_flags(lambda problem: problem.options)
def check(
    file: File,
    result: Annotated[str, typer.Argument(metavar="RESULT.json", help="A result for it.")],
    problem: ProblemName = None,
    **options: Any,
) -> None:
    """Recompute a result's feasibility and cost. Exits 1 if it is wrong."""
    instance = tourtree.read(file, problem, **options)
    try:
        cost = tourtree.check(instance, tourtree.Result.read(result))
    except tourtree.CheckError as error:
        typer.echo(f"wrong: {result}: {error}", err=True)
        raise typer.Exit(1) from None
    print("the result holds no solution" if cost is None else f"feasible, with cost {cost:.10g}")


@app.command()
@with_flags(lambda problem: problem.generator_options)
def generate(
    problem: Annotated[str, typer.Argument(metavar="PROBLEM", help=f"One of {_NAMES}.")],
    out: JsonOut,
    customers: Annotated[
        int | None, typer.Option(metavar="N", help="The number of customers.")
    ] = None,
    source: Annotated[
        str | None, typer.Option("--from", metavar="FILE", help="Start from this instance.")
    ] = None,
    seed: Annotated[int, typer.Option(metavar="N", help="The same seed gives the same file.")] = 0,
    **options: Any,
) -> None:
    """Write a random instance."""
    files.check_writable(out, other_than=source)
    tourtree.write(tourtree.generate(problem, customers, seed, source=source, **options), out)


@app.command()
@with_flags(
    lambda problem: (
        [
            *problem.options,
            *problem.all_method_options,
            *(option for study in problem.studies for option in study.options),
        ]
        if problem.studies
        else []
    )
)
def study(
    name: Annotated[str, typer.Argument(metavar="NAME", help=_STUDIES)],
    file: File,
    problem: ProblemName = None,
    method: Annotated[str | None, typer.Option(metavar="M", help="For each run.")] = None,
    time_limit: Annotated[
        float | None, typer.Option(metavar="SECONDS", help="For each run.")
    ] = None,
    seed: Annotated[int, typer.Option(metavar="N", help="The seed of each run.")] = 0,
    jobs: Jobs = 1,
    scheduler: Scheduler = None,
    **options: Any,
) -> None:
    """Solve variants of an instance, and compare them."""
    owners = [key for key, each in problems().items() if name in (s.name for s in each.studies)]
    if not owners:
        raise tourtree.InputError(f"there is no study {name!r}. {_STUDIES}")
    reading, others = split(options)
    instance = tourtree.read(file, problem or (owners[0] if len(owners) == 1 else None), **reading)
    table = tourtree.study(
        name,
        instance,
        method=method,
        time_limit=time_limit,
        seed=seed,
        jobs=jobs,
        scheduler=scheduler,
        **others,
    )
    for row in (table.columns, *table.rows):
        print(*row, sep="\t")


@app.command()
@with_flags(lambda problem: problem.options)
def convert(file: File, out: JsonOut, problem: ProblemName = None, **options: Any) -> None:
    """Write an instance of any format as JSON, with the options built in."""
    instance = tourtree.read(file, problem, **options)
    files.check_writable(out, other_than=file)
    tourtree.write(instance, out)
