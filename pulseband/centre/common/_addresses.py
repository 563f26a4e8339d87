"""The web addresses that the centre calls. They may hold a secret, so no error repeats one."""

import re

import httpx


def web_address(text: str) -> str:
    """Raises ValueError for an address that could never be called."""
    try:
        url = httpx.URL(text)
        host, name = url.host, url.raw_host.decode()
        name.encode("idna")  # as looking it up will
    except (httpx.InvalidURL, UnicodeError):
        raise ValueError("its host or its port cannot be read") from None
    if not (url.scheme in ("http", "https") and host):
        raise ValueError("give an address that starts with https:// or http://")
    if not re.fullmatch(r"[\w.-]+|.*:.*", name):
        raise ValueError("its host or its port cannot be read")
    if url.port is not None and not 0 < url.port < 2**16:
        raise ValueError("a port is from 1 to 65535")
    return text
