"""The Dockerfile, built and run by buildah without a daemon or a registry, and the compose file as Compose reads it."""

import contextlib
import json
import os
import re
import shutil
import ssl
import subprocess

import httpx
import psutil
import pytest

from support.proxying import free_port
from support.serving import FLEW_ABROAD, ROOT, TRAVELLERS, eventually, names

pytestmark = pytest.mark.long

PYTHON = "--include=python3,python3-venv,python-is-python3,ca-certificates"


def needs(*programs):
    return pytest.mark.skipif(not all(map(shutil.which, programs)), reason=f"needs {' and '.join(programs)}")


@pytest.fixture
def buildah(tmp_path):
    """With a store of its own."""

    def call(*arguments, wait=True):
        store = ["--root", tmp_path / "images", "--runroot", tmp_path / "run", "--storage-driver", "vfs"]
        command, variables = ["buildah", *store, *arguments], {**os.environ, "BUILDAH_ISOLATION": "chroot"}
        if wait:
            return subprocess.run(command, env=variables, check=True, stdout=subprocess.PIPE, text=True).stdout.strip()
        return subprocess.Popen(command, env=variables)

    yield call
    shutil.rmtree(tmp_path)


@needs("buildah", "debootstrap")
@pytest.mark.skipif(os.geteuid() != 0, reason="debootstrap needs root")
def test_the_image_builds_and_serves(buildah, tmp_path):
    """A minimal Debian with its Python 3.11 stands in for both base images. DEBIAN_ROOT may name one that is made."""
    if not (debian := os.environ.get("DEBIAN_ROOT")):
        subprocess.run(["debootstrap", "--variant=minbase", PYTHON, "bookworm", debian := tmp_path / "os"], check=True)
    base = buildah("from", "scratch")
    buildah("add", base, debian, "/")
    # pip trusts whom this machine trusts.
    buildah("add", base, ssl.get_default_verify_paths().cafile, "/etc/host.pem")
    buildah("config", "--env", "PATH=/usr/sbin:/usr/bin", "--env", "PIP_CERT=/etc/host.pem", base)
    buildah("commit", "--rm", base, "debian")
    buildah("tag", "debian", *re.findall(r"^FROM (\S+)", (ROOT / "Dockerfile").read_text(), re.MULTILINE))
    buildah("build", "--pull-never", "--format", "docker", "--tag", "owlbound", ROOT)

    image = json.loads(buildah("inspect", "--type", "image", "owlbound"))["Docker"]["config"]
    (data := tmp_path / "data").mkdir()
    os.chown(data, int(image["User"]), 0)
    port, container = free_port(), buildah("from", "--pull-never", "owlbound")
    on_loopback = ("--env", "OWLBOUND_HOST=127.0.0.1", "--env", f"OWLBOUND_PORT={port}")
    run = ("run", *on_loopback, "--cap-drop", "ALL", "--volume", f"{data}:/data", container, "--")
    assert buildah(*run, "id", "-u") == "10001"
    assert buildah(*run, *image["Healthcheck"]["Test"][1:], wait=False).wait() == 1

    def is_ready():
        assert server.poll() is None
        with contextlib.suppress(httpx.TransportError):
            return client.get("/ready").is_success

    # The second start has only the volume. Without search the answer needs Java.
    for arguments in (("--example", "--skip-stages", "search"), ()):
        with (
            buildah(*run, *image["Entrypoint"], *image["Cmd"], *arguments, wait=False) as server,
            httpx.Client(base_url=f"http://127.0.0.1:{port}", timeout=90, trust_env=False) as client,
        ):
            try:
                eventually(is_ready, 120)
                buildah(*run, *image["Healthcheck"]["Test"][1:])
                reply = client.get("/sparql", params={"query": FLEW_ABROAD, "answers": "exact", "wait": 60})
                assert names(reply) == TRAVELLERS
                # A container engine would pass SIGTERM on. buildah kills instead.
                next(
                    each for each in psutil.Process(server.pid).children(True) if each.name() == "owlbound"
                ).terminate()
                assert server.wait(30) == 0
            finally:
                server.terminate()


@needs("docker-compose")
def test_compose_takes_the_file():
    command = ["docker-compose", "--profile", "replicas", "config", "--format", "json"]
    done = subprocess.run(command, cwd=ROOT, env={**os.environ, "MEMORY_LIMIT": "2g"}, capture_output=True, check=True)
    project = json.loads(done.stdout)
    assert {int(project["services"][name]["mem_limit"]) for name in ("owlbound", "replica")} == {2 << 30}
    (network,) = project["networks"]["default"]["ipam"]["config"]
    assert f"{network['gateway']} 1;" in (ROOT / "docker" / "nginx.conf").read_text()
