class Refused(Exception):
    """A request that cannot be met. The message is for the user."""

    status = 400


class Forbidden(Refused):
    status = 403


class NotFound(Refused):
    status = 404


class Conflict(Refused):
    status = 409


class CommandError(Exception):
    """A failure that the user can mend. It is printed as one line, with no traceback."""
