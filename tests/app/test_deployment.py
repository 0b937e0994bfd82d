"""Behind the real proxy, watched by Prometheus, and as the Dockerfile installs it."""

import json
import re

import pytest
import yaml
from prometheus_client.parser import text_string_to_metric_families

from owlbound_app.cli import build_parser
from support.proxying import PUBLIC_NAME, proxying, terminating
from support.serving import (
    FLEW_ABROAD,
    FLIGHTS,
    PREFIX,
    ROOT,
    TRAVELLERS,
    eventually,
    names,
    needs_proc,
    problem,
    processes_in,
)
from support.writing import BEARER, applied, writable

COMPOSE = yaml.safe_load((ROOT / "docker-compose.yml").read_text())["services"]
PATH_PREFIX = COMPOSE["owlbound"]["environment"]["OWLBOUND_PATH_PREFIX"]
FORGED = {"X-Forwarded-Host": "forged.example", "X-Forwarded-Proto": "https", "X-Forwarded-Prefix": "/forged"}
#: No way to seat them, which HermiT takes far longer to find than any test runs.
PIGEONS = f"""Prefix(:=<urn:x:>) Ontology(
    InverseFunctionalObjectProperty(:in)
    SubClassOf(:Pigeon ObjectSomeValuesFrom(:in ObjectOneOf({" ".join(f":hole{n}" for n in range(15))})))
    DifferentIndividuals({" ".join(f":p{n}" for n in range(16))})
    {" ".join(f"ClassAssertion(:Pigeon :p{n})" for n in range(16))}
)"""


@pytest.fixture(scope="module")
def behind():
    trusting = f"--path-prefix {PATH_PREFIX} --trusted-proxies 127.0.0.1"
    options = f"{trusting} --max-body-mb 40 --log-format json --log-requests".split()
    with writable(FLIGHTS, "--no-settle", *options) as running:
        yield running


@pytest.fixture(scope="module")
def proxy(behind):
    with proxying("nginx.conf", {"owlbound:8000": behind.url[7:]}) as client:
        yield client


@pytest.fixture(scope="module")
def over_tls(proxy):
    with terminating(proxy) as clients:
        yield clients


def entries(server):
    return [json.loads(line) for line in server.log.splitlines()]


def test_links_are_right_under_the_prefix(proxy):
    root = f"{proxy.base_url}{PATH_PREFIX}"
    description = proxy.get(f"{root}/sparql", headers={"Accept": "application/n-triples", **FORGED}).text
    assert f"#endpoint> <{root}/sparql>" in description and "SPARQL11Update" in description
    assert proxy.get(f"{root}/openapi.json").json()["servers"] == [{"url": PATH_PREFIX}]
    for path in ("/", f"{PATH_PREFIX}/docs"):
        page = proxy.get(path, follow_redirects=True)
        links = re.findall(r'(?:href|src)="([^"#]+)"', page.text)
        assert links and all(str(page.url.join(link)).startswith(root) for link in links)
        assert {proxy.get(page.url.join(link)).status_code for link in links} == {200}
    job = proxy.post(f"{root}/api/v1/bounds", json={"query": FLEW_ABROAD}).links["monitor"]["url"]
    assert proxy.get(job, params={"wait": 60}).json()["state"] == "done"
    assert proxy.get(f"{root}/metrics").status_code == 404


def test_a_large_write_passes_the_proxy(proxy):
    document = f'<> <urn:p> "{"x" * 2_000_000}" .'
    made = proxy.post(f"{PATH_PREFIX}/store", content=document, headers={"Content-Type": "text/turtle", **BEARER})
    graph = made.headers["location"]
    assert graph.startswith(f"{proxy.base_url}{PATH_PREFIX}/store/") and f"<{graph}>" in proxy.get(graph).text
    assert proxy.delete(graph, headers=BEARER).status_code == 200


def test_the_limit_on_a_body_is_the_servers(proxy):
    def post(megabytes, chunked=False):
        body = b" " * (megabytes << 20)
        content, headers = iter([body]) if chunked else body, {"Content-Type": "application/json"}
        return proxy.post(f"{PATH_PREFIX}/api/v1/bounds", content=content, headers=headers)

    assert "not JSON" in problem(post(33), 400, "bad-request")["detail"]
    for chunked in (False, True):
        assert "40 MB (max_body_mb)" in problem(post(41, chunked), 413, "limit")["detail"]


def test_what_the_proxy_refuses_is_a_problem_document(proxy):
    for path in ("/elsewhere.html", "/problem/long", f"{PATH_PREFIX}/metrics"):
        problem(proxy.post(path), 404, "not-found")
    problem(proxy.get("/", extensions={"target": b"/" + b"x" * 70_000}), 414, "limit")
    problem(proxy.get(f"{PATH_PREFIX}/sparql", headers={"Long": "x" * 70_000}), 414, "limit")
    problem(proxy.get(f"{PATH_PREFIX}/%00"), 400, "bad-request")
    problem(proxy.request("TRACE", f"{PATH_PREFIX}/sparql"), 400, "bad-request")


def test_names_are_stored_as_the_client_of_a_tls_terminator_knows_them(over_tls, behind):
    ann, root = over_tls[0], f"https://{PUBLIC_NAME}{PATH_PREFIX}"
    made = ann.post(f"{PATH_PREFIX}/store", content="<> <urn:p> <near> .", headers=BEARER | {"X-Forwarded-For": "::2"})
    graph, id_ = made.headers["location"], made.headers["x-request-id"]
    assert graph.startswith(f"{root}/store/")
    assert f"<{graph}> <urn:p> <{root}/store/near> <{graph}> ." in behind.http.get("/api/v1/export/asserted").text
    (entry,) = eventually(lambda: [each for each in entries(behind) if each.get("request_id") == id_])
    assert entry["client"] == "127.0.0.3"


