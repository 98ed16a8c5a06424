#!/usr/bin/env python3
"""Django's own commands, for developers. Operators use `./run` or `smart`."""

import os
import sys

if __name__ == "__main__":
    from django.core.management import execute_from_command_line

    os.environ.setdefault("DJANGO_SETTINGS_MODULE", "smart.settings")
    execute_from_command_line(sys.argv)
