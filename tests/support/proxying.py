"""Runs the real nginx, on loopback: with our configuration, and as a TLS terminator before that."""

import contextlib
import os
import shutil
import socket
import ssl
import subprocess
import tempfile
from pathlib import Path

import httpx
import pytest

from support.serving import ROOT, eventually

NGINX = shutil.which("nginx", path=f"{os.environ['PATH']}:/usr/sbin")
PUBLIC_NAME = "kb.example"
TERMINATOR = """
pid /tmp/nginx.pid;
events {}
http {
    access_log off;
    client_body_temp_path /tmp/body;
    proxy_temp_path /tmp/proxy;
    fastcgi_temp_path /tmp/fastcgi;
    uwsgi_temp_path /tmp/uwsgi;
    scgi_temp_path /tmp/scgi;
    server {
        listen 8080 ssl;
        ssl_certificate KEYS;
        ssl_certificate_key KEYS;
        location / {
            proxy_set_header X-Forwarded-For $proxy_add_x_forwarded_for;
            proxy_set_header X-Forwarded-Proto $scheme;
            proxy_set_header X-Forwarded-Host $http_host;
            proxy_pass UPSTREAM;
        }
    }
}
"""


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as listener:
        return listener.getsockname()[1]


def client_at(address, url, verify=True, **options):
    """A client with a loopback address of its own."""
    transport = httpx.HTTPTransport(local_address=address, verify=verify)
    return httpx.Client(base_url=url, timeout=60, trust_env=False, transport=transport, **options)


@contextlib.contextmanager
def _nginx(text, changes):
    """Gives its address. Only that, the folder for temporary files and the given texts are changed."""
    if NGINX is None:
        pytest.skip("nginx is not installed; .ci/run shows how")
    port = free_port()

    def listens():
        assert nginx.poll() is None
        with contextlib.suppress(OSError), socket.create_connection(("127.0.0.1", port)):
            return True

    with tempfile.TemporaryDirectory() as folder:
        Path(folder).chmod(0o755)
        for old, new in {"/tmp/": f"{folder}/", "listen 8080": f"listen 127.0.0.1:{port}", **changes}.items():
            assert old in text
            text = text.replace(old, new)
        Path(folder, "nginx.conf").write_text(text)
        with subprocess.Popen([NGINX, "-e", "stderr", "-c", f"{folder}/nginx.conf", "-g", "daemon off;"]) as nginx:
            try:
                eventually(listens)
                yield f"127.0.0.1:{port}"
            finally:
                nginx.terminate()


@contextlib.contextmanager
def proxying(name, changes):
    """A client of a file in docker/, at an address that the file does not trust."""
    text = (ROOT / "docker" / name).read_text()
    with _nginx(text, changes) as address, client_at("127.0.0.2", f"http://{address}") as client:
        yield client


@contextlib.contextmanager
def terminating(proxy):
    """Two clients who reach the proxy as https://kb.example."""
    with tempfile.NamedTemporaryFile() as keys:
        making = "openssl req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -keyout - -out -"
        naming = f"-subj /CN={PUBLIC_NAME} -addext subjectAltName=IP:127.0.0.1"
        made = subprocess.run(f"{making} {naming}".split(), capture_output=True, check=True)
        Path(keys.name).write_bytes(made.stdout)
        options = {"verify": ssl.create_default_context(cafile=keys.name), "headers": {"Host": PUBLIC_NAME}}
        with (
            _nginx(TERMINATOR, {"KEYS": keys.name, "UPSTREAM": str(proxy.base_url).rstrip("/")}) as address,
            client_at("127.0.0.3", f"https://{address}", **options) as ann,
            client_at("127.0.0.4", f"https://{address}", **options) as ben,
        ):
            yield ann, ben
