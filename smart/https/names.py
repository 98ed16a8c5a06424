"""The addresses and names of this machine, and which of them are private."""

import ipaddress
import re
import socket

import psutil

IpAddress = ipaddress.IPv4Address | ipaddress.IPv6Address

# No public site can have one of these.
PRIVATE_NETWORKS = tuple(
    ipaddress.ip_network(network)
    for network in (
        *("10.0.0.0/8", "172.16.0.0/12", "192.168.0.0/16", "100.64.0.0/10", "169.254.0.0/16", "127.0.0.0/8"),
        *("fc00::/7", "::1/128"),
    )
)
PRIVATE_DOMAINS = ("local", "localhost", "internal", "home.arpa")
LOOPBACK_OF_EVERY_ADDRESS = {"0.0.0.0": "127.0.0.1", "::": "::1"}
_VIRTUAL_INTERFACES = ("docker", "br-", "veth", "virbr", "vmnet", "vbox", "tun", "utun", "tailscale", "wg")


def as_address(name: str) -> IpAddress | None:
    try:
        address = ipaddress.ip_address(name.strip("[]"))
    except ValueError:
        return None
    return getattr(address, "ipv4_mapped", None) or address


def is_private(name: str) -> bool:
    if address := as_address(name):
        return any(address in network for network in PRIVATE_NETWORKS)
    return any(f".{name}".endswith(f".{domain}") for domain in PRIVATE_DOMAINS)


def is_loopback(name: str) -> bool:
    address = as_address(name)
    return address.is_loopback if address else f".{name}".endswith(".localhost")


def from_here(host: str) -> str:
    """Where this machine reaches a server of its own that listens on `host`."""
    return LOOPBACK_OF_EVERY_ADDRESS.get(host, host)


def in_url(name: str) -> str:
    return f"[{name}]" if ":" in name else name


def of_machine(host: str) -> list[str]:
    """What leads to a server that listens on `host`. The one that a phone most likely reaches is first."""
    address = as_address(host)
    if is_loopback(host):
        found = [host, "localhost"]
    elif address and address.is_unspecified:
        found = [*_interface_addresses(address.version), *_host_names(), "127.0.0.1", "localhost"]
    else:
        found = [host, *_host_names()]
    return list(dict.fromkeys(str(as_address(name) or name.lower()) for name in found))


def _interface_addresses(highest_version: int) -> list[str]:
    up = {interface for interface, state in psutil.net_if_stats().items() if state.isup}
    ranked = [
        (interface.startswith(_VIRTUAL_INTERFACES), address.is_link_local, address.version, str(address))
        for interface, entries in psutil.net_if_addrs().items()
        for entry in entries
        if interface in up
        and entry.family in (socket.AF_INET, socket.AF_INET6)
        and (address := as_address(entry.address))
        and address.version <= highest_version
        and not (address.is_loopback or (address.version == 6 and address.is_link_local))
    ]
    return [rank[-1] for rank in sorted(ranked)]


def _host_names() -> list[str]:
    name = socket.gethostname().lower()
    candidates = (name, f"{name.partition('.')[0]}.local")
    return [
        each
        for each in candidates
        if re.fullmatch(r"([a-z0-9-]{1,63}\.)+[a-z]+", each) and "localhost" not in each.split(".")
    ]
