"""What every request must pass: the right host and origin, the token, and a limit on its size."""

import ipaddress
import secrets
import socket
from dataclasses import dataclass, field
from urllib.parse import urlsplit

from starlette.datastructures import MutableHeaders
from starlette.exceptions import HTTPException
from starlette.requests import HTTPConnection
from starlette.responses import JSONResponse, PlainTextResponse, Response
from starlette.types import ASGIApp, Message, Receive, Scope, Send

UPLOADS = "/api/files"
_MOST_BYTES = 32 * 2**20  # of any request but an upload
_HEADERS = {
    "Content-Security-Policy": "default-src 'self'; img-src 'self' data:; base-uri 'none'; "
    "form-action 'self'; frame-ancestors 'none'",
    "Cache-Control": "no-store",
    "Cross-Origin-Resource-Policy": "same-origin",
    "Referrer-Policy": "same-origin",
    "X-Content-Type-Options": "nosniff",
}


def new_token() -> str:
    """Return a token that cannot be guessed."""
    return secrets.token_hex(24)


def is_loopback(host: str) -> bool:
    """Return whether a name or an address stands for this machine alone."""
    address = _address(host)
    return address.is_loopback if address else host == "localhost"


def _address(host: str) -> ipaddress.IPv4Address | ipaddress.IPv6Address | None:
    try:
        return ipaddress.ip_address(host)
    except ValueError:
        return None


@dataclass
class Access:
    """Who may ask, and how much they may send.

    Attributes
    ----------
    token
        What every request must carry.
    host
        The name or address on which the server listens.
    most_upload
        The size of the largest upload, in bytes.
    single_use
        Tokens that open the page once. Other users of a machine can read a browser's command line.
    """

    token: str = field(default_factory=new_token)
    host: str = "127.0.0.1"
    most_upload: int = 200 * 2**20
    single_use: set[str] = field(default_factory=set)

    def knows_host(self, name: str) -> bool:
        """Return whether the server goes by this name. Another may be a stranger's, aimed here."""
        if is_loopback(name) or is_loopback(self.host):
            return is_loopback(name)
        return bool(_address(name)) or name in (self.host.lower(), socket.gethostname().lower())

    def is_token(self, text: str) -> bool:
        """Return whether a text is the token, in a time that tells nothing of it."""
        return secrets.compare_digest(text.encode(errors="replace"), self.token.encode())


class Guard:
    """Middleware that answers in place of the application unless a request may pass."""

    def __init__(self, app: ASGIApp, access: Access) -> None:
        self._app = app
        self._access = access

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] != "http":
            return
        request = HTTPConnection(scope)
        is_link = self._is_link(request)
        most = self._access.most_upload if scope["path"] == UPLOADS else _MOST_BYTES
        received = 0

        async def receive_within_limit() -> Message:
            nonlocal received
            message = await receive()
            received += len(message.get("body", b""))
            if received > most:
                raise HTTPException(413, _too_large(most))
            return message

        async def send_with_headers(message: Message) -> None:
            if message["type"] == "http.response.start":
                headers = MutableHeaders(scope=message)
                for name, value in _HEADERS.items():
                    headers.setdefault(name, value)
                if is_link and refusal is None:
                    cookie = f"{_cookie_name(request)}={self._access.token}"
                    headers.append("Set-Cookie", f"{cookie}; HttpOnly; Path=/; SameSite=Strict")
            await send(message)

        refusal = self._refusal(request, is_link, most)
        await (refusal or self._app)(scope, receive_within_limit, send_with_headers)

    def _is_link(self, request: HTTPConnection) -> bool:
        """Return whether the request follows the link with the token, which then sets a cookie."""
        token = request.query_params.get("token", "") if request.scope["method"] == "GET" else ""
        if token in self._access.single_use:
            self._access.single_use.remove(token)
            return True
        return self._access.is_token(token)

    def _refusal(self, request: HTTPConnection, is_link: bool, most: int) -> Response | None:
        headers = request.headers
        host = headers.get("host", "")
        if not self._access.knows_host(_host_name(host)):
            return _refused(
                request, 403, "this server has another name; use the address it printed"
            )
        origin = headers.get("origin")
        if origin not in (None, f"http://{host}", f"https://{host}"):
            return _refused(request, 403, "pages of other origins may not use this server")
        scheme, _, bearer = headers.get("authorization", "").partition(" ")
        if not is_link and not (scheme.lower() == "bearer" and self._access.is_token(bearer)):
            if not self._access.is_token(request.cookies.get(_cookie_name(request), "")):
                fix = "open the address that `staffing serve` printed, which has it"
                return _refused(request, 401, f"the token is missing or out of date; {fix}")
            # A browser sends the cookie for pages on other ports of this machine too.
            is_foreign = headers.get("sec-fetch-site", "none") not in ("none", "same-origin")
            if is_foreign or (origin is None and request.scope["method"] != "GET"):
                return _refused(request, 403, "pages of other origins may not use this server")
        length = headers.get("content-length", "")
        if length.isdecimal() and int(length) > most:
            return _refused(request, 413, _too_large(most))
        return None


def error_response(status: int, message: str) -> Response:
    """Return an error in the shape that every route gives them."""
    mistake = {"message": message, "key": [], "source": "", "text": message}
    return JSONResponse({"mistakes": [mistake]}, status)


def _refused(request: HTTPConnection, status: int, message: str) -> Response:
    if request.scope["path"].startswith("/api/"):
        return error_response(status, message)
    return PlainTextResponse(f"{message[0].upper()}{message[1:]}.\n", status)


def _too_large(most: int) -> str:
    fix = "export fewer days, or raise the limit on uploads with --max-upload"
    return f"this is past the limit of {most / 2**20:,g} MB; {fix}"


def _host_name(host: str) -> str:
    try:
        return "" if "@" in host else urlsplit(f"//{host}").hostname or ""
    except ValueError:
        return ""


def _cookie_name(request: HTTPConnection) -> str:
    """Cookies know no ports, so servers on one machine each need a name of their own."""
    port = request.headers.get("host", "").rpartition(":")[2]
    return f"staffing-{port if port.isdecimal() else 80}"
