"""Times of day and lengths of time, as people write them, in minutes."""

import re

from tourtree.formats.text import Line, shown

MINUTES = {
    **dict.fromkeys(("s", "sec", "secs", "second", "seconds"), 1 / 60),
    **dict.fromkeys(("m", "min", "mins", "minute", "minutes"), 1.0),
    **dict.fromkeys(("h", "hr", "hrs", "hour", "hours"), 60.0),
}

_TIME = re.compile(
    r"(?P<hours>[0-9]{1,2})(?:[:h](?P<minutes>[0-5][0-9])(?::(?P<seconds>[0-5][0-9]))?|h)?"
    r"\s*(?:(?P<half>[ap])\.?m\.?)?",
    re.IGNORECASE,
)


def is_clock(token: str) -> bool:
    """Whether this is meant as 8:30, 8h30 or 8 pm, be it right or wrong."""
    return ":" in token or (not token.isdigit() and _TIME.fullmatch(token) is not None)


def time_of_day(line: Line, token: str, what: str) -> float:
    """After midnight. 25:30 is on the next day."""
    match = _TIME.fullmatch(token)
    if match is None or (match["half"] and not 1 <= int(match["hours"]) <= 12):
        raise line.error(f"{what} must be a time such as 8:30 or 17:05, not {shown(token)}")
    hours = int(match["hours"])
    if match["half"]:
        hours = hours % 12 + 12 * (match["half"].lower() == "p")
    return 60 * hours + int(match["minutes"] or 0) + int(match["seconds"] or 0) / 60


def length_of_time(line: Line, token: str, what: str) -> float:
    match = _TIME.fullmatch(token)
    if match is None or match["half"]:
        raise line.error(f"{what} must be a number or a time such as 0:10, not {shown(token)}")
    if token.count(":") == 1 and int(match["hours"]):
        raise line.error(
            f"{what} is {token}, which may be hours or minutes: write {token}:00 or 0:{token:0>5}"
        )
    return time_of_day(line, token, what)
