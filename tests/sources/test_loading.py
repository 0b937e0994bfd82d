import os
import threading

import pyoxigraph as ox
import pytest

from owlbound import ids
from owlbound.errors import InputError
from owlbound.sources import numbering, pieces, unpacking
from support.loaded_text import SAMPLES, canonical, read, refusal, write

XSD = "http://www.w3.org/2001/XMLSchema#"
RDF_XML = '<rdf:RDF xmlns:rdf="http://www.w3.org/1999/02/22-rdf-syntax-ns#" xmlns="http://e/">\n{}\n</rdf:RDF>'
DATASET = f"""
<a:z> <a:p> "01"^^<{XSD}int>, "a <a:g> .\\n\\"b\\" _:c"@en, "é", [ <a:p> _:x ] .
<a:g> {{ _:x <a:p> "x <a:y>", <a:b> }}
_:g {{ <a:b> <a:p> "1.0"^^<{XSD}decimal> }}
"""


@pytest.fixture
def small_blocks(monkeypatch):
    monkeypatch.setattr(unpacking, "HEAD_BYTES", 200)
    monkeypatch.setattr(unpacking, "BLOCK_BYTES", 200)
    monkeypatch.setattr(pieces, "_at_once", lambda: 2)


def test_no_paths_give_an_empty_knowledge_base():
    result = read()
    assert (result.terms, result.rows, result.loaded.files, result.codes) == ({}, [], (), [])


@pytest.mark.parametrize("syntax", [ox.RdfFormat.TRIG, ox.RdfFormat.N_QUADS, ox.RdfFormat.JSON_LD], ids=str)
@pytest.mark.parametrize("misnamed", [False, True])
def test_graphs_and_spellings_are_kept(tmp_path, syntax, misnamed):
    quads = list(ox.parse(DATASET, ox.RdfFormat.TRIG))
    file = write(tmp_path / f"a.{'owl' if misnamed else syntax.file_extension}", ox.serialize(quads, format=syntax))
    assert read(file).graph == canonical(quads)


def test_ids_are_dense_sorted_and_the_same_on_every_run(tmp_path):
    files = write(tmp_path / "a.trig", DATASET), SAMPLES / "cafe.rdf"
    result, again = read(*files), read(*files)
    expected = {}
    for first, mark in ((ids.IRIS, "<"), (ids.BLANKS, "_"), (ids.LITERALS, '"')):
        expected.update(enumerate(sorted(text for text in result.terms.values() if text[0] == mark), first))
    assert list(result.terms.items()) == list(expected.items())
    assert (again.terms, again.rows) == (result.terms, result.rows)


def test_spilling_gives_the_same_ids(tmp_path, monkeypatch):
    files = write(tmp_path / "a.trig", DATASET), SAMPLES / "everything.ofn"
    in_memory = read(*files)
    monkeypatch.setattr(numbering, "IN_MEMORY_BYTES", 0)
    spilled = read(*files)
    assert (list(spilled.terms.items()), spilled.rows) == (list(in_memory.terms.items()), in_memory.rows)


def test_blank_nodes_belong_to_their_file(tmp_path):
    files = [write(tmp_path / name, "_:x <a:p> _:x .\n") for name in ("it's; a.nt", "b.ttl")]
    assert read(*files, files[0]).rows == [("_:b1", "<a:p>", "_:b1", "", 0), ("_:b2", "<a:p>", "_:b2", "", 1)]


def test_prefixes_and_progress_are_reported():
    reports = []
    result = read(SAMPLES / "cafe.rdf", SAMPLES / "everything.omn", progress=lambda *report: reports.append(report))
    assert result.loaded.prefixes[""] == "http://example.org/cafe#"
    assert "swrlb" in result.loaded.prefixes
    shares = [share for _, share in reports if share is not None]
    assert shares == sorted(shares) and shares[-1] == 1


def test_a_pipe_can_be_read(tmp_path):
    os.mkfifo(pipe := tmp_path / "pipe")
    threading.Thread(target=pipe.write_text, args=["<a:s> <a:p> <a:o> ."], daemon=True).start()
    assert read(pipe).objects == ["<a:o>"]


@pytest.mark.parametrize(
    "line",
    [
        '<http://e/s> <http://e/p> "a . b" .',
        f'<a:s> <a:p> "a"^^<{XSD}string> .',
        '<a:s> <a:p> "\\u00e9\t"@EN .',
        "<a:s>  <a:p> <a:o> .",
        "<a:s> <a:p> <a:o> . # so .",
        "# a b .",
        "",
        '"s" <a:p> <a:o> .',
        "<a:s> _:p <a:o> .",
        "<a:s> <a:p> .",
        "<a:s> <a:p> <a:o> <a:g> .",
        "<a:s> <a:p> <relative> .",
        "<a:s> <a:p> <http://e/%zz> .",
        "<a:s> <a:p> <http://e/a#b#c> .",
        "<a:s> <a:p> <http://e:port/> .",
        '<a:s> <a:p> "a"b" .',
        '<a:s> <a:p> "a"@123 .',
        '<a:s> <a:p> "a\\" .',
    ],
)
def test_n_triples_are_read_just_as_pyoxigraph_reads_them(tmp_path, small_blocks, line):
    plain = "<http://e/s> <http://e/p> <http://e/o> .\n" * 20
    file = write(tmp_path / "a.nt", f"{plain}{line}\n{plain}")
    try:
        expected = [tuple(map(str, quad.triple)) for quad in ox.parse(path=file)]
    except SyntaxError:
        try:
            assert read(file).codes in (["repaired-iri"], ["repaired-language"])
        except InputError as error:
            assert str(error).startswith(f"{file}:21: ")
    else:
        assert [row[:3] for row in read(file).rows] == expected


