"""Where and how the web part listens. The command line decides; every process reads it from its settings."""

import json
import os
from collections.abc import Sequence
from dataclasses import asdict, dataclass

_VARIABLE = "_SMART_LISTENING"


@dataclass(frozen=True)
class Listening:
    host: str = "127.0.0.1"
    port: int = 8000
    https_port: int | None = None
    certificate_path: str = ""
    key_path: str = ""
    plain_packs: bool = False
    proxies: Sequence[str] = ()
    public_url: str = ""

    @property
    def has_own_authority(self) -> bool:
        return self.https_port is not None and not self.certificate_path

    def publish(self) -> None:
        os.environ[_VARIABLE] = json.dumps(asdict(self))


def is_published() -> bool:
    return _VARIABLE in os.environ


def published() -> Listening:
    return Listening(**json.loads(os.environ.get(_VARIABLE, "{}")))
