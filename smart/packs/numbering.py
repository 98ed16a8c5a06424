import re

from smart.core.errors import Refused

# A run is one transaction, and alarms wait for it.
MAX_RUN = 200


_MAX_LENGTH = 64


def numbered_run(first: str, count: int) -> list[str]:
    """Count on from the digits at the end, keeping what is before them and their width: P098, P099, P100."""
    match = re.fullmatch(r"(.*?)([0-9]+)", first[: _MAX_LENGTH + 1])
    if match is None:
        raise Refused(f"A run cannot start at {first[:_MAX_LENGTH]}: it must end in a digit, like 1 or P001.")
    prefix, digits = match.groups()
    run = [f"{prefix}{int(digits) + step:0{len(digits)}}" for step in range(count)]
    if any(len(number) > _MAX_LENGTH for number in run):
        raise Refused(f"A number may have at most {_MAX_LENGTH} characters.")
    return run
