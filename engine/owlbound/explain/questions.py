"""Reading what is to be explained, and refusing what cannot be."""

import re
from collections.abc import Mapping

import pyoxigraph as ox

from owlbound.errors import QueryError
from owlbound.explain.results import Question
from owlbound.settings import Settings
from owlbound.sparql.prepared import Prepared, prepare
from owlbound.sparql.syntax import Bgp, Group, Select
from owlbound.terms import OWL, RDF, RDFS, XSD, Term

_STANDARD_PREFIXES = {"rdf": RDF, "rdfs": RDFS, "owl": OWL, "xsd": XSD}
_PREFIX_NAME = re.compile(r"([^\W\d_]([\w.-]*[\w-])?)?")
_IRI = re.compile(r'[^\x00-\x20<>"{}|^`\\]*')


def read_question(question: Question, prefixes: Mapping[str, str], settings: Settings) -> Prepared | None:
    if question.fact is not None and question.query is not None:
        raise QueryError("give either a fact or a query, not both")
    prepared = None
    if question.query is not None:
        prepared = prepare(question.query, question.base_iri, settings)
        prepared.check()
    elif question.fact is not None:
        prepared = _read_fact(question.fact, question.base_iri, prefixes, settings)
    if strangers := sorted(question.row.keys() - set(prepared.variables if prepared else ())):
        raise QueryError(f"the row binds ?{strangers[0]}, which is no variable of a query's result")
    if prepared and prepared.query.form not in ("select", "ask"):
        raise QueryError("only rows of SELECT and ASK are explained; give a triple as a fact")
    if prepared and (prepared.query.default_graphs or prepared.query.named_graphs):
        raise QueryError("a query with FROM involves no reasoning, so there is nothing to explain")
    if prepared and prepared.variables and not question.row:
        raise QueryError("give the row that is to be explained")
    return prepared


def _read_fact(fact: str, base_iri: str | None, prefixes: Mapping[str, str], settings: Settings) -> Prepared:
    try:
        prepared = prepare(f"{_declarations(fact, prefixes)}ASK {{\n{fact}\n}}", base_iri, settings)
        prepared.check()
    except QueryError as error:
        cause = re.sub(r"^line \d+, column \d+: ", "", error.message)
        raise QueryError(f"the fact must be a subject, a predicate and an object, as in Turtle: {cause}") from None
    match prepared.query.select:
        case Select(Group((Bgp(),), ()), values=None) if not prepared.uses:
            return prepared
    raise QueryError("the fact must be a subject, a predicate and an object, with no variable")


def _declarations(text: str, prefixes: Mapping[str, str]) -> str:
    """The prefixes that the text may use, as both SPARQL and Turtle take them."""
    return "".join(
        f"PREFIX {name}: <{iri}> "
        for name, iri in {**_STANDARD_PREFIXES, **prefixes}.items()
        if f"{name}:" in text and _PREFIX_NAME.fullmatch(name) and _IRI.fullmatch(iri)
    )


def read_term(text: str, prefixes: Mapping[str, str]) -> Term:
    """One term as Turtle writes it."""
    try:
        (triple,) = ox.parse(f"{_declarations(text, prefixes)} <a:s> <a:p> {text} .", ox.RdfFormat.TURTLE)
    except (SyntaxError, ValueError):
        raise QueryError(f'{text!r} is not one term as in Turtle, such as :Ann, <http://…>, 5 or "text"') from None
    return str(triple.object)


def term_of(value: Mapping[str, str]) -> Term:
    """A term of the SPARQL JSON results."""
    try:
        if value["type"] != "literal":
            return str((ox.NamedNode if value["type"] == "uri" else ox.BlankNode)(value["value"]))
        if language := value.get("xml:lang"):
            return str(ox.Literal(value["value"], language=language))
        datatype = value.get("datatype")
        return str(ox.Literal(value["value"], datatype=ox.NamedNode(datatype) if datatype else None))
    except (ValueError, TypeError) as error:
        raise QueryError(f"{value['value']!a} is no RDF term: {error}") from None
