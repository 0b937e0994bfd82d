"""What each feature of SPARQL gives while a gap is open. `?` marks a possible row and `~` a provisional one."""

import pyoxigraph as ox
import pytest

from owlbound.query.algebra.entailment import Resolved, Table
from owlbound.terms import TYPE, XSD
from support.plain_stores import LEFT_OUT, ask, brief, stores

CERTAIN = ":a a :Part, :Bolt ; :size 1 ; :next :b . :b a :Part ; :size 2 . :c a :Part ; :size 3 . :g { :a :in :box } "
POSSIBLE = ":b a :Bolt ; :next :c . :z a :Bolt ."


def fact(subject, predicate, target):
    return f"<http://e/{subject}>", TYPE if predicate == "a" else f"<http://e/{predicate}>", f"<http://e/{target}>"


@pytest.mark.parametrize(
    ("query", "rows"),
    [
        ("SELECT ?x { ?x a :Bolt }", ["a", "b?", "z?"]),
        ("SELECT ?x { ?x a :Part MINUS { ?x a :Bolt } }", ["b?", "c"]),
        ("SELECT ?x { ?x a :Part FILTER NOT EXISTS { ?x a :Bolt } }", ["b?", "c"]),
        ("SELECT ?x { ?x :size ?n FILTER(EXISTS { ?x a :Bolt } || ?n = 2) }", ["a", "b"]),
        ("SELECT ?x ?k { ?x a :Part OPTIONAL { ?x a :Bolt BIND(1 AS ?k) } }", ["a 1", "b -?", "b 1?", "c -"]),
        ("SELECT ?x (EXISTS { ?x a :Bolt } AS ?k) { ?x a :Part }", ["a true", "b false?", "b true?", "c false"]),
        ("SELECT ?x { :a :next+ ?x }", ["b", "c?"]),
        ("SELECT ?x { :z :size* ?x }", ["z?"]),
        ("SELECT ?x { ?x a :Bolt } ORDER BY ?x LIMIT 1", ["a"]),
        ("SELECT ?x { ?x a :Bolt } ORDER BY DESC(?x) LIMIT 1", ["a?", "b?", "z?"]),
        ("SELECT ?x { ?x a :Bolt } LIMIT 1", ["a"]),
        ("SELECT ?x { ?x a :Bolt } OFFSET 1", ["b?", "z?"]),
        ("SELECT (COUNT(*) AS ?n) { ?x a :Bolt }", ["1~"]),
        ("SELECT (COUNT(*) AS ?n) { ?x a :Bolt ; :size 1 }", ["1"]),
        ("SELECT ?x { ?x :size ?n { SELECT (COUNT(*) AS ?n) { ?y a :Bolt } } }", ["a~"]),
        ("SELECT ?x ?y { ?x a :Bolt GRAPH :g { ?x :in ?y } }", ["a box"]),
        ("SELECT ?x ?y { ?x a :Part LATERAL { SELECT ?x ?y { ?x :next ?y } LIMIT 1 } }", ["a b", "b c?"]),
        ("ASK { ?x a :Bolt }", [""]),
        ("ASK { :b a :Bolt }", ["?"]),
        ("ASK { :c a :Bolt }", []),
        ("CONSTRUCT { ?y :after ?x } { ?x :next ?y }", ["b after a", "c after b?"]),
    ],
)
def test_rows_while_a_gap_is_open(query, rows):
    evaluation = ask(stores(CERTAIN, POSSIBLE), query)
    assert sorted(brief(evaluation)) == rows
    assert evaluation.exact == (not any(row.endswith(("?", "~")) for row in rows))
    assert evaluation.bounded == (not any(row.endswith("~") for row in rows))


def test_only_facts_that_bear_on_a_row_are_open():
    entailment = stores(CERTAIN, POSSIBLE)
    evaluation = ask(entailment, "SELECT ?x { ?x a :Part MINUS { ?x a :Bolt } }")
    assert evaluation.open.facts == {fact("b", "a", "Bolt")}
    assert entailment.reached == {(TYPE, "<http://e/Part>"), (TYPE, "<http://e/Bolt>")}


@pytest.mark.parametrize(
    ("path", "reaches_any"), [("?x :size*", True), (":a :size*", False), ("?x :next/:size*", False)]
)
def test_a_path_of_length_zero_reaches_any_predicate_unless_an_end_is_in_a_triple(path, reaches_any):
    entailment = stores(CERTAIN, POSSIBLE)
    ask(entailment, f"SELECT * {{ {path} ?y }}")
    assert ((None, None) in entailment.reached) == reaches_any


