import gzip
import io
import json
import tarfile

import pytest

from owlbound.errors import InputError
from owlbound.settings import Settings
from owlbound.terms import OWL, RDF, RDFS, TYPE
from owlbound.update.documents import Documents
from owlbound.update.messages import Upload
from support.loaded_text import read, refusal, write

RDF_XML = f'<rdf:RDF xmlns:rdf="{RDF}" xmlns:a="a:" xml:base="http://e/o" xml:lang="de">\n{{}}</rdf:RDF>'
OBO = "http://purl.obolibrary.org/obo/"


def about(properties):
    return RDF_XML.format(f'<rdf:Description rdf:about="a:s">{properties}</rdf:Description>')


def ontology(name, imported=None):
    return f"<{name}> a <{OWL}Ontology>" + (f"; <{OWL}imports> <{imported}> ." if imported else " .")


@pytest.mark.parametrize(
    ("name", "text", "value", "code"),
    [
        ("a.ttl", "[] <a:q> [] . <a:s> rdf:type owl:Class .", f"<{OWL}Class>", "undeclared-prefix"),
        ("a.trig", "<a:g> { <a:s> <a:p> rdfs:Class }", f"<{RDFS}Class>", "undeclared-prefix"),
        (
            "a.ofn",
            "Ontology(SubClassOf(<a:A> skos:Concept))",
            "<http://www.w3.org/2004/02/skos/core#Concept>",
            "undeclared-prefix",
        ),
        ("a.ttl", '<a:s> <a:p> """\n<a b>""", <http://e/a b|é> . # <c d>', "<http://e/a%20b%7Cé>", "repaired-iri"),
        ("a.nq", "<a:s> <a:p> <http://e/100%#a#b> <a:g> .", "<http://e/100%25#a%23b>", "repaired-iri"),
        ("a.rdf", about('<a:p rdf:resource=" find?q[]=1"/>'), "<http://e/find?q%5B%5D=1>", "repaired-iri"),
        ("a.ofn", "Ontology(SubClassOf(<a:A> <http://e/a b>))", "<http://e/a%20b>", "repaired-iri"),
        ("a.nt", '<a:s> <a:p> "a"@en_US .', '"a"@en-us', "repaired-language"),
        ("a.rdf", about('<a:p xml:lang="portuguese">a</a:p>'), '"a"@x-portugue-se', "repaired-language"),
        ("a.omn", 'Ontology: Annotations: rdfs:label "a"@en_GB', '"a"@en-gb', "repaired-language"),
        ("a.rdf", about('<a:p><rdf:Description rdf:ID="a:1"/></a:p>'), "<http://e/o#a:1>", "repaired-id"),
        ("a.rdf", about('<a:p xml:lang="">a<!-- b -->c</a:p>'), '"ac"', None),
        ("a.rdf", about('<a:p xml:base="d/" rdf:resource="x"/>'), "<http://e/d/x>", None),
        (
            "a.rdf",
            about("<a:p rdf:parseType='Literal'>1 &lt; <a:b z='\"' c='d'/><i xmlns='b:'>x</i></a:p>"),
            rf'"1 &lt; <a:b xmlns:a=\"a:\" c=\"d\" z=\"&quot;\"></a:b><i xmlns=\"b:\">x</i>"^^<{RDF}XMLLiteral>',
            None,
        ),
    ],
)
def test_what_has_one_plain_reading_gets_it(tmp_path, name, text, value, code):
    result = read(write(tmp_path / name, text))
    assert (result.objects[-1], result.codes) == (value, [code] if code else [])


def test_a_repair_late_in_a_file_repeats_nothing_and_hides_no_error(tmp_path):
    text = "[] <a:p> 1 .\n" * 40_000 + '<a:s> <a:p> """\n<a b>""", <a:b c> .\n'
    result = read(write(tmp_path / "a.ttl", text))
    assert (len(result.rows), len(result.terms), result.objects[-2]) == (40_002, 40_005, '"\\n<a b>"')
    assert ":40003: " in refusal(write(tmp_path / "a.ttl", text + "<a:s> foaf:name 1 ."))
    assert ":4: " in refusal(write(tmp_path / "a.rdf", about('<a:p\nrdf:resource="a b"/>\n<rdf:Description/>')))


