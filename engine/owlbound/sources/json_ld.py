"""JSON-LD made ready for pyoxigraph, which loads no remote context and has no limit on nesting.

JSON-LD drops in silence what it cannot name. Here that gives a warning.
"""

import contextlib
import json
import re
from collections.abc import Callable
from functools import cache
from typing import Any
from urllib.parse import urljoin

import pyoxigraph as ox

from owlbound.sources.problems import MAX_DEPTH, Malformed
from owlbound.sources.repairs import MAX_SHOWN, Repairs, is_absolute_iri, is_language

_TOO_DEEP = f"values or contexts nest over {MAX_DEPTH} deep"
_KEYWORD = re.compile(
    "@(?:base|container|context|direction|graph|id|import|included|index|json|language|list|nest|none|prefix|propagate"
    "|protected|reverse|set|type|value|version|vocab)"
)


def prepared(text: bytes, base: str, fetch: Callable[[str], bytes], repairs: Repairs) -> bytes:
    """The text with its contexts inline. `fetch` raises OSError for what it may not or cannot get."""
    contexts = _Contexts(fetch)
    try:
        document = contexts.inline(json.loads(text), base, 0)
    except json.JSONDecodeError as error:
        raise Malformed(error.lineno, f"bad JSON: {error.msg}") from None
    except ValueError as error:
        raise Malformed(1, f"bad JSON: {error}") from None
    except RecursionError:
        raise Malformed(1, _TOO_DEEP) from None
    except OSError as error:
        mention = re.search(re.escape(contexts.first_named.encode()), text)
        line = text.count(b"\n", 0, mention.start()) + 1 if mention else 1
        raise Malformed(line, f"the context {contexts.first_named} is in another file: {error}") from None
    text = json.dumps(document).encode() if contexts.first_named else text
    keys, values = _dropped(text, base)
    for code, kind, names in (
        ("dropped-key", "keys", keys | contexts.idle_keys),
        ("dropped-node", "nodes or values", values),
    ):
        if names:
            shown = ", ".join(map(repr, sorted(names)[:5]))[:MAX_SHOWN]
            repairs.note(code, f"{kind} that have no valid name are dropped, with all they hold: {shown}", len(names))
    return text


def _dropped(text: bytes, base: str) -> tuple[set[str], set[str]]:
    """The keys, and the names of nodes and values, that only a lenient parser keeps."""
    keys, values = set(), set()
    is_iri = cache(is_absolute_iri)
    with contextlib.suppress(SyntaxError):
        for quad in ox.parse(text, ox.RdfFormat.JSON_LD, base_iri=base, lenient=True):
            if not is_iri(quad.predicate.value):
                keys.add(quad.predicate.value)
            for term in (quad.subject, quad.object, quad.graph_name):
                if isinstance(term, ox.Literal) and term.language and not is_language(term.language):
                    values.add(str(term))
                elif isinstance(term, ox.NamedNode) and not is_iri(term.value):
                    values.add(term.value)
                elif isinstance(term, ox.BlankNode) and not _is_label(term.value):
                    values.add(str(term))
    return keys, values


def _is_label(label: str) -> bool:
    try:
        ox.BlankNode(label)
    except ValueError:
        return False
    return True


class _Contexts:
    """https://www.w3.org/TR/json-ld11-api/#context-processing-algorithm, steps 5.2 and 5.6."""

    def __init__(self, fetch: Callable[[str], bytes]) -> None:
        self._fetch = fetch
        self._remote: dict[str, list[Any]] = {}
        self.first_named = ""
        self._null_terms: set[str] = set()
        self._keys: set[str] = set()

    @property
    def idle_keys(self) -> set[str]:
        """Those that a context maps to null, and those that only look like keywords."""
        return {
            key for key in self._keys if key in self._null_terms or (key[:1] == "@" and not _KEYWORD.fullmatch(key))
        }

    def inline(self, value: Any, base: str, depth: int, in_context: bool = False) -> Any:
        if depth > MAX_DEPTH:
            raise Malformed(1, _TOO_DEEP)
        if isinstance(value, list):
            return [self.inline(item, base, depth + 1, in_context) for item in value]
        # In a JSON literal the key "@context" means nothing.
        if not isinstance(value, dict) or "@value" in value:
            return value
        if in_context:
            self._null_terms.update(
                key for key, item in value.items() if key[:1] != "@" and item in (None, {"@id": None})
            )
        else:
            self._keys.update(value)
        return {
            key: self._context(item, base, depth + 1)
            if key == "@context"
            else self.inline(item, base, depth + 1, in_context)
            for key, item in value.items()
        }

    def _context(self, value: Any, base: str, depth: int) -> list[Any]:
        parts: list[Any] = []
        for part in value if isinstance(value, list) else [value]:
            if isinstance(part, str):
                parts += self._load(part, base, depth)
                continue
            part = self.inline(part, base, depth, in_context=True)
            if isinstance(part, dict) and isinstance(part.get("@import"), str):
                for imported in self._load(part.pop("@import"), base, depth):
                    part = (imported or {}) | part
            parts.append(part)
        return parts

    def _load(self, name: str, base: str, depth: int) -> list[Any]:
        self.first_named = self.first_named or name
        url = urljoin(base, name)
        if depth > MAX_DEPTH:
            raise Malformed(1, _TOO_DEEP)
        if url not in self._remote:
            try:
                context = json.loads(self._fetch(url))["@context"]
            except (ValueError, KeyError, TypeError):
                raise OSError(f"{url} is not a JSON-LD context") from None
            self._remote[url] = self._context(context, url, depth + 1)
        return self._remote[url]
