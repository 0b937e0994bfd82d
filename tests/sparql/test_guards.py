"""Syntax errors, limits and SERVICE."""

import threading
from http.server import BaseHTTPRequestHandler, HTTPServer

import pytest

from owlbound.errors import LimitError, QueryError
from owlbound.settings import Settings
from owlbound.sparql.parser import MAX_LINKS
from support.plain_stores import PREFIX, ask, body, brief, stores

GAPS = pytest.mark.parametrize("gap", ["", ":z :p :z ."], ids=["fast", "gap"])


@pytest.fixture(scope="module")
def running_endpoint():
    class Handler(BaseHTTPRequestHandler):
        def do_POST(self):
            self.server.asked.append(self.rfile.read(int(self.headers["Content-Length"])))
            reply = b"?r\n<http://e/remote>\n"
            self.send_response(500 if self.path == "/broken" else 200)
            self.send_header("Content-Type", "text/tab-separated-values")
            self.send_header("Content-Length", str(len(reply)))
            self.end_headers()
            self.wfile.write(reply)

        def log_message(self, *arguments):
            pass

    with HTTPServer(("127.0.0.1", 0), Handler) as server:
        server.host = f"127.0.0.1:{server.server_port}"
        threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
        yield server
        server.shutdown()


@pytest.fixture
def endpoint(running_endpoint):
    running_endpoint.asked = []
    return running_endpoint


@pytest.mark.parametrize(
    "pattern",
    [
        "SERVICE <URL> { ?r ?p ?o }",
        "sErViCe#comment\nSILENT<URL>{ ?r ?p ?o }",
        "SERVICESILENT<URL>{ ?r ?p ?o }",
        "OPTIONAL { ?s :p trueSERVICE<URL>{ ?r ?p ?o } }",
        "OPTIONAL { ?s :p 1SERVICE<URL>{ ?r ?p ?o } }",
        "SERVICEremote:{ ?r ?p ?o }",
        "SERVICE remote: { ?r ?p ?o }",
        "\\u0053ERVICE <URL> { ?r ?p ?o }",
        "VALUES ?where { <URL> } SERVICE ?where { ?r ?p ?o }",
        "{ SELECT * { GRAPH :g { BIND(EXISTS { SERVICE <URL> { ?r ?p ?o } } AS ?b) } } }",
        "FILTER(1<2||'>'=''||EXISTS{SERVICE<URL>{?r ?p ?o}})",
        "FILTER(1<2)SERVICE#>\n<URL>{?r ?p ?o}",
    ],
)
@pytest.mark.parametrize("answers", ["asserted", "bounds"])
def test_service_is_refused_however_it_is_spelled(endpoint, pattern, answers):
    query = f"PREFIX remote: <URL> PREFIX SERVICEremote: <URL> ASK {{ {pattern} }}"
    with pytest.raises(QueryError):
        ask(stores(":a :p true, 1 ."), query.replace("URL", f"http://{endpoint.host}/"), answers=answers)
    assert not endpoint.asked


def test_only_the_host_of_a_service_counts(endpoint):
    for url in (f"http://listed.test@{endpoint.host}/", f"http://{endpoint.host}/listed.test"):
        with pytest.raises(QueryError, match="service_hosts"):
            ask(stores(""), f"ASK {{ SERVICE <{url}> {{}} }}", Settings(service_hosts=("listed.test",)))
    assert not endpoint.asked


@GAPS
def test_a_listed_service_is_asked_once(endpoint, gap):
    settings, entailment = Settings(service_hosts=(endpoint.host,)), stores(":a :p :b . ", gap)
    query = f"SELECT ?r {{ :a :p ?x SERVICE <http://{endpoint.host}/> {{ ?r ?p ?o }} }}"
    assert brief(ask(entailment, query, settings)) == ["remote"]
    assert len(endpoint.asked) == 1
    with pytest.raises(QueryError, match="SERVICE failed"):
        ask(entailment, query.replace("/>", "/broken>"), settings)


def test_the_word_service_is_no_service():
    query = 'SELECT * { ?service :service "SERVICE <x> {}" } # SERVICE'
    assert brief(ask(stores(':a :service "SERVICE <x> {}" .'), query)) == ["a"]


