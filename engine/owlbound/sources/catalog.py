"""The XML catalog that Protégé and ROBOT keep beside an ontology, which says where its imports are."""

from dataclasses import dataclass, field
from pathlib import Path
from urllib.parse import urljoin

from owlbound.settings import Settings
from owlbound.sources import xml_text
from owlbound.sources.decoding import read_utf8

_NAMESPACE = "urn:oasis:names:tc:entity:xmlns:xml:catalog"
_XML_BASE = "http://www.w3.org/XML/1998/namespacebase"


@dataclass
class Catalog:
    """The `uri` and `rewriteURI` entries, with their targets as absolute URLs."""

    locations: dict[str, str] = field(default_factory=dict)
    rewrites: dict[str, str] = field(default_factory=dict)

    def locate(self, iri: str) -> str | None:
        if iri in self.locations:
            return self.locations[iri]
        start = max((start for start in self.rewrites if iri.startswith(start)), key=len, default=None)
        return None if start is None else self.rewrites[start] + iri.removeprefix(start)


def read_catalog(path: Path, settings: Settings) -> Catalog:
    catalog = Catalog()
    bases = [path.resolve().as_uri()]

    def start(name: str, attributes: dict[str, str]) -> None:
        bases.append(urljoin(bases[-1], attributes.get(_XML_BASE, "")))
        match name.removeprefix(_NAMESPACE), attributes:
            case "uri", {"name": iri, "uri": location}:
                catalog.locations.setdefault(iri, urljoin(bases[-1], location))
            case "rewriteURI", {"uriStartString": iri, "rewritePrefix": location}:
                catalog.rewrites.setdefault(iri, urljoin(bases[-1], location))

    parser = xml_text.new_parser()
    parser.StartElementHandler = start
    parser.EndElementHandler = lambda _: bases.pop()
    xml_text.parse(read_utf8(path, settings), parser)
    return catalog