def test_json_ld_says_what_it_drops(tmp_path):
    nodes = [{"@id": "a:s", "p": 1, "name": 2, "off": 3, "@Id": 4}, {"@id": "a:b c", "p": 5}]
    result = read(write(tmp_path / "a.jsonld", json.dumps({"@context": {"p": "a:p", "off": None}, "@graph": nodes})))
    keys, dropped = result.loaded.notices
    assert (len(result.rows), result.codes) == (1, ["dropped-key", "dropped-node"])
    assert "'@Id', 'name', 'off' (3 in all)" in keys.message and "'a:b c'" in dropped.message


@pytest.mark.parametrize(
    ("name", "bad", "count"),
    [
        ("a.nt", b'<a:s> <a:p> "open .\n<a:s> <a:p> "\xff" .\n<a:s> <a:p> """ .\n<a:s> <a:p> "a"@en--ltr .\n', 4),
        ("a.nq", b"<a:s> <a:p> <a:o> <a:g> <a:h> .\n", 1),
        (
            "a.ttl",
            b'# why\n<a:s> <a:p> <a:half> ;\n <a:q> """\n<a:s> <a:p> <a:inner> .\n""" oops .\n<a:s> x:p "open .\n',
            5,
        ),
    ],
)
def test_bad_lines_are_skipped_on_request_and_counted(tmp_path, name, bad, count):
    file = write(tmp_path / name, b"_:x <a:p> <a:first> .\n" + bad + b"_:x <a:p> <a:last> .")
    refusal(file)
    result = read(file, skip_bad_lines=True)
    assert [row[::2][:2] for row in result.rows] == [("_:b1", "<a:first>"), ("_:b1", "<a:last>")]
    assert result.codes == ["skipped-lines"] and result.loaded.notices[0].message.endswith(f"({count} in all)")


def test_what_later_lines_depend_on_is_never_skipped(tmp_path):
    for name, text in (("a.ttl", "@prefix : <a:> .\n@prefix : b: .\n:s :p :o ."), ("a.trig", "\n<a:g> { oops .\n}")):
        assert f"{name}:2: " in refusal(write(tmp_path / name, text), skip_bad_lines=True)


def test_imports_are_found_beside_the_file(tmp_path):
    main = write(tmp_path / "main.ttl", ontology("http://e/main", "parts/a.ttl"))
    write(tmp_path / "parts" / "a.ttl", ontology("http://e/a", "http://far/away"))
    write(tmp_path / "parts" / "b.ofn", "Ontology(<http://far/away> Import(<http://far/c.ttl>) Import(<urn:d.ttl>))")
    for unnamed in ("c.ttl", "d.ttl"):
        write(tmp_path / "parts" / unnamed, "<a:s> <a:p> <a:o> .")
    result = read(main)
    assert [file.rpartition("/")[2] for file in result.loaded.files] == ["main.ttl", "a.ttl", "b.ofn", "c.ttl"]
    assert result.codes == ["import-beside", "import-beside", "missing-import"]
    write(tmp_path / "parts" / "old.ttl", ontology("http://far/away"))
    assert "name one" in read(main).loaded.notices[0].message


def test_catalogs_lead_to_catalogs(tmp_path):
    def catalog(path, entries):
        write(tmp_path / path, f'<catalog xmlns="urn:oasis:names:tc:entity:xmlns:xml:catalog">{entries}</catalog>')

    catalog("catalog-v001.xml", '<nextCatalog catalog="catalog-v001.xml"/><nextCatalog catalog="x/next.xml"/>')
    catalog("x/next.xml", '<delegateURI uriStartString="urn:" catalog="y/last.xml"/>')
    catalog("x/y/last.xml", '<uri name="urn:b" uri="b.ttl"/>')
    write(tmp_path / "x/y/b.ttl", ontology("urn:b"))
    result = read(write(tmp_path / "a.ttl", ontology("urn:a", "urn:b")))
    assert (result.loaded.files[1], result.codes) == (str(tmp_path / "x/y/b.ttl"), [])


