"""The W3C entailment tests for the OWL 2 Direct Semantics, against the running server with `existential=none`."""

import contextlib
import functools

import pytest

from support.serving import serving
from support.w3c_manifests import (
    MF,
    QT,
    SD,
    comparable,
    entries,
    expected_result,
    iri_of,
    members,
    needs_suite,
    parsed_reply,
    path_of,
    query_text,
)

OWL_DIRECT = "http://www.w3.org/ns/entailment/OWL-Direct"

pytestmark = [needs_suite, pytest.mark.long]


def is_for_owl_direct(test):
    regime = test.value(MF.action).value(SD.entailmentRegime)
    return OWL_DIRECT in map(iri_of, [regime, *members(regime)])


def data_of(test):
    return path_of(iri_of(test.value(MF.action).value(QT.data)))


TESTS = {name: test for name, test in entries("entailment").items() if is_for_owl_direct(test)}


@pytest.fixture(scope="module")
def endpoint_for():
    """Keeps the last server, for the next test with the same data."""
    with contextlib.ExitStack() as running:

        @functools.lru_cache(maxsize=1)
        def serve(data):
            running.close()
            return running.enter_context(serving(data, "--no-settle"))

        yield serve


def test_all_are_found():
    assert len(TESTS) == 47


@pytest.mark.parametrize("name", sorted(TESTS, key=lambda name: data_of(TESTS[name])))
def test_entailment(endpoint_for, name):
    test = TESTS[name]
    query = query_text(iri_of(test.value(MF.action).value(QT.query)))
    reply = endpoint_for(data_of(test)).sparql(query, existential="none", answers="exact", wait=60)
    assert comparable(parsed_reply(reply)) == comparable(expected_result(iri_of(test.value(MF.result))))
