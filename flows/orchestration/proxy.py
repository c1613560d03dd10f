"""Keeping an office proxy from being sent the requests for a server on this machine."""

import os
import urllib.request
from urllib.parse import urlsplit

_THIS_MACHINE = ("127.0.0.1", "localhost", "::1")


def bypass_proxy(url: str) -> None:
    """Exempt the address if it is this machine's, for every client here and in child processes.

    Clients take a proxy from the environment or, if that says nothing of proxies, from the Windows
    registry or macOS's settings. httpx ignores the exemptions that are listed in those two.
    """
    host, proxies = urlsplit(url).hostname, urllib.request.getproxies()
    exempt = proxies.pop("no", "")
    if host not in _THIS_MACHINE or not proxies or exempt == "*" or host in exempt.split(","):
        return
    # An exemption in the environment hides the system's proxies, which other hosts still need.
    for scheme, proxy in proxies.items():
        os.environ.setdefault(f"{scheme}_proxy", proxy)
    os.environ["no_proxy"] = f"{exempt},{host}".lstrip(",")
