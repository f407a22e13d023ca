"""Hold violations, which nextpnr names only in its log, and which no slower clock would mend."""

import re
from dataclasses import dataclass

_HEADING = re.compile(r"^\w+: Hold/min time violation for", re.M)
_COUNT = re.compile(r"(\d+) Hold/min time violations")
_LAST_STEP = re.compile(r"^Info: +hold +-?[\d.]+ +(-?[\d.]+) ", re.M)


@dataclass(frozen=True)
class Holds:
    """Attributes:
    reported: how many paths nextpnr has called violations.
    real: whether any of them is one by its own delays. nextpnr 0.11 demands four times the hold
        time at the address of a wide Gowin RAM, but prints the path with the right one.
    """

    reported: int
    real: bool


def read_holds(log: str) -> Holds:
    """nextpnr prints the ten worst paths, so if those have slack, all have."""
    _, *paths = _HEADING.split(log)
    counted = _COUNT.search(log)
    reported = int(counted[1]) if counted else len(paths)
    slacks = [_LAST_STEP.search(path) for path in paths]
    is_false_alarm = bool(slacks) and all(slack and float(slack[1]) > 0 for slack in slacks)
    return Holds(reported, real=bool(reported) and not is_false_alarm)
