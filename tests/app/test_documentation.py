"""The manual names all that there is."""

import dataclasses
import json
import re

import pytest

from owlbound.settings import Settings
from owlbound_app.flags import flag_of, spelled
from owlbound_app.server_settings import ServerSettings
from owlbound_app.web.models import BoundsRequest
from owlbound_app.web.replies import ANSWER_HEADERS
from support.serving import ROOT


def page(name):
    return (ROOT / name).read_text(encoding="utf-8")


def test_each_setting_is_documented_with_its_default():
    fields = [*dataclasses.fields(ServerSettings), *dataclasses.fields(Settings)]
    documented = re.findall(r"^\| `(--[\w-]+)` \| `?(.*?)`? ?\|", page("docs/settings.md"), re.MULTILINE)
    assert dict(documented) == {flag_of(field.name): spelled(field.default) for field in fields}


def test_each_route_is_documented():
    paths = json.loads(page("openapi/openapi.json"))["paths"]
    routes = {f"{method.upper()} {path}" for path, methods in paths.items() for method in methods}
    assert routes - set(re.findall(r"`([A-Z]+ /[^`]*)`", page("docs/http.md"))) == set()


@pytest.mark.parametrize("name", [*BoundsRequest.model_fields, *ANSWER_HEADERS])
def test_each_option_and_header_is_documented(name):
    assert f"`{name}`" in page("docs/http.md")


def test_ci_runs_the_test_command_of_the_readme():
    (command,) = re.findall(r"^python3 .*pytest.*$", page("README.md"), re.MULTILINE)
    assert command in page(".ci/run").splitlines()
