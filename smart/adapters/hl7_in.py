"""Listens for ADT messages over MLLP. Each is acknowledged only after its change is stored."""

import contextlib
import secrets
import socket
import threading
import time

from django.db import Error, connection

from smart.adapters.adapter import Adapter, cause_of
from smart.care import admissions
from smart.core import clock
from smart.core.errors import Refused
from smart.integrations import hl7
from smart.integrations.hl7 import escaped
from smart.integrations.settings import Hl7In
from tracking import trust

_MOST_CONNECTIONS = 16
_TICK_S = 0.5


def answer(data: bytes, authority: str) -> str:
    try:
        message = hl7.Message(data)
    except hl7.Hl7Error as error:
        return _acknowledgement(None, "R", str(error))
    if message.get("MSH", 9) != "ADT" or message.get("MSH", 11) not in ("P", ""):
        return _acknowledgement(message, "R", "Only ADT messages from production (MSH-11 P) are taken")
    try:
        return _acknowledgement(message, "A", admissions.apply(message, authority))
    except Refused as error:
        return _acknowledgement(message, "E", str(error))
    except Error:
        connection.close()
        return _acknowledgement(message, "R", "The database is busy. Send it again")


def _acknowledgement(message: hl7.Message | None, verdict: str, words: str) -> str:
    def sent(number: int) -> str:
        return "^".join(map(escaped, message.repeats("MSH", number)[0])) if message else ""

    head: dict[int, object] = {
        **{3: sent(5), 4: sent(6), 5: sent(3), 6: sent(4)},
        9: f"ACK^{escaped(message.get('MSH', 9, 2)) if message else ''}^ACK",
        10: secrets.token_hex(8),
        12: sent(12) or "2.6",
    }
    mode = "C" if sent(15) in ("AL", "ER", "SU") else "A"
    return hl7.header(head, clock.now_s()) + hl7.segment(
        "MSA", {1: mode + verdict, 2: sent(10), 3: escaped(words[:80])}
    )


class AdtReceiver(Adapter):
    def __init__(self, settings: Hl7In) -> None:
        super().__init__()
        self._settings = settings
        self._networks = trust.parse_networks(settings.senders.split(","))
        self._heard_s = time.monotonic()
        self._peers: list[socket.socket] = []

    def run(self) -> None:
        host, port = self._settings.host, self._settings.port
        try:
            server = socket.create_server(
                (host, port), family=socket.AF_INET6 if ":" in host else socket.AF_INET
            )
        except OSError as error:
            self.problem = f"It cannot listen on port {port} ({cause_of(error).partition(' (')[0]})."
            self.stop.wait(2)
            return
        with server:
            server.settimeout(_TICK_S)
            while not self.stop.is_set():
                minutes = self._settings.silent_minutes
                is_silent = minutes and time.monotonic() - self._heard_s > 60 * minutes
                self.problem = f"No message has come for {minutes} min." if is_silent else ""
                with contextlib.suppress(TimeoutError):
                    peer, sender = server.accept()
                    self._admit(peer, sender[0])

    def _admit(self, peer: socket.socket, address: str) -> None:
        if not trust.is_trusted(address, self._networks):
            peer.close()
            return
        self._peers = [*(each for each in self._peers if each.fileno() >= 0), peer]
        # A sender that lost its network leaves a connection behind, so the oldest makes way.
        for oldest in self._peers[:-_MOST_CONNECTIONS]:
            with contextlib.suppress(OSError):
                oldest.shutdown(socket.SHUT_RDWR)
        threading.Thread(target=self._converse, args=(peer,), daemon=True).start()

    def _converse(self, peer: socket.socket) -> None:
        unframer = hl7.Unframer()
        with peer, contextlib.closing(connection), contextlib.suppress(OSError):
            peer.settimeout(_TICK_S)
            while not self.stop.is_set():
                try:
                    if not (data := peer.recv(65_536)):
                        return
                    for message in unframer.read(data):
                        peer.sendall(hl7.framed(answer(message, self._settings.authority)))
                        self._heard_s = time.monotonic()
                        self.note_success()
                except TimeoutError:
                    continue
                except hl7.Hl7Error as error:
                    peer.sendall(hl7.framed(_acknowledgement(None, "R", str(error))))
                    return
