"""JSON-LD made ready for pyoxigraph, which loads no remote context and has no limit on nesting."""

import json
import re
from collections.abc import Callable
from typing import Any
from urllib.parse import urljoin

from owlbound.sources.problems import MAX_DEPTH, Malformed

_TOO_DEEP = f"values or contexts nest over {MAX_DEPTH} deep"


def with_contexts_inline(text: bytes, base: str, fetch: Callable[[str], bytes]) -> bytes:
    """The same text if it names no remote context. `fetch` raises OSError for what it may not or cannot get."""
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
    return json.dumps(document).encode() if contexts.first_named else text


class _Contexts:
    """https://www.w3.org/TR/json-ld11-api/#context-processing-algorithm, steps 5.2 and 5.6."""

    def __init__(self, fetch: Callable[[str], bytes]) -> None:
        self._fetch = fetch
        self._remote: dict[str, list[Any]] = {}
        self.first_named = ""

    def inline(self, value: Any, base: str, depth: int) -> Any:
        if depth > MAX_DEPTH:
            raise Malformed(1, _TOO_DEEP)
        if isinstance(value, list):
            return [self.inline(item, base, depth + 1) for item in value]
        # In a JSON literal the key "@context" means nothing.
        if not isinstance(value, dict) or "@value" in value:
            return value
        return {
            key: (self._context if key == "@context" else self.inline)(item, base, depth + 1)
            for key, item in value.items()
        }

    def _context(self, value: Any, base: str, depth: int) -> list[Any]:
        parts: list[Any] = []
        for part in value if isinstance(value, list) else [value]:
            if isinstance(part, str):
                parts += self._load(part, base, depth)
                continue
            part = self.inline(part, base, depth)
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
