"""Asking the NSI's service for the structures in a box.

The request follows the "API Reference Guide" of the NSI's Technical References (US Army Corps of
Engineers). It asks for a feature collection. The service's other form, a stream of features, has
no closing mark, so one that was cut between two records would pass for whole.
"""

import gzip
import os
import ssl
import time
import zlib
from concurrent.futures import Future, wait
from contextlib import suppress
from datetime import UTC, datetime
from email.utils import parsedate_to_datetime
from http import HTTPStatus
from http.client import HTTPException, InvalidURL
from io import BufferedIOBase
from threading import Event, Thread
from urllib.error import HTTPError, URLError
from urllib.parse import urlsplit, urlunsplit
from urllib.request import HTTPSHandler, Request, build_opener

import certifi
import truststore

from fia_pipeline import progress
from fia_pipeline._version import __version__
from fia_pipeline.errors import DownloadError, InputError
from fia_pipeline.inventory.building.nsi.replies import BadReply, Reply, excerpt, read_reply

# These five are the project's own.
MAX_REPLY_BYTES = 32 * 2**20
SILENCE_S = 120.0
DEADLINE_S = 300.0
"""For one whole reply. One that trickles is never silent for long."""
_FIRST_WAIT_S = 1.0
_LONGEST_WAIT_S = 600.0
_GLANCE_S = 0.25
_CERTIFICATE_VARIABLES = ("SSL_CERT_FILE", "REQUESTS_CA_BUNDLE", "CURL_CA_BUNDLE")
_HEADERS = {
    "User-Agent": f"fia-pipeline/{__version__}",
    "Accept": "application/json",
    "Accept-Encoding": "gzip",
}
_ADVICE = (
    "Check --url and your connection, or try again later. "
    "If your office has a proxy, set HTTPS_PROXY to its address."
)


class TooLarge(Exception):
    """A box holds more than one reply should."""


class Service:
    """The service at one address. Proxies come from the environment, or else from the system."""

    def __init__(self, url: str, tries: int) -> None:
        self.url = _structures_url(url)
        self._tries = tries
        self._is_secure = self.url.startswith("https:")
        self._opener = build_opener(HTTPSHandler(context=_trusted() if self._is_secure else None))

    def structures(self, west: float, south: float, east: float, north: float) -> Reply:
        """The structures in a box of degrees. Each failure doubles the wait before the next try."""
        ring = (west, south, east, south, east, north, west, north, west, south)
        query = f"bbox={','.join(f'{degrees:.6f}' for degrees in ring)}&fmt=fc"
        address = f"{self.url}{'&' if '?' in self.url else '?'}{query}"
        tried, pause_s = 0, _FIRST_WAIT_S
        while True:
            tried += 1
            try:
                return read_reply(self._get_in_time(address))
            except BadReply as failure:
                if failure.wait_s > _LONGEST_WAIT_S:
                    raise DownloadError(
                        f"{failure}, and asks for a wait of {failure.wait_s / 60:,.0f} minutes. "
                        "Try again then."
                    ) from None
                if tried == self._tries:
                    raise DownloadError(f"at try {tried}, {failure}. {_ADVICE}") from None
                wait_s = max(pause_s, failure.wait_s)
                progress.announce(f"Try {tried} failed: {failure}. Waiting {wait_s:.0f} s.")
            time.sleep(wait_s)
            pause_s = min(2 * pause_s, _LONGEST_WAIT_S)

    def _get_in_time(self, address: str) -> bytes:
        """A socket's timeout starts afresh at each byte, so a thread asks while this one waits."""
        body: Future[bytes] = Future()
        given_up = Event()

        def ask() -> None:
            try:
                body.set_result(self._get(address, given_up))
            except Exception as error:
                body.set_exception(error)

        deadline = time.monotonic() + DEADLINE_S
        Thread(target=ask, daemon=True).start()
        try:
            # With one long wait, Windows would not deliver Ctrl+C.
            while not wait([body], _GLANCE_S).done:
                if time.monotonic() > deadline:
                    raise BadReply(f"the reply was still not whole after {DEADLINE_S:g} s")
        finally:
            given_up.set()
        return body.result()

    def _get(self, address: str, given_up: Event) -> bytes:
        try:
            with self._opener.open(Request(address, headers=_HEADERS), timeout=SILENCE_S) as reply:
                if self._is_secure and not reply.url.startswith("https:"):
                    raise DownloadError(f"it was sent on to an insecure address. {_ADVICE}")
                if reply.status != HTTPStatus.OK:
                    raise BadReply(f"the service answered {reply.status} {reply.reason}")
                is_packed = reply.headers.get("Content-Encoding", "").lower() == "gzip"
                stream = gzip.GzipFile(fileobj=reply) if is_packed else reply
                return _read_body(stream, given_up)
        except HTTPError as error:
            with error:
                raise _refusal(error) from None
        except URLError as error:
            raise _no_connection(error.reason) from None
        except (InvalidURL, ValueError):
            # The library's own words could show a proxy's password.
            raise DownloadError(f"the proxy's address cannot be read. {_ADVICE}") from None
        except TimeoutError:
            raise BadReply(f"the service was silent for {SILENCE_S:g} s") from None
        except (OSError, HTTPException, EOFError, zlib.error) as error:
            raise BadReply(f"the reply was cut off ({type(error).__name__})") from None


