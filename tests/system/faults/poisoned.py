"""`smart`, with an analysis that throws on any patient whose pack reports a battery of 66%."""

from analysis import monitor
from smart.cli import main

_begin = monitor._Patient.begin


def _begin_or_throw(patient, second):
    if second.battery_percent == 66:
        raise ArithmeticError("a fault that the tests put here")
    return _begin(patient, second)


if __name__ == "__main__":
    monitor._Patient.begin = _begin_or_throw
    main()