def test_the_log_has_the_proxys_id_and_the_true_client(proxy, behind):
    reply = proxy.get(f"{PATH_PREFIX}/a%0Ab?secret", headers={"X-Forwarded-For": "127.9.9.9", "X-Request-Id": "mine"})
    id_ = reply.headers["x-request-id"]
    (entry,) = eventually(lambda: [each for each in entries(behind) if each.get("request_id") == id_])
    assert len(id_) == 32 and "secret" not in behind.log
    assert (entry["client"], entry["path"], entry["status"]) == ("127.0.0.2", f"{PATH_PREFIX}/a\nb", 404)


def test_forwarded_headers_are_believed_only_from_a_trusted_proxy(server, behind):
    headers = {"Accept": "application/n-triples", "X-Request-Id": "mine", **FORGED}
    trusting, doubting = (each.http.get("/sparql", headers=headers) for each in (behind, server))
    assert "<https://forged.example/forged/sparql>" in trusting.text and trusting.headers["x-request-id"] == "mine"
    assert f"<{server.url}/sparql>" in doubting.text and doubting.headers["x-request-id"] != "mine"


def test_metrics(behind):
    def samples():
        families = text_string_to_metric_families(behind.http.get("/metrics").text)
        return {(each.name, *each.labels.values()): each.value for family in families for each in family.samples}

    applied(behind, PREFIX + "INSERT DATA { :Ann a :TransatlanticPilot }")
    before = samples()
    assert names(behind.sparql(FLEW_ABROAD, wait=60)) == names(behind.sparql(FLEW_ABROAD)) == TRAVELLERS
    after, status = samples(), behind.http.get("/api/v1/status").json()
    grown = {key: value - before.get(key, 0) for key, value in after.items() if value != before.get(key, 0)}
    assert grown["owlbound_request_seconds_count", "/sparql"] == 2
    stages = {key[1]: count for key, count in grown.items() if key[0] == "owlbound_queries_total"}
    assert sum(stages.values()) == 2 and set(stages) - {"bounds"} and "open" not in stages
    assert grown["owlbound_jobs", "done"] == 1
    assert after["owlbound_open_facts",] == status["open_facts"] < before["owlbound_open_facts",]
    manual = (ROOT / "docs" / "deployment.md").read_text()
    ours = {re.sub("_(bucket|count|sum)$", "", name) for name, *_ in after if name.startswith("owlbound")}
    assert {name for name in ours if f"`{name}`" not in manual} == set()


def test_events_are_not_buffered_and_no_caller_cancels_anothers_job(proxy, behind, over_tls):
    def link_for(client):
        question = {"query": "SELECT ?hole { <urn:x:p0> <urn:x:in> ?hole }"}
        return client.post(f"{PATH_PREFIX}/api/v1/bounds", json=question).json()["job"]["href"]

    def listed(client, **headers):
        return {
            job["href"]: job["state"]
            for job in client.get(f"{PATH_PREFIX}/api/v1/jobs", headers=headers).json()["jobs"]
        }

    def working():
        return [href for href, state in listed(proxy, **BEARER).items() if state in ("queued", "running")]

    assert behind.http.post("/store?default", content=PIGEONS).status_code == 200
    ann, ben = over_tls
    anns = link_for(ann)
    assert list(listed(ann)) == [anns] and listed(ben) == listed(ben, **{"X-Forwarded-For": "127.0.0.3"}) == {}
    bens = link_for(ben)
    assert anns == link_for(ann) != bens and len(working()) == 1
    with proxy.stream("GET", f"{bens}/events") as events:
        lines = events.iter_lines()
        assert next(lines) == "event: progress"
        assert behind.sparql("ASK {}").json()["boolean"] is True
        assert ben.delete(bens).json()["state"] == "cancelled"
        assert "event: end" in list(lines)
    assert (listed(ann), listed(ben)) == ({anns: "running"}, {bens: "cancelled"})
    assert ann.delete(anns).json()["state"] == "cancelled" and not working()

    anns = link_for(ann)
    proxy.delete(*working(), headers=BEARER)
    assert listed(ann)[anns] == "cancelled"


@needs_proc
def test_sigterm_ends_the_server_and_its_workers(behind, proxy):
    """The last to use this server."""
    assert len(processes_in(behind.process.pid)) > 1
    behind.process.terminate()
    assert behind.process.wait(30) == 0
    assert not processes_in(behind.process.pid)
    assert {entry["level"] for entry in entries(behind)} <= {"info", "warning"}
    problem(proxy.post(f"{PATH_PREFIX}/sparql", data={"query": "ASK {}"}), 502, "unreachable")


def instructions():
    lines = (ROOT / "Dockerfile").read_text().replace("\\\n", " ").splitlines()
    return [tuple(line.split(maxsplit=1)) for line in lines if line and not line.startswith("#")]


def test_the_image_and_the_compose_file_name_only_real_settings():
    options = vars(build_parser().parse_args(COMPOSE["owlbound"]["command"]))
    variables = [*COMPOSE["owlbound"]["environment"], *re.findall(r"(OWLBOUND_\w+)=", dict(instructions())["ENV"])]
    assert {name.removeprefix("OWLBOUND_").lower() for name in variables} <= options.keys()
    trusted = COMPOSE["owlbound"]["environment"]["OWLBOUND_TRUSTED_PROXIES"]
    proxies = (COMPOSE[name]["networks"]["default"]["ipv4_address"] for name in ("proxy", "replica-proxy"))
    assert trusted == ",".join(proxies)
    assert build_parser().parse_args(COMPOSE["replica"]["command"]).read_only
