"""Intervals, advisories and movement. They run behind the alarms, and call nobody."""
