"""Keeping a server going: its clock, disk, backups, retention and metrics."""
