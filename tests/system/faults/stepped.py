"""`smart`, for running under libfaketime 0.9.10, which breaks the call behind Python's `time.sleep`."""

import select
import time

from smart.cli import main

if __name__ == "__main__":
    time.sleep = lambda seconds: select.select([], [], [], seconds)
    main()
