"""Raises, routes, escalates and closes alarms."""
