"""The records of a disaster site, and the rules of triage."""
