"""Which axioms are outside each profile of OWL 2. https://www.w3.org/TR/owl2-profiles/"""

from collections.abc import Callable

from owlbound.datatypes.ranges import DataAnd, DataNot, DataOneOf, DataOr, DataRange, Datatype
from owlbound.ontology import axioms as owl
from owlbound.ontology.nnf import BOTTOM, TOP
from owlbound.ontology.reading.vocabulary import TOP_PROPERTIES
from owlbound.ontology.signature import parts
from owlbound.terms import LITERAL, OWL, RDF, XSD, Term, is_blank

_XSD_IN_EL = (
    "decimal integer nonNegativeInteger string normalizedString token Name NCName NMTOKEN hexBinary base64Binary "
    "anyURI dateTime dateTimeStamp"
)
_XSD_BEYOND_EL = (
    "nonPositiveInteger positiveInteger negativeInteger long int short byte unsignedLong unsignedInt unsignedShort "
    "unsignedByte float double language boolean"
)
_IN_ALL = {LITERAL, f"<{RDF}PlainLiteral>", f"<{RDF}XMLLiteral>", *(f"<{XSD}{name}>" for name in _XSD_IN_EL.split())}
_EL_DATATYPES = frozenset({*_IN_ALL, f"<{OWL}real>", f"<{OWL}rational>"})
_RL_DATATYPES = frozenset({*_IN_ALL, *(f"<{XSD}{name}>" for name in _XSD_BEYOND_EL.split())})
#: The datatypes that each profile has.
DATATYPES = {"DL": _EL_DATATYPES | _RL_DATATYPES, "EL": _EL_DATATYPES, "QL": _EL_DATATYPES, "RL": _RL_DATATYPES}


def in_dl(axiom: owl.Axiom) -> bool:
    """But for the global restrictions, which no axiom breaks alone."""
    ranges = (part for part in parts(axiom) if isinstance(part, DataRange))
    return not isinstance(axiom, owl.SwrlRule) and all(_datatypes(each) <= DATATYPES["DL"] for each in ranges)


def in_el(axiom: owl.Axiom) -> bool:
    """https://www.w3.org/TR/owl2-profiles/#Feature_Overview"""

    def fits(part: object) -> bool:
        match part:
            case owl.Property():
                return not part.inverse
            case owl.OneOf(members) | DataOneOf(members):
                return len(members) == 1
            case owl.Characteristic(trait, of):
                return trait in ("Reflexive", "Transitive") or (trait == "Functional" and of.data)
            case DataAnd(operands):
                return all(map(fits, operands))
            case str():
                return not is_blank(part)
        if isinstance(part, DataRange):
            return _is_plain(part, "EL")
        beyond = owl.Or | owl.Not | owl.Only | owl.Cardinality | owl.DisjointUnion
        return not isinstance(part, beyond | owl.InverseProperties | owl.DisjointProperties)

    return all(map(fits, parts(axiom)))


def in_ql(axiom: owl.Axiom) -> bool:
    """https://www.w3.org/TR/owl2-profiles/#Feature_Overview_2"""
    match axiom:
        case owl.SubClassOf(sub, sup):
            return _ql_left(sub) and _ql_right(sup)
        case owl.EquivalentClasses(first, second):
            return _ql_left(first) and _ql_left(second)
        case owl.DisjointClasses(classes):
            return all(map(_ql_left, classes))
        case owl.SubPropertyOf(chain, _):
            return len(chain) == 1
        case owl.Domain(_, filler) | owl.Range(_, filler):
            return _ql_right(filler)
        case owl.Characteristic(trait, _):
            return trait in ("Reflexive", "Irreflexive", "Symmetric", "Asymmetric")
    others = owl.EquivalentProperties | owl.InverseProperties | owl.DisjointProperties | owl.DifferentIndividuals
    return isinstance(axiom, others)


def in_rl(axiom: owl.Axiom) -> bool:
    """https://www.w3.org/TR/owl2-profiles/#Feature_Overview_3"""
    if any(isinstance(part, owl.Property) and part.iri in TOP_PROPERTIES for part in parts(axiom)):
        return False
    match axiom:
        case owl.SubClassOf(sub, sup):
            return _rl_left(sub) and _rl_right(sup)
        case owl.EquivalentClasses(first, second):
            return all(_rl_left(each) and _rl_right(each) for each in (first, second))
        case owl.DisjointClasses(classes):
            return all(map(_rl_left, classes))
        case owl.Domain(_, filler) | owl.Range(_, filler) | owl.ClassAssertion(_, filler):
            return _rl_right(filler)
        case owl.HasKey(keyed, _):
            return _rl_left(keyed)
        case owl.Characteristic(trait, _):
            return trait != "Reflexive"
    return not isinstance(axiom, owl.DisjointUnion)


GRAMMARS: dict[str, Callable[[owl.Axiom], bool]] = {"DL": in_dl, "EL": in_el, "QL": in_ql, "RL": in_rl}


def _datatypes(values: DataRange) -> set[Term]:
    match values:
        case Datatype(iri):
            return {iri}
        case DataAnd(operands) | DataOr(operands):
            return set().union(*map(_datatypes, operands))
        case DataNot(operand):
            return _datatypes(operand)
    return set()


def _is_plain(values: object, profile: str) -> bool:
    if isinstance(values, DataAnd):
        return all(_is_plain(each, profile) for each in values.operands)
    return isinstance(values, Datatype) and not values.facets and values.iri in DATATYPES[profile]


def _ql_left(expression: owl.Filler) -> bool:
    if isinstance(expression, owl.Some):
        return expression.filler == TOP or _is_plain(expression.filler, "QL")
    return isinstance(expression, owl.Class)


def _ql_right(expression: owl.Filler) -> bool:
    match expression:
        case owl.And(operands):
            return all(map(_ql_right, operands))
        case owl.Not(operand):
            return _ql_left(operand)
        case owl.Some(_, filler):
            expression = filler
    return isinstance(expression, owl.Class) or _is_plain(expression, "QL")


def _rl_left(expression: owl.Filler) -> bool:
    match expression:
        case owl.And(operands) | owl.Or(operands):
            return all(map(_rl_left, operands))
        case owl.Some(_, filler):
            return filler == TOP or _rl_left(filler)
    is_simple = isinstance(expression, owl.Class | owl.OneOf | owl.Value)
    return (is_simple and expression != TOP) or _is_plain(expression, "RL")


def _rl_right(expression: owl.Filler) -> bool:
    match expression:
        case owl.And(operands):
            return all(map(_rl_right, operands))
        case owl.Not(operand):
            return _rl_left(operand)
        case owl.Only(_, filler):
            return _rl_right(filler)
        case owl.Cardinality(kind, count, _, filler):
            return kind == "max" and count <= 1 and (filler in (TOP, BOTTOM) or _rl_left(filler))
    return (isinstance(expression, owl.Class | owl.Value) and expression != TOP) or _is_plain(expression, "RL")
