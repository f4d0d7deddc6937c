"""What may stand between a client and `range_server`, all on loopback."""

import base64
import re
import select
import socket
import socketserver
import ssl
import threading
from contextlib import contextmanager, suppress

from support import run


@contextmanager
def _serving(handle):
    class Handler(socketserver.BaseRequestHandler):
        def handle(self):
            with suppress(OSError):
                handle(self.request)

    with socketserver.ThreadingTCPServer(("127.0.0.1", 0), Handler) as server:
        server.daemon_threads = True
        threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
        try:
            yield server.server_address[1]
        finally:
            server.shutdown()


def _request_head(client):
    head = b""
    while not head.endswith(b"\r\n\r\n") and (byte := client.recv(1)):
        head += byte
    return head.decode()


def _answer(port, head):
    with socket.create_connection(("127.0.0.1", port)) as server:
        server.sendall(head.encode())
        return b"".join(iter(lambda: server.recv(1 << 16), b""))


def _port_of(url):
    return int(re.match(r"(?:\w+://)?127\.0\.0\.1:(\d+)", url)[1])


@contextmanager
def cutting(url, is_cut):
    """Yield a URL for the same server, whose answers end halfway where `is_cut(request)` holds."""

    def handle(client):
        answer = _answer(_port_of(url), request := _request_head(client))
        body = len(answer.partition(b"\r\n\r\n")[2])
        client.sendall(answer[: len(answer) - body // 2] if body and is_cut(request) else answer)

    with _serving(handle) as port:
        yield f"http://127.0.0.1:{port}"


def write_certificate(folder):
    """Write a self-signed certificate for 127.0.0.1, and return it with its key."""
    certificate, key = folder / "certificate.pem", folder / "key.pem"
    kind = "-x509", "-newkey", "ec", "-pkeyopt", "ec_paramgen_curve:prime256v1", "-nodes"
    name = "-subj", "/CN=test", "-addext", "subjectAltName=IP:127.0.0.1"
    run("openssl", "req", *kind, *name, "-out", certificate, "-keyout", key)
    return certificate, key


@contextmanager
def encrypting(url, certificate, key, checks_client=False):
    """Yield an https URL for the same server."""
    context = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
    context.load_cert_chain(certificate, key)
    if checks_client:
        context.verify_mode = ssl.CERT_REQUIRED
        context.load_verify_locations(certificate)

    def handle(client):
        with context.wrap_socket(client, server_side=True) as secure:
            secure.sendall(_answer(_port_of(url), _request_head(secure)))

    with _serving(handle) as port:
        yield f"https://127.0.0.1:{port}"


@contextmanager
def proxy(credentials=None):
    """Yield a proxy's host and port, and a list of the targets that it was asked for."""
    log = []

    def handle(client):
        method, target, _ = (head := _request_head(client)).split(" ", 2)
        log.append(target)
        if credentials and base64.b64encode(credentials.encode()).decode() not in head:
            return client.sendall(b"HTTP/1.0 407 Who\r\nContent-Length: 0\r\n\r\n")
        if method != "CONNECT":
            return client.sendall(_answer(_port_of(target), re.sub("http://[^/]*", "", head)))
        with socket.create_connection(("127.0.0.1", _port_of(target))) as server:
            client.sendall(b"HTTP/1.0 200 OK\r\n\r\n")
            while True:
                for end in select.select([client, server], [], [])[0]:
                    if not (data := end.recv(1 << 16)):
                        return None
                    (server if end is client else client).sendall(data)

    with _serving(handle) as port:
        yield f"127.0.0.1:{port}", log
