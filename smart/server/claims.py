"""What a server must have to itself: its home and its ports."""

import errno
import fcntl
import os
import socket
from typing import TextIO

from smart import home
from smart.core.errors import CommandError


def lock_home() -> TextIO:
    """The lock lasts until the returned file is closed or the process ends, however it ends."""
    try:
        lock = (home.ensure_home() / "serve.lock").open("a+")
    except OSError as error:
        raise CommandError(f"cannot use {home.home_path()} as SMART_HOME: {error.strerror}") from error
    try:
        fcntl.flock(lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except BlockingIOError:
        lock.seek(0)
        raise CommandError(
            f"a server (process {lock.read().strip()}) is already using {home.home_path()}; "
            "stop it, or set SMART_HOME to another folder"
        ) from None
    os.register_at_fork(after_in_child=lock.close)
    lock.truncate(0)
    lock.write(str(os.getpid()))
    lock.flush()
    return lock


def check_ports(host: str, port: int, udp_port: int, https_port: int | None = None) -> None:
    wanted = [(socket.SOCK_STREAM, "TCP", port, "--port"), (socket.SOCK_DGRAM, "UDP", udp_port, "--udp-port")]
    if https_port is not None:
        wanted.append((socket.SOCK_STREAM, "TCP", https_port, "--https-port"))
    for kind, protocol, number, option in wanted:
        with socket.socket(socket.AF_INET6 if ":" in host else socket.AF_INET, kind) as probe:
            if kind == socket.SOCK_STREAM:
                probe.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
            try:
                probe.bind((host, number))
            except OSError as error:
                if error.errno == errno.EADDRINUSE:
                    raise CommandError(
                        f"{protocol} port {number} is in use; choose another with {option}"
                    ) from None
                raise CommandError(
                    f"cannot listen on {host}, {protocol} port {number}: {error.strerror}"
                ) from None
