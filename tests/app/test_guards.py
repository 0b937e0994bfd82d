"""Tokens, whose job is whose, and what keeps one client from holding up the others."""

import contextlib
import json
import socket
from urllib.parse import quote

import httpx
import pytest
from prometheus_client.parser import text_string_to_metric_families

from support.serving import ENDLESS, FLEW_ABROAD, FLIGHTS, ROOT, eventually, needs_proc, problem, run, serving
from support.writing import BEARER, TOKEN, applied, update, writable

READ_TOKEN = "s3cret-for-reading"
READER = {"Authorization": f"Bearer {READ_TOKEN}"}
COUNT_FOREVER = f"SELECT (COUNT(*) AS ?n) {{ {ENDLESS} }}"


@pytest.fixture(scope="module")
def guarded(tmp_path_factory):
    file = tmp_path_factory.mktemp("tokens") / "write"
    file.write_text(f"{TOKEN}\n")
    options = ("--write-token-file", file, "--no-settle", "--log-requests", "--trusted-proxies", "127.0.0.1")
    with serving(FLIGHTS, *options, OWLBOUND_READ_TOKEN=READ_TOKEN) as running:
        yield running
        assert "path=/update" in running.log
        assert "s3cret" not in running.log and "Traceback" not in running.log


def workers(server):
    families = text_string_to_metric_families(server.http.get("/metrics").text)
    (family,) = (each for each in families if each.name == "owlbound_query_workers")
    return {sample.labels["state"]: sample.value for sample in family.samples}


def send(server, head, body=b""):
    address = httpx.URL(server.url)
    connection = socket.create_connection((address.host, address.port), timeout=60)
    connection.sendall(f"{head}\r\n\r\n".encode() + body)
    return connection


def test_without_a_write_token_nothing_is_written(server):
    for headers in ({}, BEARER, {"Authorization": "Bearer"}):
        for method, path in (
            ("POST", "/update"),
            ("POST", "/sparql"),
            ("PUT", "/store?default"),
            ("DELETE", "/store/g"),
        ):
            problem(server.http.request(method, path, data={"update": "DROP ALL"}, headers=headers), 403, "read-only")
    assert "SPARQL11Update" not in server.http.get("/sparql").text


def test_the_read_token_covers_every_route_but_two(guarded):
    paths = json.loads((ROOT / "openapi" / "openapi.json").read_text())["paths"]
    routes = [(method, path) for path, methods in paths.items() for method in methods]
    routes += [("get", path) for path in ("/docs", "/openapi.json", "/store/graph", "/nowhere")]
    open_routes = {path for method, path in routes if guarded.http.request(method, path).status_code != 401}
    assert open_routes == {"/health", "/ready"}


def test_a_token_is_taken_as_bearer_or_as_a_basic_password(guarded):
    for token in (READ_TOKEN, TOKEN):
        assert guarded.http.get("/api/v1/status", auth=("anybody", token)).status_code == 200
        assert guarded.http.get("/api/v1/status", headers={"Authorization": f"bearer {token}"}).status_code == 200
    for wrong in (
        f"Bearer {TOKEN}x",
        f"Bearer {TOKEN[:-1]}",
        "Bearer",
        "Basic ***",
        f"Basic {TOKEN}",
        TOKEN,
        "Bearer é",
    ):
        problem(guarded.http.get("/api/v1/status", headers={"Authorization": wrong.encode()}), 401, "unauthorized")
    assert "Basic realm" in guarded.http.get("/sparql").headers["www-authenticate"]


def test_only_the_write_token_writes(guarded):
    def post(path="/update", **options):
        return guarded.http.post(path, data={"update": "DROP GRAPH <urn:none>"}, **options)

    for path in ("/update", "/sparql", "/store?default"):
        problem(post(path), 401, "unauthorized")
        problem(post(path, headers=READER), 403, "forbidden")
    assert post(headers=BEARER).status_code == post("/sparql", auth=("", TOKEN)).status_code == 200
    problem(post(auth=("", TOKEN), headers={"Origin": "http://other.example"}), 403, "forbidden")


