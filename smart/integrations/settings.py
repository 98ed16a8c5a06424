"""What can be set for each link. The titles and descriptions are the words of the set-up page."""

import base64
import ipaddress
import secrets
from collections.abc import Collection, Mapping
from typing import Annotated, Any, ClassVar, Literal
from urllib.parse import urlsplit

from pydantic import BaseModel, ConfigDict, Field, field_validator

HL7_OUT, HL7_IN, WEBHOOK, ESPRESENSE = "hl7-out", "hl7-in", "webhook", "espresense"

_Host = Annotated[str, Field(pattern=r"^[A-Za-z0-9_:-]{1,63}(\.[A-Za-z0-9_-]{1,63}){0,20}$")]
_Port = Annotated[int, Field(ge=1, le=65_535)]
_Word = Annotated[str, Field(max_length=180, pattern=r"^[^\x00-\x1f]*$")]


class Settings(BaseModel):
    model_config = ConfigDict(extra="forbid", frozen=True, str_strip_whitespace=True)
    title: ClassVar[str]
    about: ClassVar[str]
    # What is lost while it is down.
    effect: ClassVar[str]


class Hl7Out(Settings):
    title = "HL7 to the hospital"
    about = "Sends vital signs (PCD-01) and alarms (PCD-04) over MLLP."
    effect = "Messages are being kept"

    host: _Host = Field(title="The receiver's address")
    port: _Port = Field(2575, title="Port")
    vitals_every_s: int = Field(60, ge=0, le=3600, title="Seconds between vital signs; 0 for none")
    facility: _Word = Field("SMART", title="This facility (MSH-4)")
    authority: _Word = Field("", title="Who assigns hospital numbers (PID-3.4)")
    receiving_application: _Word = Field("", title="Receiving application (MSH-5)")
    receiving_facility: _Word = Field("", title="Receiving facility (MSH-6)")


class Hl7In(Settings):
    title = "HL7 from the hospital"
    about = "Takes ADT messages, which fill in details and discharge by the hospital number."
    effect = "Details and discharges must be entered by hand"

    host: _Host = Field("127.0.0.1", title="Listen on; 0.0.0.0 for every address")
    port: _Port = Field(2575, title="Port")
    senders: _Word = Field("", title="Addresses or networks that may send, besides this machine")
    authority: _Word = Field("", title="Take only numbers of this authority (PID-3.4)")
    silent_minutes: int = Field(0, ge=0, le=10_080, title="Alarm after this many silent minutes; 0 for never")

    @field_validator("senders")
    @classmethod
    def _networks(cls, text: str) -> str:
        return ", ".join(
            str(ipaddress.ip_network(each, strict=False)) for each in text.replace(",", " ").split()
        )


class Webhook(Settings):
    title = "Pager or SMS gateway"
    about = "Posts a signed message when an alarm goes unanswered, and another when it is taken or ends."
    effect = "Nobody is being paged"

    url: _Word = Field(title="The gateway's address")
    after_s: int = Field(
        30, ge=0, le=600, title="Page after this many unanswered seconds, or when nobody is left"
    )
    least_priority: Literal["low", "medium", "high"] = Field("medium", title="Lowest priority to page")
    names: bool = Field(False, title="Include the patient's name")
    secret: str = Field(
        default_factory=lambda: f"whsec_{base64.b64encode(secrets.token_bytes(24)).decode()}",
        pattern=r"^whsec_([A-Za-z0-9+/]{4}){7,21}([A-Za-z0-9+/]{2}[A-Za-z0-9+/=]=)?$",
        title="Signing secret; leave it empty to have one made",
    )

    @field_validator("url")
    @classmethod
    def _web_address(cls, text: str) -> str:
        parts = urlsplit(text)
        if parts.scheme not in ("http", "https") or not parts.hostname or parts.port == 0 or " " in text:
            raise ValueError("must look like https://pager.example/alarms")
        return text


class Espresense(Settings):
    title = "ESPresense detectors"
    about = "Reads Bluetooth room nodes from an MQTT broker. Each node shows up under New devices."
    effect = "Positions are not being updated"

    host: _Host = Field("127.0.0.1", title="The broker's address")
    port: _Port = Field(1883, title="Port")
    tls: bool = Field(False, title="Use TLS")
    username: _Word = Field("", title="Username")
    password: _Word = Field("", title="Password; leave it empty to keep it")
    new_tags: _Word = Field("iBeacon:", title="Offer unknown tags only if their id starts with")


KINDS: dict[str, type[Settings]] = {HL7_OUT: Hl7Out, HL7_IN: Hl7In, WEBHOOK: Webhook, ESPRESENSE: Espresense}


def for_the_log(settings: Mapping[str, Any], names: Collection[str]) -> dict[str, Any]:
    """The named settings, without what would let a reader in. A gateway's key is often in its address."""
    told = {name: settings.get(name) for name in names if name not in ("password", "secret")}
    if told.get("url"):
        parts = urlsplit(str(told["url"]))
        told["url"] = f"{parts.scheme}://{parts.netloc.rpartition('@')[2]}/…"
    return told
