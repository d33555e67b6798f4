"""Keeping other web sites out. Any of them can make a browser send requests to this computer."""

import re

from aiohttp import web
from aiohttp.typedefs import Handler

# With any port, as an SSH tunnel may give it another.
_OWN_HOST = re.compile(r"(localhost|127\.0\.0\.1|\[::1\])(:[0-9]{1,5})?", re.IGNORECASE)
_HEADERS = {
    "Content-Security-Policy": (
        "default-src 'self'; img-src 'self' blob:; object-src 'none'; base-uri 'none'; "
        "form-action 'none'; frame-ancestors 'none'"
    ),
    "X-Frame-Options": "DENY",
    "X-Content-Type-Options": "nosniff",
    "Cross-Origin-Resource-Policy": "same-origin",
    "Cross-Origin-Opener-Policy": "same-origin",
}


@web.middleware
async def refuse_strangers(request: web.Request, handler: Handler) -> web.StreamResponse:
    """Check the Host against DNS rebinding, and the Origin against forged requests."""
    host = request.headers.get("Host", "")
    if not _OWN_HOST.fullmatch(host):
        raise web.HTTPForbidden(text="The station answers only to localhost.")
    plain = request.method == "GET" and "Upgrade" not in request.headers
    own = f"http://{host}".lower()
    if not plain and request.headers.get("Origin", own).lower() != own:
        raise web.HTTPForbidden(text="The station obeys only its own page.")
    return await handler(request)


async def add_protective_headers(_: web.Request, response: web.StreamResponse) -> None:
    response.headers.update(_HEADERS)
    response.headers.setdefault("Cache-Control", "no-store")
