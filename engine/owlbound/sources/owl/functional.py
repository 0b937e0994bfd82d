"""The functional syntax: https://www.w3.org/TR/owl2-syntax/"""

from owlbound.sources.owl.tokens import END, Tokens
from owlbound.sources.owl.tree import Form, Ontology, Part
from owlbound.sources.repairs import Repairs


def parse(text: str, base: str, repairs: Repairs) -> Ontology:
    tokens = Tokens(text, base, repairs)
    while tokens.accept("Prefix"):
        tokens.expect("(")
        tokens.prefix("=")
        tokens.expect(")")
    tokens.expect("Ontology")
    tokens.expect("(")
    ontology = tokens.ontology
    while len(ontology.names) < 2 and (tokens.at_full_iri() or ":" in tokens.word):
        ontology.names.append(tokens.name())
    while not tokens.accept(")"):
        if not tokens.word.isalpha():
            tokens.fail("an axiom or ')'")
        ontology.forms.append(_form(tokens))
    tokens.expect(END)
    return ontology


def _form(tokens: Tokens) -> Form:
    line = tokens.line
    name = "" if tokens.word == "(" else tokens.take()
    tokens.expect("(")
    tokens.descend()
    parts = []
    while not tokens.accept(")"):
        parts.append(_part(tokens))
    tokens.ascend()
    return _key(parts, line) if name == "HasKey" else Form(name, parts, line)


def _part(tokens: Tokens) -> Part:
    if tokens.at_string():
        return tokens.string()
    if tokens.word.isascii() and tokens.word.isdigit():
        return tokens.take()
    if tokens.word == "(" or tokens.word.isalpha():
        return _form(tokens)
    if not tokens.at_full_iri() and ":" not in tokens.word:
        tokens.fail("a name, a literal, an expression or ')'")
    return tokens.name()


def _key(parts: list[Part], line: int) -> Form:
    """HasKey(C (p) (d)) as HasKey(C ObjectProperty(p) DataProperty(d)), which is how OWL/XML has it."""
    match parts:
        case [*start, Form("", objects), Form("", data)]:
            parts = start
            for kind, group in (("ObjectProperty", objects), ("DataProperty", data)):
                parts += (part if isinstance(part, Form) else Form(kind, [part], line) for part in group)
    return Form("HasKey", parts, line)