def test_a_context_beside_a_file_is_read_but_not_for_an_upload(tmp_path):
    context = write(tmp_path / "terms.json", '{"@context": {"@vocab": "a:"}}')
    file = write(tmp_path / "a.jsonld", json.dumps({"@context": "terms.json", "@id": "a:s", "@type": "A"}))
    before = read(file, data_dir=tmp_path).loaded
    assert (read(file).objects, before.contexts) == (["<a:A>"], (context,))
    write(context, '{"@context": {"@vocab": "b:"}}')
    assert read(file, data_dir=tmp_path).loaded.origins != before.origins
    upload = Upload(
        content=file.read_bytes(),
        content_type="application/ld+json",
        graph=None,
        replaces=False,
        base_iri=file.as_uri(),
    )
    with pytest.raises(InputError, match="the operator names"):
        list(Documents(tmp_path / "scratch", Settings()).uploaded(upload))


def test_a_tar_archive_is_read_as_a_folder_and_keeps_to_itself(tmp_path):
    outside = write(tmp_path / "out" / "b.ttl", ontology("urn:b"))
    archive = tmp_path / "in" / "a.tar.gz"
    archive.parent.mkdir()
    with tarfile.open(archive, "w:gz") as opened:
        for name, text in (("../a.ttl", ontology("urn:a", outside.as_uri())), ("d/c.nt", "<a:s> <a:p> <a:o> .")):
            (member := tarfile.TarInfo(name)).size = len(text)
            opened.addfile(member, io.BytesIO(text.encode()))
        link = tarfile.TarInfo("link.ttl")
        link.type, link.linkname = tarfile.SYMTYPE, str(outside)
        opened.addfile(link)
    for path in (archive, archive.parent):
        result = read(path)
        assert result.loaded.files == (f"{archive}/a.ttl", f"{archive}/d/c.nt")
        assert result.codes == ["skipped-files", "missing-import"]
    assert "cut short" in refusal(write(tmp_path / "cut.tar", gzip.decompress(archive.read_bytes())[:1024]))


@pytest.mark.parametrize(
    ("name", "text"),
    [
        ("a.obo", "[Term]\nid: T:1\nproperty_value: T:p T:2\n\n[Typedef]\nid: T:p"),
        ("a.obo", '[Term]\nid: T:1\nis_a: T:2 {T:p="x"}\nrelationship: T:p T:3'),
        ("a.obo", "property_value: T:p T:2\n\n[Instance]\nid: T:1\nproperty_value: T:p T:2\n\n[Typedef]\nid: T:p"),
        ("a.obo", "[Term]\nid: T:1\nproperty_value: owl:sameAs T:2"),
        ("a.ofn", f"Ontology(AnnotationAssertion(<{OBO}T_p> <a:s> <a:o>) TransitiveObjectProperty(<{OBO}T_p>))"),
        ("a.omn", f"Ontology: ObjectProperty: <{OBO}T_p> Class: <a:A> Annotations: <{OBO}T_p> <a:o>"),
    ],
)
def test_an_annotation_never_becomes_a_fact(tmp_path, name, text):
    result = read(write(tmp_path / name, text))
    assert not {row[1] for row in result.rows} & {f"<{OBO}T_p>", f"<{OWL}sameAs>"}
    assert result.codes == ["annotation-not-a-fact"]
    assert (f"<{OBO}T_p>", TYPE, f"<{OWL}AnnotationProperty>") not in {row[:3] for row in result.rows}


def test_nor_does_it_if_another_file_declares_its_property(tmp_path):
    terms = write(tmp_path / "a.obo", "[Term]\nid: T:1\nproperty_value: T:p T:2")
    assert f"<{OBO}T_p>" in {row[1] for row in read(terms).rows}
    result = read(terms, write(tmp_path / "b.ttl", f"<{OBO}T_p> a <{OWL}ObjectProperty> ; <{RDFS}domain> <a:A> ."))
    assert f"<{OBO}T_p>" not in {row[1] for row in result.rows} and result.codes == ["annotation-not-a-fact"]
