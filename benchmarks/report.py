"""Runs the public sets and writes docs/performance.md: `python -m benchmarks.report FOLDER`."""

import argparse
import os
import platform
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from importlib.metadata import version
from pathlib import Path
from statistics import fmean, geometric_mean

from benchmarks import plan
from benchmarks.runs import Job, Store

ROOT = Path(__file__).parents[1]
PARTS = ["lp", "pricing", "separation", "branching", "heuristics", "mip", "master"]


def table(titles, rows):
    lines = [titles, ["---"] + ["--:"] * (len(titles) - 1), *rows]
    return "\n".join("| " + " | ".join(map(str, line)) + " |" for line in lines)


def seconds(value):
    return f"{value:.2g}" if value < 10 else f"{value:.0f}"


def percent(values, summary=fmean):
    known = [value for value in values if value is not None]
    return f"{summary(known):.2%}" if known else ""


def mean_time(runs):
    return geometric_mean(run.seconds for run in runs)


def time_or_limit(run):
    return seconds(run.seconds) if run.closed else f">{run.job.limit}"


def published_time(group, runs):
    timed = [run for run in runs if run.published and run.published["published_seconds"]]
    if not timed:
        return group.published
    theirs = geometric_mean(float(run.published["published_seconds"]) for run in timed)
    return (
        f"{seconds(theirs)} (PathWyse) on the {len(timed)} that take us {seconds(mean_time(timed))}"
    )


def sets_table(groups):
    titles = ["Set", "Limit", "Closed", "Mean time", "Longest", "Root gap", "Largest open gap"]
    rows = [
        [
            group.name,
            group.limit,
            f"{sum(run.closed for run in runs)}/{len(runs)}",
            seconds(mean_time(runs)),
            seconds(max(run.seconds for run in runs)),
            percent(
                run.gap_from("root_bound") for run in runs if run.result["problem"] != "espprc"
            ),
            percent((run.result["gap"] for run in runs if not run.closed), max),
            f"{max(run.megabytes for run in runs):.0f}",
            published_time(group, runs),
        ]
        for group, runs in groups
    ]
    return table([*titles, "Peak MB", "Published mean time, other hardware"], rows)


def figure(value):
    return "" if value is None else f"{value:.2f}"


def run_name(run):
    return f"`{run.job.file} {run.job.options}".strip() + "`"


def open_table(runs):
    rows = [
        [
            run_name(run),
            *(figure(run.result[key]) for key in ("lower_bound", "objective")),
            percent([run.result["gap"]]),
        ]
        for run in runs
        if run.result["reason"] not in (None, "gap reached")
    ]
    return table(["Run", "Lower bound", "Objective", "Gap"], rows)


def improved_table(runs):
    rows = [
        [
            run_name(run),
            run.published["value"],
            figure(run.result["objective"]),
            run.result["status"],
        ]
        for run in runs
        if run.published
        and run.result["objective"] is not None
        and run.result["objective"]
        < float(run.published["value"]) - float(run.published["tolerance"])
    ]
    return table(["Run", "Listed", "Found", "Status"], rows)


def profile_table(groups):
    rows = []
    for group, runs in groups:
        if long := [run for run in runs if run.seconds > 5]:
            spent = [
                fmean(
                    run.result["statistics"]["seconds"].get(part, 0) / run.seconds for run in long
                )
                for part in PARTS
            ]
            rows.append(
                [group.name, len(long), *(f"{share:.0%}" for share in [*spent, 1 - sum(spent)])]
            )
    titles = ["LP", "Labeling", "Separation", "Branching", "Heuristics", "MIP", "Matrix", "Rest"]
    return table(["Set", "Runs", *titles], rows)


def mip_table(trios):
    rows = [
        [
            f"`{ours.job.file}`",
            *map(time_or_limit, (ours, scip, highs)),
            f"{'' if scip.closed else '>'}{scip.seconds / ours.seconds:.0f}",
        ]
        for ours, scip, highs in trios
    ]
    return table(["File", "`bpc`", "SCIP", "HiGHS", "SCIP / `bpc`"], rows)


