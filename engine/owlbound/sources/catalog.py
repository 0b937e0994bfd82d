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
    """The entries for URIs, with their targets as absolute URLs."""

    locations: dict[str, str] = field(default_factory=dict)
    rewrites: dict[str, str] = field(default_factory=dict)
    suffixes: dict[str, str] = field(default_factory=dict)
    #: Further catalogs, each for the IRIs with some start: `delegateURI`, and `nextCatalog` for all.
    chained: list[tuple[str, str]] = field(default_factory=list)

    def locate(self, iri: str) -> str | None:
        if iri in self.locations:
            return self.locations[iri]
        if (start := max(filter(iri.startswith, self.rewrites), key=len, default=None)) is not None:
            return self.rewrites[start] + iri.removeprefix(start)
        return self.suffixes.get(max(filter(iri.endswith, self.suffixes), key=len, default=""))

    def next_for(self, iri: str) -> list[str]:
        return [url for start, url in sorted(self.chained, key=lambda each: -len(each[0])) if iri.startswith(start)]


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
            case "uriSuffix", {"uriSuffix": iri, "uri": location}:
                catalog.suffixes.setdefault(iri, urljoin(bases[-1], location))
            case "nextCatalog" | "delegateURI", {"catalog": location}:
                catalog.chained.append((attributes.get("uriStartString", ""), urljoin(bases[-1], location)))

    parser = xml_text.new_parser()
    parser.StartElementHandler = start
    parser.EndElementHandler = lambda _: bases.pop()
    xml_text.parse(read_utf8(path, settings), parser)
    return catalog
