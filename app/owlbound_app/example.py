"""The example knowledge base."""

from pathlib import Path

_PACKAGE = Path(__file__).parent
#: A wheel has it inside the package, and a checkout at its top.
_FOLDER = _PACKAGE / "examples" if (_PACKAGE / "examples").is_dir() else _PACKAGE.parents[1] / "examples"

KNOWLEDGE_BASE = _FOLDER / "flights.ttl"
QUERY = _FOLDER / "flew-abroad.rq"


def query_on_one_line() -> str:
    lines = QUERY.read_text(encoding="utf-8").splitlines()
    return " ".join(line.strip() for line in lines if not line.startswith("#"))