@pytest.mark.parametrize("gap", ["", ":z :p :z . :z :t :z ."], ids=["settled", "gap"])
def test_a_binding_does_not_leak_into_an_inner_optional_or_a_subquery(gap):
    optional = "?d :q ?d OPTIONAL { :i :q ?b } { ?d :s ?b OPTIONAL { ?d :p ?c OPTIONAL { ?c :p ?b } } }"
    entailment = stores(":i :p 1 ; :q :n . :k :p :i, 1 ; :q :k ; :s :n . ", gap)
    assert brief(ask(entailment, f"SELECT ?d ?b ?c {{ {optional} }}")) == ["k n 1"]
    subquery = "?a :r ?b FILTER EXISTS { SELECT ?c { :n :u ?c MINUS { ?x :q ?c FILTER(!BOUND(?b)) } } }"
    assert brief(ask(stores(":k :q :j . :j :r :j . :n :u :j . ", gap), f"SELECT ?a {{ {subquery} }}")) == []


def test_describe_follows_blank_nodes_with_their_doubt():
    evaluation = ask(stores(":a :p 1 . _:n :q 2 . ", ":a :r _:n ."), "DESCRIBE :a")
    assert sorted(brief(evaluation)) == ["_:n q 2?", "a p 1", "a r _:n?"]


def test_an_open_order_is_not_exact():
    entailment = stores(":a :p 3 . :b :p 2 . ", ":a :p 1 .")
    evaluation = ask(entailment, "SELECT DISTINCT ?x { ?x :p ?n } ORDER BY ?n")
    assert brief(evaluation) == ["b", "a"]
    assert not evaluation.exact and len(evaluation.open.facts) == 1


@pytest.mark.parametrize(
    ("query", "rows", "bounded"),
    [
        ("SELECT ?x { ?x :next ?y }", ["a"], False),
        ("SELECT ?x { ?x :next ?y } LIMIT 1", ["a"], True),
        ("SELECT ?x { ?x :next ?y } ORDER BY ?x LIMIT 1", ["a?"], False),
        ("SELECT ?x { ?x a :Part FILTER NOT EXISTS { ?x :next ?y } }", ["b?", "c?"], True),
        ("SELECT ?x ?y { ?x :size 2 OPTIONAL { ?x :next ?y } }", ["b -?"], False),
        ("SELECT (COUNT(*) AS ?n) { ?x :next ?y }", ["1~"], False),
        ("ASK { :a :next :b }", [""], True),
        ("ASK { :a :next :c }", [], False),
    ],
)
def test_rows_without_an_upper_bound(query, rows, bounded):
    evaluation = ask(stores(CERTAIN, unbounded=["next"]), query)
    assert (sorted(brief(evaluation)), evaluation.bounded) == (rows, bounded)
    assert evaluation.exact != (LEFT_OUT in evaluation.reasons)


def test_random_values_are_drawn_once_for_each_row():
    evaluation = ask(stores(CERTAIN, POSSIBLE), "SELECT (STRUUID() AS ?id) { ?x a :Part . :a a :Bolt }")
    assert evaluation.exact and len(set(brief(evaluation))) == 3


def test_now_is_one_moment():
    query = 'SELECT ?text { :a a :Bolt BIND(NOW() AS ?t) BIND(" NOW( )" AS ?text) FILTER(?t = NOW()) }'
    assert brief(ask(stores(CERTAIN, POSSIBLE), query)) == [" NOW( )"]


def test_a_random_choice_opens_all_that_it_could_choose():
    evaluation = ask(stores(CERTAIN, POSSIBLE), "SELECT ?x { ?x a :Bolt FILTER(?x = :b || RAND() > 2) }")
    assert evaluation.open.facts == {fact("b", "a", "Bolt"), fact("z", "a", "Bolt")}


def test_too_many_open_exists_make_a_guess():
    condition = " && ".join(["NOT EXISTS { ?x a :Bolt }"] * 9)
    evaluation = ask(stores(CERTAIN, POSSIBLE), f"SELECT ?x {{ ?x a :Part FILTER({condition}) }}")
    assert sorted(brief(evaluation)) == ["b~", "c~"]
    assert fact("b", "a", "Bolt") in evaluation.open.facts


