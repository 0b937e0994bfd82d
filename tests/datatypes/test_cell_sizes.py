"""Sizes, members and refusals of single data ranges, worked out from the specifications."""

import pytest

from owlbound.datatypes.cells import MANY, Partition, TooManyCellsError, problem
from owlbound.datatypes.ranges import ANY_VALUE, DataAnd, DataNot, DataOneOf, DataOr, Datatype
from support.data_shorthand import cell_inside, datatype, holds, iri, matching, one_of, value

NOON = "dateTime:2000-01-01T12:00:00"
ZONES = 2 * 14 * 60 + 1


def between(name, low, high):
    return datatype(name, minInclusive=low, maxInclusive=high)


def without(kept, *removed):
    return DataAnd((kept, *map(DataNot, removed)))


SIZES = [
    (DataNot(ANY_VALUE), 0),
    (DataOneOf(()), 0),
    (DataNot(DataOr((datatype("real"), datatype("PlainLiteral")))), MANY),
    (between("integer", "decimal:0.5", "rational:10/3"), 3),
    (between("integer", 1, MANY - 1), MANY - 1),
    (without(between("integer", 0, MANY), one_of(1, 2)), MANY - 1),
    (DataAnd((datatype("byte"), datatype("unsignedInt"))), 128),
    (between("decimal", "rational:1/3", "rational:1/3"), 0),
    (between("real", "rational:1/3", "rational:1/3"), 1),
    (without(between("real", 0, 1), datatype("rational")), MANY),
    (without(between("real", 1, 1), datatype("rational")), 0),
    (without(between("rational", 0, 1), datatype("decimal")), MANY),
    (between("float", "float:0", "float:-0"), 2),
    (datatype("float", minExclusive="float:0", maxExclusive="float:1.401298464324817e-45"), 0),
    (datatype("double", minExclusive="double:-0", maxInclusive="double:1e-323"), 2),
    (datatype("double", minInclusive="double:NaN"), 0),
    (without(datatype("float"), between("float", "float:-INF", "float:INF")), 1),
    (DataAnd((datatype("float"), datatype("double"))), 0),
    (without(datatype("boolean"), one_of("boolean:1")), 1),
    (datatype("hexBinary", maxLength=2), 1 + 256 + 256**2),
    (datatype("base64Binary", length=10**30), MANY),
    (without(datatype("hexBinary", length=1), one_of(*(f"hexBinary:{n:02x}" for n in range(250)))), 6),
    (DataAnd((datatype("hexBinary"), datatype("base64Binary"))), 0),
    (between("dateTime", f"{NOON}Z", f"{NOON}Z"), ZONES),
    (between("dateTime", NOON, NOON), 1),
    (between("dateTime", NOON, f"{NOON}Z"), 0),
    (between("dateTimeStamp", NOON, "dateTime:2000-01-02T16:00:00"), 0),
    (between("dateTimeStamp", NOON, "dateTime:2000-01-02T16:00:00.1"), MANY),
    (between("time", "time:00:00:00Z", "time:00:00:00Z"), 841),
    (datatype("time", maxInclusive="time:00:00:00+14:00"), 1),
    (between("date", "date:2000-01-01Z", "date:2000-01-01Z"), 1),
    (between("date", "date:2000-01-01+12:00", "date:2000-01-01+12:00"), 2),
    (
        DataAnd(
            (between("gYear", "gYear:1990", "gYear:1999"), datatype("gYear", explicitTimezone="string:prohibited"))
        ),
        10,
    ),
    (datatype("gMonth"), 12 * (ZONES + 1)),
    (between("yearMonthDuration", "duration:P1Y", "duration:P2Y"), 13),
    (between("duration", "duration:P1M1D", "duration:P1M1D"), 1),
    (DataAnd((datatype("yearMonthDuration"), datatype("dayTimeDuration"))), 1),
    (datatype("string", length=0), 1),
    (datatype("anyURI", length=1), MANY),
    (without(datatype("NCName"), datatype("token")), 0),
    (without(datatype("language"), datatype("NCName")), 0),
    (datatype("language", maxLength=2), 52 + 52**2),
    (matching("[0-9]{3}-[A-C]"), 3000),
    (matching("(ab)*", maxLength=1001), 501),
    (matching("(ab)*", length=10**20), 1),
    (matching("(ab)*", length=10**20 + 1), 0),
    (matching("a*b*", maxLength=10**9), MANY),
    (matching("[a-z-[aeiou]]"), 21),
    (matching("[a-[a]]+"), 0),
    (without(matching(".{0,2000}"), datatype("string", maxLength=2000)), 0),
    (datatype("PlainLiteral", length=0), MANY),
    (datatype("PlainLiteral", pattern="string:a|b", langRange="string:i-klingon"), 2),
    (without(datatype("PlainLiteral"), datatype("string"), datatype("PlainLiteral", langRange="string:*")), 0),
    (without(datatype("wkt"), one_of("wkt:a")), MANY),
    (DataAnd((datatype("wkt"), datatype("string"))), 0),
]


