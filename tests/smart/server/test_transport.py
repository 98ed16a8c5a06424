import contextlib
import random
import socket
from unittest import mock

import pytest
from twisted.internet.protocol import Protocol
from twisted.internet.testing import MemoryReactor

from smart.server.transport import EagerConnection


@pytest.fixture
def link():
    near, far = socket.socketpair()
    with near, far:
        far.setblocking(False)
        yield EagerConnection(near, Protocol(), ("127.0.0.1", 1), mock.Mock(), 1, MemoryReactor()), far


def arrived(far):
    with contextlib.suppress(BlockingIOError):
        return far.recv(2**20)
    return b""


def test_a_message_leaves_without_a_turn_of_the_loop(link):
    connection, far = link
    connection.write(b"ack")
    assert arrived(far) == b"ack"
    assert not connection.reactor.getWriters()


@pytest.mark.parametrize("seed", range(5))
def test_bytes_keep_their_order_however_slowly_they_are_read(link, seed):
    (connection, far), chance = link, random.Random(seed)
    written, read = bytearray(), bytearray()
    for _ in range(300):
        data = chance.randbytes(chance.choice([1, 30, 30, 5000, 300_000]))
        written += data
        connection.write(data) if chance.random() < 0.8 else connection.writeSequence([data])
        for _ in range(chance.choice([0, 1, 9])):
            read += arrived(far)
            if connection.reactor.getWriters() and chance.random() < 0.7:
                connection.doWrite()
    while connection.reactor.getWriters():
        read += arrived(far)
        connection.doWrite()
    assert read + arrived(far) == written


def test_a_peer_that_has_gone_is_reported_by_the_loop(link):
    connection, far = link
    far.close()
    connection.write(b"ack")
    assert connection.reactor.getWriters() == [connection]
    assert isinstance(connection.doWrite(), Exception)
