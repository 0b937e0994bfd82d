import bz2
import gzip
import lzma
import zipfile

import pytest

from support.loaded_text import SAMPLES, read, refusal, write

TURTLE = (SAMPLES / "cafe.ttl").read_text("utf-8")
XML = (SAMPLES / "cafe.rdf").read_text("utf-8")

WAYS = {
    "plain": str.encode,
    "bom": lambda text: text.encode("utf-8-sig"),
    **{name: lambda text, name=name: text.encode(name) for name in ("utf-16", "utf-16-le", "utf-16-be", "utf-32")},
    "crlf": lambda text: text.replace("\n", "\r\n").encode(),
    "cr": lambda text: text.replace("\n", "\r").encode(),
    "blank-first-line": lambda text: f"\n{text}".encode(),
    "gzip": lambda text: gzip.compress(text.encode()),
    "bzip2": lambda text: bz2.compress(text.encode()),
    "xz": lambda text: lzma.compress(text.encode("utf-16")),
}


@pytest.fixture(scope="module")
def clean():
    return read(SAMPLES / "cafe.ttl").graph


def zipped(path, members):
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in members.items():
            archive.writestr(name, content)
    return path


@pytest.mark.parametrize("way", WAYS)
@pytest.mark.parametrize("text", [TURTLE, XML], ids=["turtle", "xml"])
def test_every_way_of_saving_gives_the_same_graph(tmp_path, clean, text, way):
    write(tmp_path / "CAFE.OWL", WAYS[way](text))
    result = read(tmp_path)
    assert (result.graph, result.codes) == (clean, [])


@pytest.mark.parametrize("encoding", ["ISO-8859-1", "windows-1252"])
def test_xml_is_read_in_the_encoding_that_it_declares(tmp_path, clean, encoding):
    assert read(write(tmp_path / "a.rdf", XML.replace("UTF-8", encoding).encode(encoding))).graph == clean


def test_an_undeclared_encoding_must_be_named(tmp_path, clean):
    file = write(tmp_path / "a.ttl", TURTLE.encode("cp1252"))
    assert refusal(file).startswith(f"{file}:8: the byte 0xE9 is not UTF-8; ")
    assert read(file, encoding="cp1252").graph == read(SAMPLES / "cafe.ttl", encoding="cp1252").graph == clean
    assert "no encoding is called" in refusal(file, encoding="rot13")


def test_relative_iris_start_from_the_file(tmp_path):
    assert read(write(tmp_path / "a b.ttl", "<> <a:p> <#o> .")).objects == [
        f"<{tmp_path.resolve().as_uri()}/a%20b.ttl#o>"
    ]


def test_folders_and_archives_may_hold_other_files(tmp_path, clean):
    members = {
        "deep/cafe.xml": XML,
        "README.md": "# Café",
        "LICENSE": "All rights reserved",
        "query.rq": "PREFIX : <a:> ASK {}",
        "pom.xml": '<?xml version="1.0"?><project/>',
        "package.json": '{"name": "cafe"}',
        ".git/a.ttl": "not Turtle",
        "__MACOSX/a.ttl": "not Turtle",
    }
    for name, text in members.items():
        write(tmp_path / "folder" / name, text)
    (tmp_path / "folder" / "loop").symlink_to(tmp_path / "folder")
    for path in (tmp_path / "folder", zipped(tmp_path / "a.zip", members)):
        result = read(path)
        assert (result.graph, result.codes, result.loaded.files) == (
            clean,
            ["skipped-files"],
            (f"{path}/deep/cafe.xml",),
        )


def test_a_folder_without_input_is_refused(tmp_path):
    assert refusal(tmp_path) == f"{tmp_path}: holds no ontology or data"


def test_damaged_compression_is_refused(tmp_path):
    assert "cut short" in refusal(write(tmp_path / "a.ttl.gz", gzip.compress(TURTLE.encode())[:-20]))
    assert "cannot be unpacked" in refusal(write(tmp_path / "a.zip", b"PK\x03\x04 and no more"))


def test_unpacking_is_limited(tmp_path):
    text = (b"#" * 1023 + b"\n") * (17 << 10)
    for file in (write(tmp_path / "a.nt.gz", gzip.compress(text, 1)), zipped(tmp_path / "a.zip", {"a.nt": text})):
        assert "max_unpack_ratio" in refusal(file, max_unpack_ratio=10)


@pytest.mark.parametrize(
    ("declarations", "cause"),
    [
        ('<!ENTITY e SYSTEM "private.txt">', "never read"),
        ('<!ENTITY % p SYSTEM "private.txt"> %p;', "never read"),
        ('<!ENTITY e "&e;">', "refers to itself"),
        ('<!ENTITY e "&f;">', "not declared"),
        ('<!ENTITY e "<b/>">', "markup"),
        ('<!ENTITY e0 "ha">' + "".join(f'<!ENTITY e{n + 1} "{f"&e{n};" * 10}">' for n in range(9)), "expands to over"),
    ],
    ids=lambda value: value[:25],
)
def test_entities_are_limited(tmp_path, declarations, cause):
    write(tmp_path / "private.txt", "private")
    file = write(tmp_path / "a.rdf", XML.replace("<!ENTITY w3", f"{declarations}<!ENTITY w3").replace("&tea;", "&e;"))
    message = refusal(file)
    assert message.startswith(f"{file}:5: ") and cause in message


def test_an_external_dtd_is_not_read(tmp_path):
    write(tmp_path / "a.dtd", '<!ENTITY e "private">')
    text = XML.replace("rdf:RDF [", 'rdf:RDF SYSTEM "a.dtd" [').replace("&tea;", "&e;")
    assert ":21: bad XML: undefined entity" in refusal(write(tmp_path / "a.rdf", text))
