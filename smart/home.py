"""The folder that holds all of one installation's state."""

import hashlib
import os
import secrets
import tempfile
from pathlib import Path

_MAX_SOCKET_PATH_BYTES = 100


def home_path() -> Path:
    return Path(os.environ.get("SMART_HOME") or Path.home() / ".smart").expanduser().resolve()


def ensure_home() -> Path:
    home = home_path()
    home.mkdir(mode=0o700, parents=True, exist_ok=True)
    return home


def secret_key() -> str:
    path = ensure_home() / "secret-key"
    if not path.exists():
        # Linking a finished file lets two first starts agree on one key.
        with tempfile.NamedTemporaryFile("w", dir=path.parent) as draft:
            draft.write(secrets.token_urlsafe(50))
            draft.flush()
            os.fsync(draft.fileno())
            try:
                os.link(draft.name, path)
            except FileExistsError:
                return path.read_text()
    return path.read_text()


def valkey_socket_path() -> Path:
    """In the home, unless that is too deep for a Unix socket's address."""
    path = home_path() / "valkey" / "socket"
    if len(os.fsencode(path)) <= _MAX_SOCKET_PATH_BYTES and path.as_uri() == f"file://{path}":
        return path
    digest = hashlib.sha256(os.fsencode(path) + secret_key().encode()).hexdigest()[:16]
    return Path("/tmp") / f"smart-{digest}" / "socket"
