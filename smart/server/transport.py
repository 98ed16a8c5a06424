"""Daphne's connections, tuned for a thousand small messages a second each way."""

from typing import Any

from autobahn.websocket import protocol
from twisted.internet import tcp


class EagerConnection(tcp.Server):
    """Sends at once where nothing is queued. Twisted would first ask the loop whether the socket has room."""

    # Each turn of the loop reads every socket. With hundreds of backlogs, 64 kB from each takes seconds.
    bufferSize = 8192
    _has_queue = False

    def startWriting(self) -> None:
        self._has_queue = True
        super().startWriting()

    def stopWriting(self) -> None:
        self._has_queue = False
        super().stopWriting()

    def write(self, data: bytes) -> None:
        # A producer that is pulled is asked for more only when a queue has drained.
        is_pulled = self.producer is not None and not self.streamingProducer
        if data and self.connected and not (self._has_queue or is_pulled):
            sent = self.writeSomeData(data)
            # After a failure the bytes are queued, and Twisted meets and reports it in its own way.
            data = data[sent:] if isinstance(sent, int) else data
        super().write(data)


def install() -> None:
    tcp.Port.transport = EagerConnection
    # For each message sent, Autobahn colours the words of a debug line that is then thrown away.
    vars(protocol).update(hltype=_plain, hlval=_plain)


def _plain(value: Any, *_: Any, **__: Any) -> Any:
    return value