def technique_table(settings):
    base = settings[""]
    rows = [
        [
            f"`{name}`" if name else "defaults",
            *map(time_or_limit, runs),
            ("" if all(run.closed for run in runs) else ">")
            + f"{mean_time(runs) / mean_time(base):.1f}",
        ]
        for name, runs in settings.items()
    ]
    return table(["`--set`", *(Path(run.job.file).stem for run in base), "Ratio"], rows)


def thread_table(pairs):
    rows = [
        [
            f"`{one.job.file}`",
            f"{one.result['statistics']['seconds']['pricing'] / one.seconds:.0%}",
            time_or_limit(one),
            time_or_limit(two),
            f"{one.seconds / two.seconds:.2f}",
            "yes"
            if all(one.result[key] == two.result[key] for key in ("routes", "nodes"))
            else "no",
        ]
        for one, two in pairs
    ]
    return table(
        ["File", "Labeling", "1 thread", "2 threads", "Ratio", "Same routes and nodes"], rows
    )


def processor():
    info = Path("/proc/cpuinfo")
    lines = info.read_text().splitlines() if info.exists() else []
    names = (line.split(":")[1].strip() for line in lines if line.startswith("model name"))
    return next(names, platform.machine())


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path, help="the public files, with values.csv")
    parser.add_argument("--results", type=Path, default=ROOT / "build/performance")
    parser.add_argument("--jobs", type=int, default=2)
    arguments = parser.parse_args()
    store = Store(arguments.folder, arguments.results)

    def job(file, limit, flags="", options=None):
        return Job(
            file, store.published_options(file) if options is None else options, limit, flags
        )

    def group_jobs(group):
        paths = [path for pattern in group.patterns for path in sorted(store.files.glob(pattern))]
        files = [path.relative_to(store.files).as_posix() for path in paths[:: group.step]]
        return [job(file, group.limit, group.flags, group.options) for file in files]

    sets = [group_jobs(group) for group in plan.GROUPS]
    mips = [
        [ours, replace(ours, flags="--method mip"), replace(ours, program="benchmarks.highs")]
        for ours in (job(file, plan.MIP_LIMIT) for file in plan.MIP_FILES)
    ]
    techniques = {
        name: [
            job(file, plan.TECHNIQUE_LIMIT, name and f"--set {name}")
            for file in plan.TECHNIQUE_FILES
        ]
        for name in ["", *plan.TECHNIQUES]
    }
    threads = [
        [job(file, 120, f"--threads {count}") for count in (1, 2)] for file in plan.THREAD_FILES
    ]

    # The runs on threads need the machine to themselves.
    measured = {each: store.measure(each) for pair in threads for each in pair}
    shared = [each for jobs in [*techniques.values(), *mips, *sets] for each in jobs]
    with ThreadPoolExecutor(arguments.jobs) as pool:
        measured |= zip(shared, pool.map(store.measure, shared), strict=True)

    def runs(jobs):
        return [measured[each] for each in jobs]

    groups = list(zip(plan.GROUPS, map(runs, sets), strict=True))
    in_sets = [run for _, each in groups for run in each]
    wrong = [run_name(run) for run in measured.values() if run.contradicts]
    page = (
        (Path(__file__).parent / "performance.template.md")
        .read_text()
        .format(
            machine=f"{os.cpu_count()} cores of an {processor()} processor",
            software=f"Python {platform.python_version()} and PySCIPOpt {version('pyscipopt')}",
            jobs=arguments.jobs,
            sets=sets_table(groups),
            compared=sum(run.published is not None for run in measured.values()),
            contradictions=", ".join(wrong) or "none",
            improved=improved_table(in_sets),
            open=open_table(in_sets),
            mip=mip_table(map(runs, mips)),
            techniques=technique_table({name: runs(jobs) for name, jobs in techniques.items()}),
            profile=profile_table(groups),
            threads=thread_table(map(runs, threads)),
        )
    )
    (ROOT / "docs/performance.md").write_text(page)
    raise SystemExit(f"published values are contradicted by {wrong}" if wrong else 0)


if __name__ == "__main__":
    main()
