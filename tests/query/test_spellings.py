"""Literals of one value are the same wherever solutions meet, whichever engine matches them."""

import json
import random
import re
from collections import Counter

import pyoxigraph as ox
import pytest

from owlbound.answers import Request
from owlbound.runtime.write import write
from owlbound.store.dictionary import value_key
from owlbound.terms import is_literal
from owlbound.update.messages import Update
from support.asking import PATIENCE, ask, loaded
from support.plain_stores import rows_of
from support.small_bases import PREFIXES, SPARQL_PREFIXES, turtle_file

#: The spellings of each value, the oracle's first. Those after a bar are only ever in a query.
VALUES = [
    '1 1.0 "01"^^xsd:byte "1/1"^^owl:rational | 1.00',
    '2.0 | 2 "4/2"^^owl:rational',
    '"a" "a"^^xsd:token "a@"^^rdf:PlainLiteral | "a"^^xsd:NCName',
    '"b" | "b"^^xsd:token',
    '"0F"^^xsd:hexBinary "0f"^^xsd:hexBinary |',
    '1.0e0 | "1"^^xsd:double',
]
#: P, Q and R stand for predicates, and K and L for literals.
SHAPES = [
    "?x P K",
    "?x ?p K",
    "?x P ?n",
    "?x P ?n . ?y Q ?n",
    "?x P _:n . ?y Q _:n",
    "[] P ?n . ?y Q ?n",
    "?x P ?n ; Q ?m . ?y R ?m",
    "{ ?x P ?n } { ?y Q ?n }",
    "{ ?x P ?n } UNION { ?x Q ?n } ?y R ?n",
    "?x P ?n OPTIONAL { ?y Q ?n }",
    "?x P ?n OPTIONAL { ?x Q ?m } OPTIONAL { ?y R ?m FILTER(?x != ?y) }",
    "?x P ?n MINUS { ?y Q ?n }",
    "?x P ?n MINUS { ?x Q K }",
    "?x P ?n FILTER EXISTS { ?x Q ?n }",
    "?x P ?n . ?y Q ?n FILTER NOT EXISTS { ?x R ?n }",
    "?x P ?n FILTER NOT EXISTS { ?y Q ?n FILTER NOT EXISTS { ?y R ?n } }",
    "?x P ?n FILTER EXISTS { VALUES ?n { K L } }",
    "?x P ?n BIND(EXISTS { ?x Q ?n } AS ?b)",
    "?x P ?n LATERAL { ?y Q ?n }",
    "VALUES ?n { K L } ?x P ?n",
    "VALUES (?x ?n) { (:a K) (UNDEF L) (:b UNDEF) } ?x P ?n",
    "VALUES ?n { K L } VALUES ?n { K L }",
    "BIND(K AS ?n) ?x P ?n",
    "BIND(3 - 2 AS ?n) OPTIONAL { ?x P ?n }",
    "?x P ?m BIND(COALESCE(?m) AS ?n) ?y Q ?n",
    "?x P ?n { SELECT ?n { ?y Q ?n } }",
    "?x P ?n { SELECT (?m AS ?n) { ?y Q ?m } }",
    "{ SELECT (COUNT(*) AS ?n) { :a :link ?m } } ?x Q ?n",
    "{ SELECT ?x (COUNT(*) AS ?c) { ?x P ?n { ?y Q ?n } } GROUP BY ?x }",
    "?x P ?n GRAPH ?g { ?y :u ?n }",
    "?x P|Q K",
    "K ^P|^Q ?x",
    "?x P+ K",
    "?x P* K",
    "?x !P K",
    "?x P/^Q ?y",
    "?x (P/^Q)+ ?y",
    ":a (P|^Q)* ?y",
    "?x P|Q ?n . ?y R ?n",
    "?x P+ ?n . ?y Q+ ?n",
    "?n (^P/Q)+ ?n",
    "VALUES ?n { K L } ?x :link*/(P|Q) ?n",
]


def mixed_and_plain(seed):
    """The same graph twice: with a mix of spellings and an axiom, and with one spelling and what follows."""
    chance = random.Random(seed)
    mixed, plain = [":v rdfs:subPropertyOf :all ."], [":v rdfs:subPropertyOf :all ."]
    for subject in (":a", ":b", ":c", ":d"):
        link = f"{subject} :link :{chance.choice('abcd')} ."
        mixed.append(link)
        plain.append(link)
        for predicate, values in ((":u", VALUES), (":v", VALUES), (":w", VALUES[1::2])):
            for value in chance.sample(values, chance.randrange(4)):
                spellings = value.partition("|")[0].split()
                for lines, spelling in ((mixed, chance.choice(spellings)), (plain, spellings[0])):
                    lines.append(f"{subject} {predicate} {spelling} .")
                    if predicate == ":u":
                        lines.append(f":g {{ {lines[-1]} }}")
                if predicate == ":v":
                    plain.append(f"{subject} :all {spellings[0]} .")
    return "\n".join(mixed), "\n".join(plain)