@pytest.mark.parametrize(
    "middle", ["", "@prefix : <b:> .\n", "@base <http://e/> . <s> :p <o> .\n", ':s :p """' + "a .\n" * 200 + '""" .\n']
)
def test_turtle_in_pieces_is_read_as_a_whole_would_be(tmp_path, small_blocks, middle):
    half = "".join(f":s{n} :p [ :q _:x ] ;\n :r {n} .\n" for n in range(30))
    file = write(tmp_path / "a.ttl", f"@prefix : <a:> .\n{half}{middle}{half.replace(':s', ':t')}")
    assert read(file).graph == canonical(ox.parse(path=file))


def test_an_error_in_a_late_piece_has_its_line(tmp_path, small_blocks):
    file = write(tmp_path / "a.ttl", "@prefix : <a:> .\n" + ":s :p :o .\n" * 100 + ":s :p .\n" + ":s :p :o .\n" * 50)
    assert refusal(file).startswith(f"{file}:102: ")


@pytest.mark.parametrize(
    ("name", "text", "line", "cause"),
    [
        ("a.ttl", "<a:s> <a:p> <a:o> .\n<a:s> x:p <a:o> .", 2, "prefix x:"),
        ("a.ttl", "\n<a:s> <a:p> <<( <a:s> <a:p> <a:o> )>> .\n\n", 2, "RDF 1.2 triple terms"),
        ("a.nq", '\n<a:s> <a:p> <<( <a:s> <a:p> "o" )>> <a:g> .\n', 2, "RDF 1.2 triple terms"),
        ("a.nt", '<a:s> <a:p> "a" .\n<a:s> <a:p> "a"@ar--rtl .\n', 2, "direction"),
        ("a.nt", "<a:s> <a:p> " + "<<( <a:s> <a:p> " * 50_000 + '"a"' + " )>>" * 50_000 + " .\n", 1, "triple terms"),
        ("a.rdf", RDF_XML.format('<A/>\n<A rdf:about="1:b"/>\n<A/>'), 3, "IRI"),
        ("a.rdf", RDF_XML.format("<A/>").removesuffix("</rdf:RDF>"), 3, "ends before"),
        ("a.rdf", RDF_XML.format("<A><p>" * 4000 + "</p></A>" * 4000), 2, "nest over"),
        ("a.owl", "<!DOCTYPE html>\n<html><body>Not found</body></html>", 2, "web page"),
        ("a.jsonld", '{"@id": "a:s",\n"a:p": }', 2, "bad JSON"),
        ("a.jsonld", '{"a:p":' * 5000 + "1" + "}" * 5000, 1, "nest over"),
        ("a.owl", "\x7fELF\x02\x01\0\0\0\0", 1, "not text"),
    ],
    ids=lambda value: str(value)[:20],
)
def test_a_bad_file_is_refused_with_its_line(tmp_path, name, text, line, cause):
    message = refusal(write(tmp_path / name, text))
    assert message.startswith(f"{tmp_path / name}:{line}: ") and cause in message


def test_a_missing_file_is_named(tmp_path):
    assert refusal(tmp_path / "a.ttl") == f"{tmp_path / 'a.ttl'}: No such file or directory"


def test_a_file_without_triples_gets_a_notice(tmp_path):
    assert read(write(tmp_path / "a.ttl", ""), write(tmp_path / "a.json", '{"a": 1}')).codes == [
        "empty-file",
        "dropped-key",
        "empty-file",
    ]


def test_text_beside_cdata_is_kept(tmp_path):
    text = RDF_XML.format('<rdf:Description rdf:about="a:s"><p> a<![CDATA[<b>&amp;]]>c</p></rdf:Description>')
    assert read(write(tmp_path / "a.rdf", text)).objects == ['" a<b>&amp;c"']


def test_a_class_with_a_numeric_id_loads_with_a_notice(tmp_path):
    text = (SAMPLES / "cafe.rdf").read_text("utf-8").replace("</rdf:RDF>", '<owl:Class rdf:ID="1.5"/></rdf:RDF>')
    result = read(write(tmp_path / "a.rdf", text))
    assert "<http://example.org/cafe#1.5>" in result.terms.values()
    assert result.codes == ["repaired-id"]
