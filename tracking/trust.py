"""Whose datagrams are believed: loopback, allowed networks, and anyone who signs with the site's key."""

import hmac
import re
from collections import deque
from collections.abc import Iterable
from functools import lru_cache
from ipaddress import IPv4Network, IPv6Address, IPv6Network, ip_address, ip_network

from tracking.errors import TrackingError

SIGNED_PREFIX = b"S1 "
CLOCK_TOLERANCE_S = 10.0
_SIGNED = re.compile(
    rb"S1 (?P<digest>[0-9a-fA-F]{64}) (?P<signed>(?P<time>\d{1,12}(\.\d{1,9})?) (?P<json>.*))", re.S
)

Networks = tuple[IPv4Network | IPv6Network, ...]


class BadSignatureError(TrackingError):
    pass


class ReplayError(TrackingError):
    pass


def parse_networks(cidrs: Iterable[str]) -> Networks:
    try:
        return tuple(ip_network(cidr.strip(), strict=False) for cidr in cidrs if cidr.strip())
    except ValueError as error:
        raise TrackingError(f"The detectors' allowed networks are wrong: {error}.") from error


@lru_cache(maxsize=4096)
def is_trusted(sender: str, networks: Networks) -> bool:
    address = ip_address(sender)
    if isinstance(address, IPv6Address) and address.ipv4_mapped:
        address = address.ipv4_mapped
    return address.is_loopback or any(address in network for network in networks)


def sign(payload: bytes, key: str, now_s: float) -> bytes:
    """Wrap a JSON datagram as a detector with the key would."""
    signed = b"%.6f %b" % (now_s, payload)
    return SIGNED_PREFIX + hmac.digest(key.encode(), signed, "sha256").hex().encode() + b" " + signed


class Verifier:
    """Opens signed datagrams, each only once."""

    def __init__(self, key: str, started_s: float, capacity: int = 100_000) -> None:
        self._key = key.encode()
        self._capacity = capacity
        self._seen: set[bytes] = set()
        self._in_order: deque[tuple[float, bytes]] = deque()
        # Whatever is signed at or before this time may have been accepted and since forgotten.
        self._forgotten_until_s = started_s

    def open(self, data: bytes, now_s: float) -> bytes:
        parts = _SIGNED.fullmatch(data)
        if not self._key or parts is None:
            raise BadSignatureError("It is not in the signed format, or this server has no key.")
        digest = hmac.digest(self._key, parts["signed"], "sha256")
        if not hmac.compare_digest(digest.hex().encode(), parts["digest"].lower()):
            raise BadSignatureError("Its signature was not made with this server's key.")
        signed_s = float(parts["time"])
        if abs(now_s - signed_s) > CLOCK_TOLERANCE_S:
            raise ReplayError(f"Its time is more than {CLOCK_TOLERANCE_S:g} s from the server's.")
        if signed_s <= self._forgotten_until_s or digest in self._seen:
            raise ReplayError("It may have been received before.")
        self._remember(digest, signed_s, now_s)
        return parts["json"]

    def _remember(self, digest: bytes, signed_s: float, now_s: float) -> None:
        self._seen.add(digest)
        self._in_order.append((signed_s, digest))
        while len(self._seen) > self._capacity or now_s - self._in_order[0][0] > CLOCK_TOLERANCE_S:
            old_s, old_digest = self._in_order.popleft()
            self._seen.remove(old_digest)
            self._forgotten_until_s = max(self._forgotten_until_s, old_s)
