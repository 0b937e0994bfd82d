"""Reading in a worker gives what reading here does, and leaves nothing behind."""

import os
import tempfile
from dataclasses import replace
from pathlib import Path

import pytest

from owlbound.errors import InputError
from owlbound.runtime.backend import Backend
from owlbound.settings import Settings
from owlbound.sources.ahead import ReadingAhead
from owlbound.sources.loading import load
from support.small_bases import FLIGHTS


@pytest.fixture(autouse=True)
def nothing_is_left(tmp_path, monkeypatch):
    (temporary := tmp_path / "temporary").mkdir()
    monkeypatch.setattr(tempfile, "tempdir", str(temporary))
    yield
    assert not list(temporary.iterdir())


def test_the_files_and_the_steps_are_the_same(tmp_path):
    steps, steps_ahead = [], []
    here = load([FLIGHTS], tmp_path / "here", Settings(), lambda *step: steps.append(step))
    there = ReadingAhead([FLIGHTS], Settings()).result(tmp_path, lambda *step: steps_ahead.append(step))
    assert replace(there, terms=here.terms, quads=here.quads) == here
    assert (there.terms.read_bytes(), there.quads.read_bytes()) == (here.terms.read_bytes(), here.quads.read_bytes())
    assert steps_ahead == steps


def test_an_error_names_its_file_and_line(tmp_path):
    (path := tmp_path / "bad.ttl").write_text("<urn:a> a <urn:b> .\n<urn:a> <urn:b> .\n")
    with pytest.raises(InputError, match=r"bad\.ttl:2"):
        ReadingAhead([path], Settings()).result(tmp_path, lambda *_: None)


@pytest.mark.skipif(not Path("/dev/fd").is_dir(), reason="this system has no paths for descriptors")
def test_a_path_that_only_this_process_can_open_is_read_here(tmp_path):
    with FLIGHTS.open("rb") as file:
        (link := tmp_path / "link.ttl").symlink_to(f"/dev/fd/{file.fileno()}")
        loaded = Backend(ReadingAhead([link], Settings())).load([link], tmp_path, Settings(), lambda *_: None)
    assert not loaded.notices
    assert loaded.quads.read_bytes() == load([FLIGHTS], tmp_path / "here", Settings()).quads.read_bytes()


def test_what_is_no_file_or_may_be_loaded_already_is_not_read_ahead(tmp_path):
    assert ReadingAhead.if_worthwhile([FLIGHTS, Path(os.devnull)], Settings()) is None
    assert ReadingAhead.if_worthwhile([FLIGHTS], Settings(data_dir=tmp_path)) is None