def two_queries(shape, chance):
    """With any spellings, and with the oracle's."""
    predicates = {name: chance.choice([":u", ":v", ":w", ":all"]) for name in "PQR"}
    values = {name: chance.choice(VALUES).replace("|", "").split() for name in "KL"}

    def filled(spell):
        text = re.sub(r"\b[PQRKL]\b", lambda name: predicates.get(name[0]) or spell(values[name[0]]), shape)
        return f"SELECT {' '.join(sorted(set(re.findall(r'[?][a-z]', shape))))} {{ {text} }}"

    return filled(chance.choice), filled(lambda spellings: spellings[0])


def answer(engine, query):
    reply = engine.query(Request(SPARQL_PREFIXES + query, wait=PATIENCE))
    assert reply.head.complete, query
    bindings = [row["bindings"] for row in json.loads(b"".join(reply.body))]
    document = json.dumps({"head": {"vars": reply.head.variables}, "results": {"bindings": bindings}})
    return Counter(rows_of(ox.parse_query_results(document, ox.QueryResultsFormat.JSON)))


def by_value(rows):
    return Counter(tuple(value_key(term) if term and is_literal(term) else term for term in row) for row in rows)


def in_both_engines(engine, asking):
    """The answer, which must be the same, spellings too, with the stores and while they seem not to be built."""
    engine.edition(with_stores=True)
    with_stores = asking()
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(engine._history.publisher, "with_stores", lambda edition: edition)
        assert asking() == with_stores
    return with_stores


@pytest.mark.parametrize("seed", [0, *(pytest.param(seed, marks=pytest.mark.long) for seed in range(1, 20))])
def test_mixed_spellings_answer_as_one_spelling_does(seed, tmp_path, pools):
    mixed, plain = mixed_and_plain(seed)
    oracle = ox.Store()
    oracle.load(PREFIXES + plain, ox.RdfFormat.TRIG)
    chance, with_rows = random.Random(seed), 0
    with loaded(turtle_file(tmp_path, mixed, "kb.trig"), pools) as engine:
        for shape in SHAPES:
            query, plain_query = two_queries(shape, chance)
            expected = rows_of(oracle.query(SPARQL_PREFIXES + plain_query))
            found = in_both_engines(engine, lambda query=query: answer(engine, query))
            assert by_value(found.elements()) == by_value(expected), query
            with_rows += bool(expected)
    assert with_rows > len(SHAPES) / 2


PRICES = """
:z :count 1 ; rdfs:label "z" . :a :price 1.0 ; :count 1 . :b :cost "1/1"^^owl:rational ; owl:sameAs :twin .
:y :twice 1, "1/1"^^owl:rational . :shop a :Shop ; :sells :b .
:Shop rdfs:subClassOf [ owl:onProperty :sells ; owl:someValuesFrom :Good ] .
[ owl:unionOf ( :Left :Right ) ] rdfs:subClassOf [ owl:onProperty :rank ; owl:hasValue 5 ] .
:either a [ owl:unionOf ( :Left :Right ) ] . :k :level 5.0 .
:Up rdfs:subClassOf [ owl:onProperty :rank ; owl:hasValue 5 ] . :maybe a [ owl:unionOf ( :Up :Down ) ] .
"""
INTEGER, RATIONAL = '"1"^^xsd:integer', '"1/1"^^owl:rational'
#: pyoxigraph writes a whole decimal without its point.
DECIMAL = '"1"^^xsd:decimal'


@pytest.fixture(scope="module")
def prices(tmp_path_factory, pools):
    with loaded(turtle_file(tmp_path_factory.mktemp("prices"), PRICES), pools) as engine:
        yield engine


@pytest.mark.parametrize(
    ("query", "expected"),
    [
        ("SELECT ?n { ?x :price ?n . ?y :price ?n }", [DECIMAL]),
        ("SELECT ?n { [] :price ?n }", [DECIMAL]),
        ("SELECT ?n { :a :price ?n . :z :count ?n }", [DECIMAL]),
        ("SELECT ?n { { :z :count ?n } { :a :price ?n } }", [INTEGER]),
        ("SELECT ?n { VALUES ?n { 1 } :b :cost ?n }", [RATIONAL]),
        ("SELECT ?n { VALUES ?n { 1 } :a :price|:cost ?n }", [DECIMAL]),
        ("SELECT ?n { BIND(1 AS ?n) :a :price ?n FILTER(DATATYPE(?n) = xsd:decimal) }", [DECIMAL]),
        ("SELECT ?n { :twin :cost ?n }", [RATIONAL]),
        ("SELECT ?n { :shop :sells [ :cost ?n ] }", [RATIONAL, RATIONAL]),
        ("SELECT ?n { :y :twice ?n }", [INTEGER, RATIONAL]),
        ("SELECT ?x { ?x :twice 1.0 }", [":y"]),
        ("SELECT ?x { ?x :twice ?n { :a :price ?n } }", [":y"]),
        ('SELECT ?x { ?x rdfs:label "z"^^xsd:token }', [":z"]),
        ("SELECT ?x { ?x :price ?n . ?y :price ?n FILTER NOT EXISTS { ?x :price ?n } }", []),
        ("SELECT ?x { ?x :rank ?n FILTER EXISTS { :k :level ?n } }", [":either"]),
        ("SELECT ?x { ?x :rank|:other 5.0 }", [":either"]),
    ],
)
def test_a_literal_is_shown_as_in_a_triple_that_matched(prices, query, expected):
    def rows():
        said = ask(prices, query, PATIENCE)
        assert said.head.complete
        return said.certain

    assert in_both_engines(prices, rows) == Counter((each,) for each in expected)