@GAPS
@pytest.mark.parametrize(
    ("query", "line"),
    [
        ("SELECT * {\n ?s :p }", 2),
        ("SELECT * { ?s :p ?o\n\n FILTER(NOSUCH(?o)) }", 3),
        ("SELECT * {\n ?s nosuch:p ?o }", 2),
        ("SELECT * { ?s :p ?o } GROUP BY ?s", 1),
        ("SELECT ?s ?s { ?s :p ?o }", 1),
        ('SELECT * { ?s :p "\\uD800" }', 1),
        ('SELECT * { ?s :p "open }', 1),
        ("SELECT * { << ?s :p ?o >> :p ?x }", 1),
        ("INSERT DATA { :a :p :b }", 1),
        ("", 1),
    ],
)
def test_a_syntax_error_says_where(gap, query, line):
    with pytest.raises(QueryError) as caught:
        ask(stores(":a :p :b . ", gap), query)
    assert caught.value.line == line and caught.value.column >= 1


def test_the_column_is_that_of_the_text_as_written():
    with pytest.raises(QueryError) as caught:
        ask(stores(""), "SELECT * { ?s :p }")
    assert caught.value.column == len(PREFIX) + 18


@GAPS
@pytest.mark.parametrize(
    "query",
    [
        "SELECT ?s { ?s :p ?_status }",
        "SELECT ?s { ?s :p ?__owlbound_value }",
        "SELECT ?s { ?s :p ?o FILTER(:nosuch(?o)) }",
        "SELECT (1 AS ?k) { ?s :p ?o FILTER(COUNT(*) > 1) }",
        "SELECT ?s { ?s :p '\ud800' }",
    ],
)
def test_refusals(gap, query):
    with pytest.raises(QueryError):
        ask(stores(":a :p :b . ", gap), query)


@pytest.mark.parametrize(
    "pattern",
    [
        "{" * 5000,
        "FILTER" + "(" * 5000,
        "?s :p " + "[ :p " * 5000,
        "?s " + "(" * 5000,
        "FILTER(" + "!" * 20000,
        "FILTER(1" + "+1" * 20000,
        "?s :p" + "|:p" * 20000,
        "MINUS {}" * 20000,
        "{}" + "UNION {}" * 20000,
        " " * 2_000_000,
    ],
    ids=lambda pattern: pattern[:12],
)
def test_a_huge_query_never_reaches_pyoxigraph(pattern):
    with pytest.raises(LimitError):
        ask(stores(""), f"ASK {{ {pattern} }}")


@GAPS
@pytest.mark.parametrize(
    "pattern",
    [
        "{ :a :p ?x " * 99 + "}" * 99,
        ":a :p ?x " + "FILTER EXISTS { :a :p ?x " * 10 + "}" * 10,
        ":a :p ?x " + "MINUS {}" * (MAX_LINKS - 1),
        ":a :p ?x VALUES ?x { :b " + "1 " * 5000 + "}",
        ":a :p ?x FILTER(?x IN (:b" + ", 1" * 5000 + "))",
    ],
    ids=["groups", "exists", "minus", "values", "in"],
)
def test_a_query_within_the_limits_is_answered(gap, pattern):
    assert brief(ask(stores(":a :p :b . ", gap), f"SELECT ?x {{ {pattern} }}")) == ["b"]


@pytest.mark.parametrize("pattern", ["?a :p ?b . ?c :p ?d", "{ ?a :p ?b } { ?c :p ?d }"])
def test_max_rows_limits_only_what_is_held_in_memory(pattern):
    query, settings = f"SELECT * {{ {pattern} }}", Settings(max_rows=8)
    assert body(ask(stores(":a :p 1, 2, 3 ."), query, settings)).count(b"certain") == 9
    with pytest.raises(LimitError, match="max_rows"):
        ask(stores(":a :p 1, 2 . ", ":a :p 3 ."), query, settings)


@GAPS
@pytest.mark.parametrize(
    "query",
    [
        "SELECT?x{?x:p?n FILTER(?n<2&&?n>0)}",
        "SELECT ?x { ?x :p ?n FILTER(?n<=1) } # }",
        "SELECT ?x { ?x :p '''it's \"# } \\u0041''' }",
        "SELECT $x { $x <http://e/\\u0070> +1 ;; . }",
        "BASE <http://e/x/y> PREFIX up: <../> SELECT ?x { ?x up:p ?n FILTER(?x = IRI('../a') && ?n = 1) }",
        "SELECT ?x { ?x :p ( 1 [ :q\\-r () ] ) }",
    ],
)
def test_awkward_spellings(gap, query):
    entailment = stores(""":a :p 1, "it's \\"# } A", ( 1 [ :q-r () ] ) . """, gap)
    assert brief(ask(entailment, query)) == ["a"]
