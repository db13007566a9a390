"""Where a webhook may point. Anyone can sign up, and the server can reach what they cannot."""

from collections.abc import Iterable
from ipaddress import IPv4Address, IPv4Network, IPv6Address, IPv6Network, ip_address

Network = IPv4Network | IPv6Network

_UNICAST = IPv6Network("2000::/3")
_NAT64 = IPv6Network("64:ff9b::/96")
_PROTOCOLS = IPv4Network("192.0.0.0/24")  # reserved, though older Pythons call it global


def may_connect(address: str, allowed: Iterable[Network] = ()) -> bool:
    """Say whether an IP address is public, or in a network that the operator allows."""
    ip = ip_address(address.partition("%")[0])
    if isinstance(ip, IPv6Address):  # several forms carry an IPv4 address, which is what counts
        carried = IPv4Address(int(ip) & 0xFFFFFFFF) if ip in _NAT64 else None
        ip = ip.ipv4_mapped or ip.sixtofour or carried or ip
    if any(ip in network for network in allowed):
        return True
    if isinstance(ip, IPv6Address):
        return ip in _UNICAST and ip.is_global
    return ip.is_global and not ip.is_multicast and ip not in _PROTOCOLS
