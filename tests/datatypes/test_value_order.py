"""Keys order values as XPath does, and say when they cannot."""

from itertools import pairwise

import pytest

from owlbound.datatypes.order import keys_suffice, order_key
from support.data_shorthand import value


def keys(texts):
    return [order_key(value(text)) for text in texts.split()]


@pytest.mark.parametrize(
    "texts",
    [
        "float:-INF integer:-1 double:0 rational:1/3 decimal:0.5 float:1e30 double:1e300 double:INF",
        "string: string:Z anyURI:a string:\ufffd string:\U00010000",
        "boolean:0 boolean:true",
        "dateTime:2000-01-01T01:00:00+02:00 dateTime:2000-01-01T00:00:00Z dateTime:2000-01-01T00:00:00.001Z",
        "date:-0001-12-31 date:0000-01-01 date:10000-01-01",
        "duration:-P1Y duration:P11M duration:P1Y",
        "duration:PT0S duration:PT23H duration:P1D",
    ],
)
def test_ascending(texts):
    assert all(low[0] == high[0] and low[1] < high[1] for low, high in pairwise(keys(texts)))


@pytest.mark.parametrize(
    "texts",
    [
        "double:-0 float:0 integer:0",
        "decimal:0.1 double:0.1",
        "decimal:0.1 float:0.1",
        "time:01:00:00+01:00 time:00:00:00Z",
    ],
)
def test_equal_though_not_identical(texts):
    assert len(set(keys(texts))) == 1
    assert keys_suffice(map(value, texts.split()))


def test_values_without_order():
    assert keys("float:NaN double:NaN @en:a wkt:a XMLLiteral:a duration:P1M1D") == [None] * 6


@pytest.mark.parametrize(
    "texts",
    [
        "float:0.1 double:0.1",
        "integer:16777217 float:16777216",
        "decimal:0.10000000000000000001 double:0.1",
        "date:2000-01-01 date:2020-01-01Z",
        "duration:P1M duration:PT0S",
        "duration:P1M1D",
    ],
)
def test_keys_own_up(texts):
    assert not keys_suffice(map(value, texts.split()))
