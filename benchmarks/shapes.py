"""Inputs that are hard for their shape: large schemas, a long transitive chain, many equal names."""

import json
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from benchmarks.cases import arguments
from benchmarks.measuring import seconds_of, spread
from benchmarks.serving import owlbound

LIMIT_SECONDS = 60
CLASSIFY = """
import sys, jpype
from benchmarks.owl_xml import load_with_owlapi
ontology = load_with_owlapi(sys.argv[1])
configuration = jpype.JClass("org.semanticweb.HermiT.Configuration")()
configuration.ignoreUnsupportedDatatypes = True
jpype.JClass("org.semanticweb.HermiT.Reasoner")(configuration, ontology).classifyClasses()
"""
PREFIXES = "PREFIX : <http://example.org/> PREFIX owl: <http://www.w3.org/2002/07/owl#>\n"
SUBCLASSES = "SELECT * { ?c <http://www.w3.org/2000/01/rdf-schema#subClassOf> ?d FILTER(isIRI(?c) && isIRI(?d)) }"
GENERATED = {
    "a transitive chain of 2,000 links": (
        ":p a owl:TransitiveProperty ." + "".join(f":n{n} :p :n{n + 1} .\n" for n in range(2000)),
        "SELECT * { :n0 :p ?x }",
    ),
    "5,000 equal names": (
        "".join(f":n{n} owl:sameAs :n{n + 1} ; :number {n} .\n" for n in range(4999)),
        "SELECT * { :n0 owl:sameAs ?x }",
    ),
}


def serve(name: str, path: Path, query: str, runs: int) -> None:
    ready, answered = [], []
    for _ in range(runs):
        start = time.perf_counter()
        with owlbound([path]) as server:
            ready.append(time.perf_counter() - start)
            reply = json.loads(
                server.call(
                    "/api/v1/bounds",
                    json.dumps({"query": query, "wait": LIMIT_SECONDS}),
                    {"Content-Type": "application/json"},
                )
            )
            answered.append(time.perf_counter() - start)
    rows = f"{reply['counts']['certain']} rows, complete: {reply['complete']}"
    print(f"{name}: ready {spread(ready)}, answered {spread(answered)} ({rows})", flush=True)


def classify(path: Path) -> str:
    command = [sys.executable, "-c", CLASSIFY, str(path)]
    try:
        return spread(
            [seconds_of(lambda: subprocess.run(command, check=True, capture_output=True, timeout=LIMIT_SECONDS))]
        )
    except subprocess.TimeoutExpired:
        return f"over {LIMIT_SECONDS} s"
    except subprocess.CalledProcessError as error:
        return f"fails: {error.stderr.decode().splitlines()[-1][:150]}"


def main() -> None:
    options = arguments(__doc__).parse_args()
    for name in ("galen", "relations"):
        path = next((options.folder / "data" / "ontologies" / name).glob("*.owl"))
        serve(name, path, SUBCLASSES, options.runs)
        print(f"{name}: HermiT, from its start to the class hierarchy: {classify(path)}", flush=True)
    with tempfile.TemporaryDirectory() as folder:
        for name, (text, query) in GENERATED.items():
            (path := Path(folder, "input.ttl")).write_text(PREFIXES + text)
            serve(name, path, PREFIXES + query, options.runs)


if __name__ == "__main__":
    main()