def _read_body(stream: BufferedIOBase, given_up: Event) -> bytes:
    body = bytearray()
    while not given_up.is_set() and (part := stream.read1(2**16)):
        body += part
        if len(body) > MAX_REPLY_BYTES:
            raise TooLarge
    return bytes(body)


def _structures_url(url: str) -> str:
    """The address of the structures, from that or from the service's root.

    >>> _structures_url("http://localhost:8080/nsiapi/")
    'http://localhost:8080/nsiapi/structures'
    """
    url = url.strip()
    with suppress(ValueError):
        parts = urlsplit(url)
        if parts.username is not None:
            raise InputError("--url is recorded in the file, so it may hold no name or password.")
        is_plain = url.isascii() and url.isprintable() and " " not in url
        if parts.scheme in ("http", "https") and parts.hostname and parts.port != 0 and is_plain:
            if {"bbox", "fips", "fmt"} & {p.partition("=")[0] for p in parts.query.split("&")}:
                raise InputError("Leave bbox, fips and fmt out of --url. --like gives the area.")
            path = parts.path.rstrip("/").removesuffix("/structures") + "/structures"
            return urlunsplit((parts.scheme, parts.netloc, path, parts.query, ""))
    raise InputError(f'--url "{url}" is not a web address. Give one that starts with https://.')


def _trusted() -> ssl.SSLContext:
    """The system's certificates, the usual public ones, and any that the environment names.

    Windows and macOS do the checking themselves, as they do for a browser. From Python 3.13, the
    default context would refuse many an office's root for lacking an extension.
    """
    context = truststore.SSLContext(ssl.PROTOCOL_TLS_CLIENT)
    context.verify_flags |= ssl.VERIFY_X509_PARTIAL_CHAIN  # as Python 3.13's default has it
    context.load_verify_locations(certifi.where())
    for variable in _CERTIFICATE_VARIABLES:
        if path := os.environ.get(variable):
            try:
                context.load_verify_locations(path)
            except OSError as error:
                raise InputError(
                    f"{variable} names {path}, which cannot be read as certificates "
                    f"({error.strerror}). Set it to a file in PEM form, or clear it."
                ) from None
    return context


def _refusal(error: HTTPError) -> Exception:
    """What a status of failure means: a smaller box, another try, or the end."""
    reason = f"the service answered {error.code} {error.reason}"
    if error.code == HTTPStatus.REQUEST_ENTITY_TOO_LARGE:
        return TooLarge()
    busy = error.code in (HTTPStatus.REQUEST_TIMEOUT, HTTPStatus.TOO_MANY_REQUESTS)
    if busy or error.code >= HTTPStatus.INTERNAL_SERVER_ERROR:
        return BadReply(reason, _asked_wait_s(error.headers.get("Retry-After", "")))
    with suppress(OSError, HTTPException):
        if not error.headers.get("Content-Encoding") and (page := error.read(2000)):
            reason += f", {excerpt(page)}"
    return DownloadError(f"{reason}. {_ADVICE}")


def _no_connection(cause: object) -> Exception:
    if isinstance(cause, ssl.SSLCertVerificationError):
        reason = getattr(cause, "verify_message", cause)
        return DownloadError(
            f"its certificate is not trusted ({reason}). The usual cause is an office's proxy that "
            "inspects web traffic. Ask for its root certificate, and add that to the system's "
            "store or set SSL_CERT_FILE to its file. Otherwise, check --url and the clock."
        )
    return BadReply(f"no connection could be made ({cause})")


def _asked_wait_s(retry_after: str) -> float:
    """The header Retry-After gives seconds or a date. Anything else counts as no wait."""
    if retry_after.strip().isdecimal():
        return float(retry_after)
    try:
        moment = parsedate_to_datetime(retry_after)
    except (ValueError, OverflowError):
        return 0.0
    return (moment.replace(tzinfo=moment.tzinfo or UTC) - datetime.now(UTC)).total_seconds()