@pytest.mark.parametrize(("data_range", "size"), SIZES)
def test_size(data_range, size):
    cell = cell_inside(data_range)
    assert ((cell.least, cell.most) if cell else (0, 0)) == (size, size)
    if cell and cell.values is not None:
        assert len(set(cell.values)) == size


@pytest.mark.parametrize(
    ("data_range", "members", "others"),
    [
        (matching("^a$"), "string:^a$", "string:a"),
        (matching(r"\d\w"), "string:٣+ string:1é", "string:1_ string:a1"),
        (matching(r"\i\c*"), "string:_a.1", "string:1a"),
        (matching(r"\p{Lu}\P{IsBasicLatin}"), "string:Éé", "string:Ee string:éé"),
        (matching(r"[^a-c-[d]][+-][-\]]"), "string:e-] string:e+-", "string:d+- string:a+- string:e,-"),
        (matching("a."), "string:a\U0001f600", "string:a @en:ab anyURI:ab"),
        (datatype("string", length=1), "string:\U0001f600", "string:ab"),
        (datatype("PlainLiteral", langRange="string:DE-de"), "@de-DE:a @de-Latn-DE:a", "@de:a @de-x-de:a string:a"),
        (datatype("langString", maxLength=1), "@en:a", "@en:ab string:a"),
        (
            datatype("duration", maxInclusive="duration:P1M"),
            "duration:P27D duration:P1M",
            "duration:P28D duration:P32D",
        ),
        (datatype("duration", minExclusive="duration:P365D"), "duration:P1Y2D duration:P999Y1D", "duration:P1Y"),
    ],
)
def test_members(data_range, members, others):
    assert [text for text in f"{members} {others}".split() if holds(data_range, text)] == members.split()


@pytest.mark.parametrize(
    "data_range",
    [
        datatype("integer", length=1),
        datatype("decimal", totalDigits=1),
        datatype("integer", minInclusive="double:1"),
        datatype("double", minInclusive="float:1"),
        datatype("integer", minInclusive="integer:x"),
        datatype("dateTime", minInclusive="date:2000-01-01"),
        datatype("duration", minInclusive="duration:P5000Y"),
        datatype("string", minLength=-1),
        datatype("string", langRange="string:en"),
        datatype("PlainLiteral", langRange="string:e n"),
        datatype("Literal", length=1),
        datatype("wkt", length=1),
        Datatype(iri("string"), ((iri("length"), "<urn:a>"),)),
        Datatype(iri("string"), (("<urn:a#length>", '"1"'),)),
        DataNot(DataOr((ANY_VALUE, one_of("byte:300")))),
        *map(matching, ["(a", "a)", "[a", "[]", "a**", "a*?", "(?:a)", "a{2,1}", r"\b", r"\p{Xx}", "[b-a]", "[a-c-e]"]),
        matching("(a{1000}){1000}"),
        matching("(" * 2000 + ")" * 2000),
    ],
)
def test_problems(data_range):
    assert problem(data_range)


def test_past_the_work_limit_sizes_are_bounds_and_membership_is_exact(monkeypatch):
    monkeypatch.setattr("owlbound.datatypes.texts.WORK_LIMIT", 20_000)
    partition = Partition([matching("[ab]*a[ab]{30}", minLength=5), matching("c")])
    cells = {cell.inside: cell for cell in partition.cells}
    assert (cells[frozenset({0})].least, cells[frozenset({0})].most) == (0, MANY)
    assert cells[frozenset({1})].values == (value("string:c"),)
    assert partition.cells[partition.cell_of(value("string:" + "a" * 31))].inside == {0}
    assert partition.cells[partition.cell_of(value("string:" + "b" * 31))].inside == set()


def test_patterns_do_not_backtrack():
    assert not holds(matching("(a*)*(a|aa)+b"), "string:" + "a" * 10_000)


def test_exponentially_many_cells_are_refused(monkeypatch):
    monkeypatch.setattr("owlbound.datatypes.texts.WORK_LIMIT", 20_000)
    with pytest.raises(TooManyCellsError) as raised:
        Partition([datatype("token"), *(matching(f".*{letter}.*") for letter in "abcdefghijklmnopqrstuvwxyz")])
    assert raised.value.indexes == set(range(1, 27))


def test_usual_inputs_give_few_cells():
    intervals = [between("decimal", 10 * n, 10 * n + 15) for n in range(300)]
    constants = [one_of(f"string:{n}") for n in range(3000)]
    codes = [matching(f"K{n}-[0-9]+") for n in range(100)]
    assert len(Partition([*intervals, *constants, *codes]).cells) == 599 + 3000 + 100 + 1
