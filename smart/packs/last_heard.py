"""Each pack's latest numbers and position. Intake keeps them in Redis, and so waits for no lock."""

from collections.abc import Mapping

import msgspec

from smart.core import broker

_HEARD_KEY = "packs:heard"
_FIXES_KEY = "packs:fixes"


class Heard(msgspec.Struct, array_like=True):
    """A pack's latest frame of the present."""

    at_s: float
    ecg: bool
    spo2: float | None
    pulse: float | None
    battery: float | None


class PackFix(msgspec.Struct, array_like=True):
    at_s: float
    lat: float
    lon: float
    accuracy_m: float | None


def note_heard(values: Mapping[int, Heard]) -> None:
    _note(_HEARD_KEY, values)


def note_fixes(values: Mapping[int, PackFix]) -> None:
    _note(_FIXES_KEY, values)


def take_fixes() -> dict[int, PackFix]:
    stored, _ = broker.client().pipeline().hgetall(_FIXES_KEY).delete(_FIXES_KEY).execute()
    return {int(pack_id): msgspec.msgpack.decode(packed, type=PackFix) for pack_id, packed in stored.items()}


def by_pack_id() -> dict[int, Heard]:
    stored = broker.client().hgetall(_HEARD_KEY)
    return {int(pack_id): msgspec.msgpack.decode(packed, type=Heard) for pack_id, packed in stored.items()}


def _note(key: str, values: Mapping[int, msgspec.Struct]) -> None:
    if values:
        packed = {pack_id: msgspec.msgpack.encode(each) for pack_id, each in values.items()}
        broker.client().hset(key, mapping=packed)