def test_a_graph_pattern_that_rebinds_inside_exists_leaves_rows_possible():
    query = "SELECT ?x { ?x :size 1 FILTER EXISTS { ?x a :Bolt GRAPH :g { VALUES ?x { :a } } } }"
    evaluation = ask(stores(CERTAIN, POSSIBLE), query)
    assert brief(evaluation) == ["a?"] and evaluation.reasons


@pytest.mark.parametrize("query", ["SELECT ?x { ?x a :Bolt }", "CONSTRUCT { ?x :has [] } { ?x a :Bolt }"])
@pytest.mark.parametrize("still_open", ["", ":y a :Bolt ."])
def test_refuted_rows(query, still_open):
    before = ask(stores(CERTAIN, ":z a :Bolt . " + still_open), query)
    refuted = ask(stores(CERTAIN, still_open), query).refuted(before.possible_rows)
    assert [row[0] for row in refuted] == ["<http://e/z>"]


def test_a_table_is_a_bag_and_joins_with_the_stores_by_their_spelling():
    entailment = stores(":a :size 1 .")
    solution = (f'"01"^^<{XSD}int>',)
    table = Table((ox.Variable("n"),), [solution], [solution, solution], "question")
    entailment.resolve = lambda patterns, existential, by_value: Resolved(patterns[:1], (table,))
    evaluation = ask(entailment, "SELECT ?x { ?x :size ?n . [] :has ?n }")
    assert brief(evaluation) == ["a", "a?"]
    assert evaluation.open.solutions == {"question": {solution}}


@pytest.mark.parametrize(
    ("query", "mode", "slots"),
    [
        ("SELECT ?x { ?x :p [] ; :q ?y }", "blank", ["_"]),
        ("SELECT ?x { ?x :p [] ; :q ?y }", "none", []),
        ("SELECT ?x { ?x :p [] ; :q ?y }", "unprojected", ["?y", "_"]),
        ("SELECT ?x { ?x :p ?y FILTER(true) ?y ?q ?z }", "unprojected", ["?y", "?z"]),
        ("SELECT ?x { ?x :p ?y FILTER(?y != :a) }", "unprojected", []),
        ("SELECT * { ?x :p ?y }", "unprojected", []),
        ("SELECT ?x { { SELECT DISTINCT * { ?x :p ?y } } }", "unprojected", []),
        ("SELECT (COUNT(*) AS ?n) { ?x :p ?y }", "unprojected", []),
        ("CONSTRUCT { ?x a :A } { ?x :p ?y }", "unprojected", ["?y"]),
        ("ASK { ?x :p ?y }", "unprojected", ["?x", "?y"]),
        ("SELECT ?x { ?x :p/^:q ?y }", "blank", []),
        ("SELECT ?x { ?x :p [ :q+ ?y ] }", "unprojected", []),
    ],
)
def test_existential_slots(query, mode, slots):
    entailment = stores(CERTAIN)
    ask(entailment, query, existential=mode)
    ((_, existential),) = entailment.resolved
    assert sorted("_" if isinstance(slot, ox.BlankNode) else str(slot) for slot in existential) == slots


@pytest.mark.parametrize(
    ("query", "options", "rows"),
    [
        ("SELECT ?o { ?s :p ?o }", {"answers": "asserted"}, ["0"]),
        ("SELECT ?o { GRAPH :g { ?s :p ?o } }", {}, ["1"]),
        ("SELECT ?o FROM :g FROM :h { ?s :p ?o }", {}, ["1", "2"]),
        ("SELECT ?o FROM :g FROM :h FROM NAMED :g { ?s :p ?o GRAPH ?g { ?s :p ?o } }", {}, ["1"]),
        ("SELECT ?o FROM :h { ?s :p ?o }", {"default_graphs": ("http://e/g",)}, ["1"]),
        ("SELECT ?o { ?s :p ?o }", {"named_graphs": ("http://e/g",)}, []),
    ],
)
def test_chosen_graphs_show_what_was_asserted(query, options, rows):
    entailment = stores(":a :p 0 . :g { :a :p 1 } :h { :a :p 1, 2 } ", ":a :p 3 .")
    evaluation = ask(entailment, query, **options)
    assert sorted(brief(evaluation)) == rows
    assert evaluation.exact and not entailment.resolved and not entailment.reached
