from typing import Any


class Refused(Exception):
    """A request that cannot be met. The message is for the user, and `field` is the input at fault."""

    status = 400

    def __init__(self, message: str = "", *, field: str | None = None) -> None:
        super().__init__(message)
        self.field = field
        # The keys that the API's answer has beside `detail`.
        self.more: dict[str, Any] = {"fields": [{"field": field, "message": message}]} if field else {}


class Forbidden(Refused):
    status = 403


class NotFound(Refused):
    status = 404


class Conflict(Refused):
    status = 409


class Question(Conflict):
    """Something unusual, which the caller asked to be stopped for. They may go on all the same."""

    def __init__(self, message: str, *, topic: str, field: str | None = None) -> None:
        super().__init__(message, field=field)
        self.more["question"] = topic


class CommandError(Exception):
    """A failure that the user can mend. It is printed as one line, with no traceback."""
