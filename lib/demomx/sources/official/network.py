"""One transfer from an address to a file, through an office's proxy, its certificates and its cuts."""

import os
import ssl
from pathlib import Path
from urllib.parse import unquote
from urllib.request import getproxies, proxy_bypass

import truststore
import urllib3
from urllib3 import exceptions

from demomx.i18n import tr
from demomx.progress import console, counting

TIMEOUT_SECONDS = 20
MOST_BYTES = 1_000_000_000
RETRY = urllib3.Retry(
    total=None,
    connect=1,
    read=2,
    status=3,
    redirect=10,
    other=0,
    status_forcelist=(408, 429, 500, 502, 503, 504),
    backoff_factor=1,
    retry_after_max=60,
    raise_on_status=False,
)


class TransferError(Exception):
    """Says, as a clause in the reader's language, why an address gave no file.

    `host_is_down` tells that the host's other files would fare no better.
    """

    def __init__(self, cause: str, host_is_down: bool = False) -> None:
        super().__init__(cause)
        self.host_is_down = host_is_down


def transfer(url: str, target: Path, label: str = "") -> None:
    """Save an address as a file, with a progress bar on standard error if there is a `label`."""
    if label and not console().is_terminal:
        console().print(label)
    retry = RETRY
    try:
        with _pool(url) as pool:
            while True:  # urllib3 retries until the headers come, and leaves a broken body to its caller
                response = pool.request(
                    "GET", url, retries=retry, timeout=TIMEOUT_SECONDS, preload_content=False
                )
                try:
                    return _save(response, target, label)
                except (exceptions.ProtocolError, exceptions.ReadTimeoutError, exceptions.SSLError) as error:
                    retry = retry.increment("GET", url, error=exceptions.ProtocolError(error))
                    retry.sleep()
                finally:
                    response.close()
    except exceptions.HTTPError as error:
        raise _explained(getattr(error, "reason", None) or error) from error


def _pool(url: str) -> urllib3.PoolManager:
    """With the certificates and proxies of the system, or of the environment."""
    context = truststore.SSLContext(ssl.PROTOCOL_TLS_CLIENT)
    for variable in ("SSL_CERT_FILE", "REQUESTS_CA_BUNDLE"):
        if (bundle := os.environ.get(variable)) and Path(bundle).is_file():
            context.load_verify_locations(bundle)
    headers, address = {"User-Agent": "demomx"}, urllib3.util.parse_url(url)
    if not (proxy := getproxies().get(address.scheme or "")) or proxy_bypass(address.netloc or ""):
        return urllib3.PoolManager(headers=headers, ssl_context=context)
    scheme, _, rest = proxy.rpartition("://")
    password, _, host = rest.rpartition("@")  # kept out of the address, which errors quote
    login = urllib3.make_headers(proxy_basic_auth=unquote(password) or None)
    return urllib3.ProxyManager(
        f"{scheme or 'http'}://{host}", headers=headers, proxy_headers=login, ssl_context=context
    )


def _save(response: urllib3.BaseHTTPResponse, target: Path, label: str) -> None:
    if response.status == 407:
        raise _explained(OSError("failed: 407"))
    if response.status != 200:
        cause = tr("the server answered with error {status}", status=response.status)
        raise TransferError(cause, host_is_down=response.status in (429, 502, 503, 504))
    with target.open("wb") as file, counting(label, response.length_remaining, of_bytes=True) as advance:
        for chunk in response.stream():
            advance(file.write(chunk))
            if file.tell() > MOST_BYTES:
                raise TransferError(tr("the file is far larger than any official one"))


def _explained(error: Exception) -> TransferError:
    text = repr(error)  # urllib3 nests the first cause in its own errors
    if "failed: 407" in text:
        cause = tr(
            "the proxy asks for a password; set HTTPS_PROXY and HTTP_PROXY to http://USER:PASSWORD@HOST:PORT"
        )
    elif "SSLCertVerificationError" in text:
        cause = tr(
            "this computer does not trust the server's certificate; behind an office proxy, install the "
            "office's certificate or name its file in SSL_CERT_FILE"
        )
    elif isinstance(error, exceptions.ProxyError):
        cause = tr("the proxy could not be reached; check HTTPS_PROXY and HTTP_PROXY")
    elif isinstance(error, exceptions.NewConnectionError):
        cause = tr("the server could not be reached; check the connection to the internet")
    elif "TimeoutError" in text:
        cause = tr("the server did not answer in {seconds} seconds", seconds=TIMEOUT_SECONDS)
    else:
        return TransferError(tr("the connection failed or was cut ({cause})", cause=type(error).__name__))
    return TransferError(cause, host_is_down=True)