BYTE = '"300"^^xsd:byte'


@pytest.fixture(scope="module")
def sizes(tmp_path_factory, pools):
    turtle = f":g {{ :odd :size {BYTE} . :size rdfs:subPropertyOf :measure . :plain :size 300 ; :count 300 }}"
    with loaded(turtle_file(tmp_path_factory.mktemp("sizes"), turtle, "kb.trig"), pools) as engine:
        yield engine


@pytest.mark.parametrize(
    ("query", "expected"),
    [
        ("SELECT ?x { ?x :size 300 }", [(":plain",)]),
        ("SELECT ?x { ?x :measure 300 }", [(":plain",)]),
        (f"SELECT ?x {{ ?x :size {BYTE} }}", [(":odd",)]),
        (f"SELECT ?x {{ ?x :count {BYTE} }}", []),
        (f"SELECT ?x {{ VALUES ?n {{ {BYTE} }} ?x :count ?n }}", []),
        ("SELECT ?n { :odd :size ?n }", [(BYTE,)]),
        ("SELECT ?p { :odd ?p 300 }", []),
        ("SELECT ?x { ?x :size ?n . ?y :count ?n }", [(":plain",)]),
        ("SELECT ?x { ?x :size ?n FILTER(?n > 5) }", [(":plain",)]),
        ("SELECT ?x { ?x :size+ 300 }", [(":plain",)]),
        ("SELECT ?n { :odd :size|:count ?n }", [(BYTE,)]),
    ],
)
def test_an_ill_typed_literal_is_not_taken_for_a_value(sizes, query, expected):
    assert in_both_engines(sizes, lambda: ask(sizes, query, PATIENCE).certain) == Counter(expected)


@pytest.mark.parametrize(
    ("query", "expected"),
    [
        ("SELECT ?x { ?x :size 300 }", [(":plain",)]),
        (f"SELECT ?x {{ ?x :count {BYTE} }}", []),
        ("SELECT ?n { :odd :size ?n }", [(BYTE,)]),
        ("SELECT ?x { ?x :size+ ?n FILTER(?n > 5) }", [(":plain",)]),
        ("SELECT ?x { ?x :size+ ?n FILTER(DATATYPE(?n) = xsd:byte && STR(?n) = '300') }", [(":odd",)]),
        ("CONSTRUCT { :a :b ?n } { :odd :size ?n }", [(":a", ":b", BYTE)]),
    ],
)
@pytest.mark.parametrize("way", ["asserted", "FROM", "GRAPH"])
def test_nor_is_it_where_there_is_no_reasoning(sizes, query, expected, way):
    head, _, pattern = query.rpartition(" { ")
    text = {"asserted": query, "FROM": f"{head} FROM :g {{ {pattern}", "GRAPH": f"{head} {{ GRAPH :g {{ {pattern} }}"}
    answers = "asserted" if way == "asserted" else "bounds"
    assert in_both_engines(sizes, lambda: ask(sizes, text[way], answers=answers).certain) == Counter(expected)


def test_an_ill_typed_literal_is_described_as_written(sizes):
    values = {row[1:] for row in ask(sizes, "DESCRIBE :odd", PATIENCE).certain if row[2].startswith('"')}
    assert values == {(":size", BYTE), (":measure", BYTE)}
    assert list(ask(sizes, "DESCRIBE :odd", answers="asserted").certain) == [(":odd", ":size", BYTE)]


@pytest.mark.long
def test_the_stores_follow_a_spelling_that_another_subject_gave(tmp_path, pools):
    turtle = """:z :count 1 ; :other 1.0, "1/1"^^owl:rational . :a :price 1.0 .
        :C rdfs:subClassOf [ owl:onProperty :price ; owl:hasValue 1 ] . :c a :C ."""
    changes = [
        ('DELETE DATA { :a :price 1.0 } ; INSERT DATA { :a :price "1/1"^^owl:rational }', [(RATIONAL,)]),
        ("DELETE DATA { :c a :C }", []),
    ]
    with loaded(turtle_file(tmp_path, turtle), pools) as engine:
        engine.edition(with_stores=True)
        for update, expected in changes:
            write(engine, Update(SPARQL_PREFIXES + update), None)
            engine.edition(with_stores=True)
            assert list(ask(engine, "SELECT ?n { :c :price ?n }").certain.elements()) == expected
