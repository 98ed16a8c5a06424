"""The processes, the supervisor that keeps them running, and backups."""
