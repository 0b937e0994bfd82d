"""The structure of a query back to text. Names and terms stand apart, so that it can be read in one way only."""

from collections.abc import Iterable

import pyoxigraph as ox

from owlbound.sparql import syntax


def write_query(query: syntax.Query) -> str:
    match query.form:
        case "select":
            head = _head(query.select)
        case "ask":
            head = "ASK"
        case "construct":
            head = f"CONSTRUCT {{ {_triples(query.template)} }}"
        case "describe":
            head = f"DESCRIBE {_spaced(query.described) or '*'}"
    base = [f"BASE <{query.base_iri}>"] if query.base_iri else []
    default = [f"FROM <{iri}>" for iri in query.default_graphs]
    named = [f"FROM NAMED <{iri}>" for iri in query.named_graphs]
    return " ".join([*base, head, *default, *named, _body(query.select)])


def write(node: syntax.Syntax) -> str:
    match node:
        case syntax.Bgp():
            return _triples([*node.patterns, *node.paths])
        case syntax.Group(elements=(syntax.Select() as select,), filters=()):
            return write(select)
        case syntax.Group():
            filters = (f"FILTER {_bracketed(condition)}" for condition in node.filters)
            return " ".join(["{", *map(write, node.elements), *filters, "}"])
        case syntax.Nested():
            return f"{node.keyword} {write(node.group)}"
        case syntax.Union():
            return " UNION ".join(map(write, node.groups))
        case syntax.GraphOrService():
            return f"{node.keyword} {node.name} {write(node.group)}"
        case syntax.Bind():
            return f"BIND {_item(node)}"
        case syntax.Values():
            rows = " ".join([f"({' '.join(row)})" for row in node.rows])
            return f"VALUES ({_spaced(node.variables)}) {{ {rows} }}"
        case syntax.Select():
            return f"{{ {_head(node)} {_body(node)} }}"
        case syntax.Expression():
            tokens = (str(part) if isinstance(part, str | ox.Variable) else write(part) for part in node.parts)
            # pyoxigraph allows no space between COALESCE and its bracket.
            return "".join([token if token == "(" else f" {token}" for token in tokens]).lstrip()
        case syntax.Exists():
            return f"{'NOT ' * node.negated}EXISTS {write(node.group)}"
        case syntax.Aggregate():
            argument = write(node.argument) if node.argument else "*"
            separator = "" if node.separator is None else f" ; SEPARATOR = {ox.Literal(node.separator)}"
            return f"{node.function}({'DISTINCT ' * node.distinct}{argument}{separator})"


def write_projection(select: syntax.Select) -> str:
    # SPARQL has no way to project nothing but to name a variable that is never bound.
    return "*" if select.projection is None else " ".join(map(_item, select.projection)) or f"?{syntax.HIDDEN}nothing"


def _head(select: syntax.Select) -> str:
    return f"SELECT {select.duplicates} {write_projection(select)}"


def _body(select: syntax.Select) -> str:
    clauses = ["WHERE", write(select.where)]
    if select.group_by:
        clauses += ["GROUP BY", *map(_item, select.group_by)]
    if select.having:
        clauses += ["HAVING", *map(_bracketed, select.having)]
    if select.order_by:
        keys = (("DESC" if key.descending else "ASC") + _bracketed(key.expression) for key in select.order_by)
        clauses += ["ORDER BY", *keys]
    if select.limit is not None:
        clauses.append(f"LIMIT {select.limit}")
    if select.offset:
        clauses.append(f"OFFSET {select.offset}")
    if select.values:
        clauses.append(write(select.values))
    return " ".join(clauses)


def _item(item: ox.Variable | syntax.Bind | syntax.Expression) -> str:
    if isinstance(item, syntax.Bind):
        return f"( {write(item.expression)} AS {item.variable} )"
    return _bracketed(item) if isinstance(item, syntax.Expression) else str(item)


def _bracketed(expression: syntax.Expression) -> str:
    return f"( {write(expression)} )"


def _triples(patterns: Iterable[syntax.Pattern | syntax.PathPattern]) -> str:
    return " ".join(f"{subject} {write_verb(verb)} {target} ." for subject, verb, target in patterns)


def write_verb(verb: object) -> str:
    if not isinstance(verb, syntax.Path):
        return str(verb)
    if verb.operator == "!":
        members = (f"^ {each.operands[0]}" if isinstance(each, syntax.Path) else str(each) for each in verb.operands)
        return f"( ! ( {' | '.join(members)} ) )"
    operands = f" {verb.operator} ".join(map(write_verb, verb.operands))
    if verb.operator == "^":
        return f"( ^ {operands} )"
    return f"( {operands} )" if verb.operator in "/|" else f"( {operands} {verb.operator} )"


def _spaced(terms: Iterable[object]) -> str:
    return " ".join(map(str, terms))
