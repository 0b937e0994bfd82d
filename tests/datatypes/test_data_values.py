"""Literals denote the values that OWL 2 and XSD say."""

import pickle
import random
import struct
from decimal import Context, Decimal
from itertools import combinations

import pytest

from owlbound.datatypes.values import spelling, value_of
from support.data_shorthand import literal, value

# One value in each row, and no value in two rows.
IDENTICAL = [
    ["byte:01", "decimal:1.0", "rational:2/2", "unsignedLong:+1", "integer: 1\n", "decimal:1."],
    ["integer:-0", "decimal:-.0", "nonPositiveInteger:+0", "rational:0/07"],
    ["decimal:-.5", "rational:-1/2", "decimal:-00.500"],
    ["rational:1/3", "rational:2/6"],
    ["decimal:0.3333333333333333"],
    ["integer:" + "9" * 5000, "decimal:" + "9" * 5000 + ".0"],
    ["decimal:0." + "0" * 5000 + "1"],
    ["float:1", "float:1.00000001", "float:10E-1"],
    ["double:1", "double:+1.e0"],
    ["float:0", "float:1e-60"],
    ["float:-0", "float:-1e-60"],
    ["float:INF", "float:+INF", "float:3.5e38", "float:1e999"],
    ["float:3.4028235e38", "float:340282356779733661637539395458142568447"],
    ["double:-INF", "double:-1e999"],
    ["float:NaN", "float: NaN"],
    ["double:NaN"],
    ["boolean:1", "boolean:true"],
    ["boolean:0", "boolean:false"],
    ["string:1", "NMTOKEN:1", "token: 1 ", "PlainLiteral:1@"],
    ["string: 1", "normalizedString: 1"],
    ['string:"\\\n\x0b\x7f\U0001f600'],
    ["anyURI:1"],
    ["wkt:1"],
    ["wkt:01"],
    ["@en-GB:a@b", "@en-gb:a@b", "PlainLiteral:a@b@EN-gb"],
    ["@en:a@b"],
    ["@en--ltr:a@b", "@EN--ltr:a@b"],
    ["hexBinary:0aff", "hexBinary:0AFF"],
    ["base64Binary:Cv8=", "base64Binary:C v 8 ="],
    ["hexBinary:"],
    ["base64Binary:"],
    ["dateTime:2000-01-01T00:00:00Z", "dateTimeStamp:1999-12-31T24:00:00.0-00:00"],
    ["dateTime:2000-01-01T01:00:00+01:00"],
    ["dateTime:2000-01-01T00:00:00"],
    ["dateTime:2000-01-01T00:00:00.0000000000001"],
    ["dateTime:-12345-02-28T23:59:59.5-00:30"],
    ["date:0000-02-29", "date:-0000-02-29"],
    ["date:2000-01-01+12:00"],
    ["date:1999-12-31-12:00"],
    ["time:24:00:00", "time:00:00:00"],
    ["time:00:30:00+14:00"],
    ["gYear:2000"],
    ["gYearMonth:2000-01"],
    ["gMonthDay:--02-29Z"],
    ["gMonth:--01"],
    ["gDay:---31"],
    ["duration:P1Y", "yearMonthDuration:P12M", "duration:P1YT0S"],
    ["duration:-P1D", "dayTimeDuration:-PT23H59M60.0S"],
    ["duration:-P0D", "yearMonthDuration:P0Y", "dayTimeDuration:PT0S"],
    ["duration:-P1M1DT0.5S"],
    ["XMLLiteral:<a c='\"' b='1'/>", 'XMLLiteral:<a xmlns:z="urn:z" b="&#49;" c="&quot;"></a >'],
    ["XMLLiteral:<a xmlns='urn:a'><b xmlns='urn:a'/></a>", "XMLLiteral:<a xmlns='urn:a'><b/></a>"],
    ["XMLLiteral:<a xmlns='urn:a'><b xmlns=''/></a>"],
    [
        "XMLLiteral:<a xmlns:p='urn:a'><p:b xml:lang='en'/></a>",
        "XMLLiteral:<a><p:b xmlns:p='urn:a' xml:lang='en'/></a>",
    ],
    ["XMLLiteral:1&lt;", "XMLLiteral:<![CDATA[1<]]>"],
    ["XMLLiteral:1&lt;<!-- c --><?p  i?>"],
]
ILL_TYPED = """
    integer: integer:1.0 integer:1_0 integer:١ byte:128 positiveInteger:0 decimal:. decimal:1e1 rational:1/0 rational:1
    rational:1/-2 real:1 Literal:a float:inf float:-NaN double:1e double:0x1 boolean:TRUE string:\x00 string:\uffff
    Name:1a NCName:a:b NMTOKEN: language:abcdefghi PlainLiteral:a PlainLiteral:a@1 langString:a hexBinary:a hexBinary:é0
    base64Binary:Cv9= base64Binary:Cv8 base64Binary:C!v8= dateTime:2001-02-29T00:00:00 dateTime:2001-01-01T24:00:01
    dateTime:2001-01-01T24:01:00 dateTime:2001-01-01 dateTime:2001-01-01T00:00:60 dateTime:2001-01-01T00:00:00+14:01
    dateTimeStamp:2001-01-01T00:00:00 date:02001-01-01 gYear:99 gMonth:--13 gDay:---00 gMonthDay:--02-30 duration:P
    duration:PT duration:P1YT duration:P1S duration:P-1Y yearMonthDuration:P0D dayTimeDuration:P0M XMLLiteral:<a>
    XMLLiteral:<p:a/> XMLLiteral:&x; XMLLiteral:</content><content>
"""


@pytest.mark.parametrize("row", IDENTICAL, ids=lambda row: ascii(row[0][:40]))
def test_spellings_of_one_value(row):
    (found,) = set(map(value, row))
    assert found is not None
    assert value_of(spelling(found)) == found == pickle.loads(pickle.dumps(found))


def test_different_values_differ():
    assert [(a, b) for a, b in combinations((row[0] for row in IDENTICAL), 2) if value(a) == value(b)] == []


@pytest.mark.parametrize("text", [*ILL_TYPED.split(), "token:a  b", "normalizedString:a\n", "integer:\xa01"], ids=ascii)
def test_ill_typed(text):
    assert value(text) is None


def test_a_string_may_carry_its_datatype():
    assert value_of('"a"^^<http://www.w3.org/2001/XMLSchema#string>') == value_of('"a"')
    assert spelling(value("token:a")) == literal("string:a") == '"a"'


def test_floats_round_once():
    rng, exact = random.Random(1), Context(prec=400)
    for bits in [0, 1, 0x7FFFFF, 0x3F7FFFFF, *(rng.randrange(0x7F7FFFFF) for _ in range(300))]:
        low, high = (Decimal(struct.unpack("<f", struct.pack("<I", each))[0]) for each in (bits, bits + 1))
        tie = exact.divide(exact.add(low, high), 2)
        for sign in "+-":
            below, above = value(f"float:{sign}{low}"), value(f"float:{sign}{high}")
            assert value(f"float:{sign}{exact.next_minus(tie)}") == below != above
            assert value(f"float:{sign}{exact.next_plus(tie)}") == above == value_of(spelling(above))
            assert value(f"float:{sign}{tie}") == (above if bits % 2 else below)
