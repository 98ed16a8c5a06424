"""A short code, shown to the operator and typed into a device, which trades it for a pack's token."""

import re
import secrets

import msgspec

from smart.care import packs
from smart.core import broker, tokens
from smart.core.changes import audit
from smart.core.errors import Conflict, Forbidden, Refused
from smart.packs.models import Pack

VALID_FOR_S = 600
_LETTERS = "ABCDEFGHJKMNPQRSTUVWXYZ23456789"
_LENGTH = 8
_WRONG_CODES, _PAUSE_S = 10, 60


class TooManyCodes(Refused):
    status = 429


def issue_code(number: str, *, is_administrator: bool, actor: str) -> str:
    replaces = Pack.objects.filter(number=number).exists()
    if replaces and not is_administrator:
        raise Forbidden(f"There is already a pack {number}. Only an administrator may pair it again.")
    code = "".join(secrets.choice(_LETTERS) for _ in range(_LENGTH))
    broker.client().set(_key(code), msgspec.json.encode((number, replaces, actor)), ex=VALID_FOR_S)
    audit(actor, "issue_pairing_code", f"pack:{number}")
    return f"{code[:4]}-{code[4:]}"


def redeem(code: str, address: str) -> tuple[Pack, str]:
    client, wrong = broker.client(), f"pairing-tries:{address}"
    if int(client.get(wrong) or 0) >= _WRONG_CODES:
        raise TooManyCodes("Too many wrong codes. Wait a minute, then try again.")
    issued = client.getdel(_key(code))
    if issued is None:
        broker.count_for(wrong, _PAUSE_S)
        raise Conflict("That code is wrong, used, or over ten minutes old. Make a new one in Set-up, Packs.")
    number, replaces, actor = msgspec.json.decode(issued)
    if replaces:
        return packs.replace_pack_token(number, actor=actor)
    return packs.add_pack(number, None, actor=actor)


def _key(code: str) -> str:
    return f"pairing:{tokens.digest(re.sub('[^A-Z0-9]', '', code.upper()))}"
