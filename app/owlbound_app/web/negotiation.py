"""Which format a client wants. https://www.rfc-editor.org/rfc/rfc9110#name-accept"""

import functools
from collections.abc import Sequence

from owlbound.sparql.formats import GRAPH_FORMATS, ROWS_FORMATS
from owlbound_app.formats import NAMED_FORMATS, Formats
from owlbound_app.web.problems import Problem

#: What else clients call the formats, in Accept or in a parameter.
_ALIASES = {
    "json": ("application/json",),
    "xml": ("application/xml", "text/xml", "rdf", "rdf+xml", "rdfxml"),
    "turtle": ("application/x-turtle", "application/turtle", "text/n3", "text/rdf+n3", "ttl", "n3"),
    "ntriples": ("text/plain", "nt", "n-triples"),
}
_BY_NAME = {
    **NAMED_FORMATS,
    **{alias: NAMED_FORMATS[name] for name, aliases in _ALIASES.items() for alias in aliases},
    **dict.fromkeys(("json-ld", "jsonld"), Formats(None, "application/ld+json")),
    **{media_type: Formats(media_type, None) for media_type in ROWS_FORMATS},
    **{media_type: Formats(None, media_type) for media_type in GRAPH_FORMATS},
}


@functools.lru_cache(maxsize=256)
def choose_formats(accept: str, names: tuple[str, ...]) -> Formats:
    """A format named in a parameter wins over Accept, for the query forms that it can hold."""
    # A plus that was not escaped in the URL arrives as a space.
    named = [_BY_NAME[key] for name in names if (key := name.lower().replace(" ", "+")) in _BY_NAME]
    if names and not named:
        raise Problem(400, "bad-request", f"format: must be a media type or one of {', '.join(NAMED_FORMATS)}")
    ranges = weights(accept) or {"*/*": 1.0}
    return Formats(
        next((each.rows for each in named if each.rows), None) or best(ROWS_FORMATS, ranges),
        next((each.graph for each in named if each.graph), None) or best(GRAPH_FORMATS, ranges),
    )


def weights(header: str) -> dict[str, float]:
    """The weight of each item of an Accept header. One that is repeated gets its highest."""
    found: dict[str, float] = {}
    for item in header.lower().split(","):
        name, *parameters = map(str.strip, item.split(";"))
        if name:
            name = "*/*" if name == "*" else name
            found[name] = max(_weight(parameters), found.get(name, 0.0))
    return found


def _weight(parameters: Sequence[str]) -> float:
    for name, _, value in (parameter.partition("=") for parameter in parameters):
        if name.strip() == "q":
            try:
                return min(1.0, max(0.0, float(value)))
            except ValueError:
                break
    return 1.0


def best(offered: Sequence[str], ranges: dict[str, float]) -> str | None:
    """By weight, then by how exactly it was named, then in the client's order, then in ours."""
    order = list(ranges)

    def rank(media_type: str) -> tuple[float, int, int]:
        aliases = [name for name in order if media_type in _BY_NAME.get(name, ())]
        for vagueness, names in enumerate(([media_type], aliases, [media_type.partition("/")[0] + "/*"], ["*/*"])):
            if matching := [name for name in names if name in ranges]:
                return max((ranges[name], -vagueness, -order.index(name)) for name in matching)
        return 0.0, 0, 0

    chosen = max(offered, key=rank)
    return chosen if rank(chosen)[0] > 0 else None
