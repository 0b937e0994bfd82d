from owlbound.runtime.write import write
from owlbound.terms import OWL, RDFS
from owlbound.update.messages import Upload
from support.asking import ask, loaded


def test_an_uploaded_annotation_is_no_fact_of_a_known_property(tmp_path, pools):
    (file := tmp_path / "kb.ttl").write_text(f"<urn:p> a <{OWL}ObjectProperty> ; <{RDFS}domain> <urn:A> .")
    obo = b"[Term]\nid: T:1\nproperty_value: urn:p T:2"
    with loaded(file, pools) as engine:
        upload = Upload(content=obo, content_type="text/plain", graph=None, replaces=False, base_iri="urn:a")
        assert [each.code for each in write(engine, upload).warnings] == ["annotation-not-a-fact"]
        assert not ask(engine, "SELECT ?x { ?x a <urn:A> }").certain