def test_a_token_file_that_cannot_be_used_stops_the_start(tmp_path):
    (tmp_path / "empty").write_text("\n")
    for name, cause in (("empty", "is empty"), ("absent", "No such file")):
        result = run("serve", "--port", "0", "--read-token-file", tmp_path / name)
        assert result.returncode == 2 and cause in result.stderr


def test_a_server_with_a_read_token_is_not_private(guarded):
    page = {"Origin": "https://editor.example", "Host": "kb.example", "Sec-Fetch-Site": "cross-site"}
    reply = guarded.http.get("/api/v1/status", headers=page | READER)
    assert (reply.status_code, reply.headers["access-control-allow-origin"]) == (200, "*")


def test_the_list_has_the_callers_own_jobs_and_all_for_the_write_token(guarded):
    def listed(headers):
        return guarded.http.get("/api/v1/jobs", headers=headers).json()["jobs"]

    ann, ben = ({**READER, "X-Forwarded-For": address} for address in ("127.0.0.2", "127.0.0.3"))
    beside_ann = {**ann, "Owlbound-Caller": "a secret"}
    href = guarded.http.post("/api/v1/bounds", json={"query": FLEW_ABROAD}, headers=ann).json()["job"]["href"]
    assert [(job["href"], job["query"]) for job in listed(ann)] == [(href, FLEW_ABROAD)]
    (overseen,) = listed({**ben, **BEARER})
    assert overseen["query"] == guarded.http.get(overseen["href"], headers=BEARER).json()["query"] == FLEW_ABROAD
    # Whoever is given the link can use it, from anywhere.
    assert guarded.http.get(href, headers=ben).json()["href"] == href
    assert guarded.http.delete(href, headers=ben).status_code == 200
    assert listed(ben) == listed(beside_ann) == []


@pytest.fixture(scope="module")
def small():
    limits = "--query-workers 1 --max-slow-queries 3 --query-memory-mb 300 --max-writes 1 --timeout 3600 --no-settle"
    with writable(FLIGHTS, *limits.split()) as running:
        yield running
        assert "Traceback" not in running.log


def test_runaways_and_a_stalled_reader_leave_room_for_a_cheap_query(small):
    """They would each run for an hour, so any answer at all shows that it has not waited for them."""
    with contextlib.ExitStack() as connections:
        for query in (COUNT_FOREVER, COUNT_FOREVER, f"SELECT * {{ {ENDLESS} }}"):
            connections.enter_context(send(small, f"GET /sparql?answers=asserted&query={quote(query)} HTTP/1.1"))
        eventually(lambda: workers(small)["slow"] == 3)
        assert small.http.get("/health").status_code == 200
        assert small.sparql("ASK {}", answers="asserted").json()["boolean"] is True
        assert "max_slow_queries" in problem(small.sparql(COUNT_FOREVER, answers="asserted"), 429, "busy")["detail"]
        assert small.sparql("ASK {}", answers="asserted").json()["boolean"] is True
    eventually(lambda: workers(small)["slow"] == 0)


@needs_proc
def test_a_query_that_needs_too_much_memory_is_stopped(small):
    hungry = f"SELECT * {{ {ENDLESS} }} ORDER BY ?o6"
    assert "query_memory_mb" in problem(small.sparql(hungry, answers="asserted"), 413, "limit")["detail"]
    assert small.sparql("ASK {}", answers="asserted").json()["boolean"] is True


def test_a_runaway_update_holds_up_no_reader_and_ends_when_its_client_leaves(small):
    body = f"INSERT {{ <urn:a> <urn:p> ?n }} WHERE {{ {COUNT_FOREVER} }}".encode()
    headers = f"Authorization: Bearer {TOKEN}\r\nContent-Type: application/sparql-update\r\nContent-Length: {len(body)}"
    with send(small, f"POST /update HTTP/1.1\r\n{headers}", body):
        assert small.sparql("ASK {}").json()["boolean"] is True
        assert "max_writes" in problem(update(small, "DROP GRAPH <urn:none>"), 429, "busy")["detail"]
    eventually(lambda: update(small, "DROP GRAPH <urn:none>").status_code == 200)
    assert applied(small, "DROP GRAPH <urn:none>")["generation"] == 1
