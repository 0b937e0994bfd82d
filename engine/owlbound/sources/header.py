"""What a document says that bears on the other documents of a load."""

from dataclasses import dataclass, field

from owlbound.sources.batches import Batch
from owlbound.terms import OWL, TYPE, Term, is_iri


def key_of(iri: str) -> str:
    return iri.rstrip("#/")


@dataclass
class Header:
    """The ontologies that a document says it is, those that it imports, and its object and data properties."""

    names: set[Term] = field(default_factory=set)
    imported: list[Term] = field(default_factory=list)
    properties: set[Term] = field(default_factory=set)

    def note(self, batch: Batch) -> None:
        self.names.update(_instances(batch, "Ontology"))
        self.names.update(o for _, _, o in batch.triples_with("p", f"<{OWL}versionIRI>"))
        self.imported += (o for s, _, o in batch.triples_with("p", f"<{OWL}imports>") if s != o)
        self.properties.update(_instances(batch, "ObjectProperty"), _instances(batch, "DatatypeProperty"))

    @property
    def own_names(self) -> set[str]:
        """In OWL 1 a file also says of each import that it is an ontology."""
        return {key_of(name[1:-1]) for name in self.names.difference(self.imported) if is_iri(name)}


def _instances(batch: Batch, kind: str) -> list[Term]:
    return [s for s, p, _ in batch.triples_with("o", f"<{OWL}{kind}>") if p == TYPE]
