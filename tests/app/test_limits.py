"""A server with one query worker and low limits: whatever a client does, the next one is served."""

import contextlib
import socket
from concurrent.futures import ThreadPoolExecutor
from urllib.parse import quote

import httpx
import pytest

from support.serving import ENDLESS, FLIGHTS, eventually, problem, serving

COUNT_FOREVER = f"SELECT (COUNT(*) AS ?n) {{ {ENDLESS} }}"
ROWS_FOREVER = f"SELECT * {{ {ENDLESS} }}"
LIMITS = "--query-workers 1 --max-requests 2 --max-body-mb 1 --max-query-length 5000 --timeout 2 --no-settle"


@pytest.fixture(scope="module")
def tight():
    with serving(FLIGHTS, *LIMITS.split(), "--cors-origins", "http://ours.example") as running:
        yield running
        assert "Traceback" not in running.log


def assert_free(server):
    assert server.sparql("ASK {}", answers="asserted", timeout=15).json()["boolean"] is True


def send_without_reading(server, query):
    address = httpx.URL(server.url)
    connection = socket.create_connection((address.host, address.port), timeout=30)
    connection.sendall(f"GET /sparql?answers=asserted&timeout=60&query={quote(query)} HTTP/1.1\r\n\r\n".encode())
    return connection


def test_a_runaway_query_is_stopped(tight):
    problem(tight.sparql(COUNT_FOREVER, answers="asserted", timeout=0.5), 408, "timeout")
    assert_free(tight)


def test_rows_stream_and_stop_when_the_client_goes_away(tight):
    parameters = {"query": ROWS_FOREVER, "answers": "asserted", "timeout": 60}
    with tight.http.stream("GET", "/sparql", params=parameters) as reply:
        assert reply.headers["transfer-encoding"] == "chunked"
        assert any(reply.num_bytes_downloaded > 1_000_000 for _ in reply.iter_raw())
    assert_free(tight)


def test_a_result_that_is_cut_off_does_not_look_whole(tight):
    parameters = {"query": ROWS_FOREVER, "answers": "asserted", "timeout": 1, "format": "csv"}
    with tight.http.stream("GET", "/sparql", params=parameters) as reply, pytest.raises(httpx.TransportError):
        assert reply.status_code == 200
        sum(map(len, reply.iter_raw()))
    assert_free(tight)


def test_a_client_that_stops_reading_loses_its_worker(tight):
    with send_without_reading(tight, ROWS_FOREVER) as connection:
        assert connection.recv(12) == b"HTTP/1.1 200"
        assert_free(tight)


def test_past_max_requests_comes_a_quick_refusal_and_leaving_ends_a_query(tight):
    with contextlib.ExitStack() as runaways:

        def refusal():
            """A runaway is itself refused if an earlier request still has its place, so more are sent."""
            runaways.enter_context(send_without_reading(tight, COUNT_FOREVER))
            assert tight.http.get("/health").status_code == tight.http.get("/ready").status_code == 200
            return (reply := tight.http.get("/api/v1/status")).is_error and reply

        refused = eventually(refusal, 10)
        assert "max_requests" in problem(refused, 429, "busy")["detail"] and refused.headers["retry-after"]
    eventually(lambda: tight.http.get("/api/v1/status").status_code == 200, 10)
    assert_free(tight)


def test_sizes(tight):
    def post(content):
        return tight.http.post("/sparql", content=content, headers={"Content-Type": "application/sparql-query"})

    assert "max_timeout" in problem(tight.sparql("ASK {}", wait=1e9), 413, "limit")["detail"]
    assert "max_query_length" in problem(post("ASK {}" + " " * 5000), 413, "limit")["detail"]
    assert "max_query_depth" in problem(post("ASK " + "{" * 200 + "}" * 200), 413, "limit")["detail"]
    assert "max_body_mb" in problem(post(b" " * (2**20 + 1)), 413, "limit")["detail"]
    assert "max_body_mb" in problem(post(iter([b" " * 2**20, b" "])), 413, "limit")["detail"]


def test_only_listed_origins_may_read(tight):
    for origin, allowed in (("http://ours.example", True), ("http://other.example", False)):
        assert (
            "access-control-allow-origin" in tight.http.get("/health", headers={"Origin": origin}).headers
        ) == allowed


def test_many_clients_each_get_their_own_answer(server):
    def ask(number):
        return server.sparql(f"SELECT ({number} AS ?n) {{}}", format="csv").text.split()[1]

    with ThreadPoolExecutor(16) as clients:
        assert list(clients.map(ask, range(200))) == list(map(str, range(200)))
