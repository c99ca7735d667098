"""Plain help, with a command's many flags in sections."""

from typing import Any

from typer.core import TyperCommand

OF_RUNS = "Settings of a run"
OF_STOPS = "Options for a CSV of stops"
OF_PROBLEMS = "Options of some problems"
OF_METHODS = "Options of some methods"


class SectionedCommand(TyperCommand):
    def format_options(self, ctx: Any, formatter: Any) -> None:
        titles = ("Arguments", "Options", OF_RUNS, OF_STOPS, OF_PROBLEMS, OF_METHODS)
        sections: dict[str, list[tuple[str, str]]] = {title: [] for title in titles}
        for parameter in self.get_params(ctx):
            usual = titles[parameter.param_type_name != "argument"]
            if record := parameter.get_help_record(ctx):
                section = getattr(parameter, "rich_help_panel", None) or usual
                sections[section].append((record[0].removesuffix(" <str>"), record[1]))
        for title, records in sections.items():
            if records:
                with formatter.section(title):
                    formatter.write_dl(records)
