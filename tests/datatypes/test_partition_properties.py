"""Random partitions against a direct reading of each range over a sample of literals."""

import operator
import pickle
import random
import re
from collections import defaultdict
from dataclasses import dataclass
from datetime import datetime, timedelta
from fractions import Fraction
from functools import cache
from itertools import product

import pytest

from owlbound.datatypes.cells import Partition
from owlbound.datatypes.ranges import DataAnd, DataNot, DataOr
from owlbound.datatypes.values import spelling, value_of
from support.data_shorthand import datatype, one_of, value

SEEDS = range(25)
BOUNDS = {
    "minInclusive": operator.ge,
    "minExclusive": operator.gt,
    "maxInclusive": operator.le,
    "maxExclusive": operator.lt,
}


@dataclass
class Sample:
    """Literals of distinct values; a maker of leaves with their members; and a range with just these values, if any."""

    texts: list
    leaf: object
    exactly: object = None


def ordered_leaf(texts, bounds, types, satisfies):
    def leaf(rng):
        name = rng.choice(list(types))
        facets = {facet: rng.choice(bounds) for facet in rng.sample(list(BOUNDS), rng.randrange(3))}
        members = filter(types[name], texts)
        inside = {text for text in members if all(satisfies(BOUNDS[facet], text, at) for facet, at in facets.items())}
        return datatype(name, **facets), inside

    return leaf


def lexical(text):
    return text.split(":", 1)[1]


def reals():
    texts = [f"rational:{n}/6" for n in range(-18, 19)]

    def number(text):
        return Fraction(lexical(text))

    types = {
        "real": bool,
        "decimal": lambda text: number(text).denominator < 3,
        "integer": lambda text: number(text).denominator == 1,
        "unsignedByte": lambda text: number(text) in range(256),
    }
    return Sample(texts, ordered_leaf(texts, texts, types, lambda test, a, b: test(number(a), number(b))))


def doubles():
    small = [f"double:{sign}{5e-324 * n}" for sign in "+-" for n in range(4)]
    texts = [*small, "double:INF", "double:-INF", "double:NaN"]
    leaf = ordered_leaf(texts, texts, {"double": bool}, lambda test, a, b: test(float(lexical(a)), float(lexical(b))))
    return Sample(
        texts, leaf, DataOr((datatype("double", minInclusive=small[-1], maxInclusive=small[3]), one_of(*texts[-3:])))
    )


def moments(name, starts, zones, exactly=None):
    places = {}
    for (text, start), offset in product(starts.items(), [None, *zones]):
        zone = "" if offset is None else f"{'+-'[offset < 0]}{abs(offset) // 60:02}:{abs(offset) % 60:02}"
        places[f"{name}:{text}{zone}"] = start - timedelta(minutes=offset or 0), offset

    def satisfies(test, a, b):
        (left, left_zone), (right, right_zone) = places[a], places[b]
        if (left_zone is None) == (right_zone is None):
            return test(left, right)
        return all(test(end, right) and end != right for end in (left + timedelta(hours=h) for h in (14, -14)))

    texts = list(places)
    bounds = [text for text in texts if places[text][1] in (None, 0, 600, -600, 840, -840, -839)]
    return Sample(texts, ordered_leaf(texts, bounds, {name: bool}, satisfies), exactly)


def date_times():
    starts = [datetime(2000, 2, 28) + timedelta(hours=7 * n) for n in range(8)]
    return moments("dateTime", {start.isoformat(): start for start in starts}, [-840, -839, -420, 0, 420, 840])


def times():
    starts = [datetime(1972, 12, 31, hour) for hour in (0, 4, 10, 14, 23)]
    return moments("time", {start.time().isoformat(): start for start in starts}, [-840, -839, -600, 0, 600, 840])


def dates():
    starts = [datetime(2000, 2, 26) + timedelta(days=n) for n in range(8)]
    return moments("date", {start.date().isoformat(): start for start in starts}, [-840, -839, -600, 0, 600, 840])


def months():
    starts = {f"--{month:02}": datetime(1972, month, 28) for month in range(1, 13)}
    return moments("gMonth", starts, range(-840, 841), datatype("gMonth"))


def days():
    starts = {f"---{day:02}": datetime(1972, 12, day) for day in range(1, 32)}
    return moments("gDay", starts, range(-840, 841), datatype("gDay"))


def durations():
    parts = {}
    for sign, months, days in product((1, -1), (0, 1, 2, 5, 12, 40), (0, 1, 28, 30, 31, 59, 62, 153, 365, 366)):
        if sign > 0 or months or days:
            parts[f"duration:{'-' * (sign < 0)}P{months}M{days}D"] = sign * months, sign * days

    def end(text, year, month):
        years, month = divmod(month - 1 + parts[text][0], 12)
        return datetime(year + years, month + 1, 1) + timedelta(days=parts[text][1])

    def satisfies(test, a, b):
        pairs = [(end(a, *start), end(b, *start)) for start in [(1696, 9), (1697, 2), (1903, 3), (1903, 7)]]
        return len({(left < right, left > right) for left, right in pairs}) == 1 and test(*pairs[0])

    types = {
        "duration": bool,
        "yearMonthDuration": lambda text: not parts[text][1],
        "dayTimeDuration": lambda text: not parts[text][0],
    }
    return Sample(list(parts), ordered_leaf(list(parts), list(parts), types, satisfies))


def random_pattern(rng, depth=3):
    if not depth or rng.random() < 0.2:
        return rng.choice(["a", "b", "c", "[ab]", "[^a]", ".", ""])
    left, right = random_pattern(rng, depth - 1), random_pattern(rng, depth - 1)
    quantifier = rng.choice(["*", "+", "?", "{2}", "{0,2}", "{2,}"])
    return rng.choice([left + right, f"({left}|{right})", f"({left}){quantifier}"])


def strings():
    words = ["".join(letters) for length in range(5) for letters in product("abc", repeat=length)]

    def leaf(rng):
        pattern, shortest, longest = random_pattern(rng), rng.randrange(3), rng.randrange(1, 9)
        members = {
            f"string:{word}" for word in words if re.fullmatch(pattern, word) and shortest <= len(word) <= longest
        }
        return datatype("string", pattern=f"string:{pattern}", minLength=shortest, maxLength=longest), members

    return Sample([f"string:{word}" for word in words], leaf, datatype("string", pattern="string:[a-c]*", maxLength=4))


def tagged_strings():
    pairs = list(product(["", "en", "en-gb", "en-latn-gb", "en-x-gb", "eng", "de-gb"], ["", "a", "ab"]))
    filters = {"*": ".+", "en": "en(-.*)?", "en-GB": "en(-latn)?-gb", "*-gb": "(en|de)(-latn)?-gb"}

    def leaf(rng):
        shortest, language = rng.randrange(3), rng.choice([None, *filters])
        facets = {"langRange": f"string:{language}"} if language else {}
        kept = [
            pair for pair in pairs if len(pair[1]) >= shortest and re.fullmatch(filters.get(language, ".*"), pair[0])
        ]
        return datatype("PlainLiteral", minLength=shortest, **facets), {
            f"PlainLiteral:{text}@{tag}" for tag, text in kept
        }

    return Sample([f"PlainLiteral:{text}@{tag}" for tag, text in pairs], leaf)


@cache
def built(make_sample):
    sample = make_sample()
    return sample, {text: value(text) for text in sample.texts}


def random_range(rng, sample, depth=2):
    kind = rng.choice(["leaf", "leaf", "leaf", "one of"] + ["not", "and", "or"] * depth)
    if kind == "leaf":
        return sample.leaf(rng)
    if kind == "one of":
        chosen = rng.sample(sample.texts, 3)
        return one_of(*chosen), set(chosen)
    left, in_left = random_range(rng, sample, depth - 1)
    if kind == "not":
        return DataNot(left), set(sample.texts) - in_left
    right, in_right = random_range(rng, sample, depth - 1)
    return (
        (DataAnd((left, right)), in_left & in_right) if kind == "and" else (DataOr((left, right)), in_left | in_right)
    )


QUICK = [reals, doubles, date_times, times, dates, durations, strings, tagged_strings]


@pytest.mark.parametrize(("make_sample", "seed"), [*product(QUICK, SEEDS), *product([months, days], range(2))])
def test_cells_agree_with_a_direct_check(make_sample, seed):
    rng = random.Random(seed)
    sample, values = built(make_sample)
    ranges, members = zip(*(random_range(rng, sample) for _ in range(4)), strict=True)
    if sample.exactly:
        ranges, members = (*ranges, sample.exactly), (*members, set(sample.texts))
    partition = pickle.loads(pickle.dumps(Partition(ranges)))
    seen = defaultdict(set)
    for text, found in values.items():
        index = partition.cell_of(found)
        assert partition.cells[index].inside == {at for at, inside in enumerate(members) if text in inside}, text
        seen[index].add(found)
    assert len({cell.inside for cell in partition.cells}) == len(partition.cells)
    for index, cell in enumerate(partition.cells):
        assert cell.least == cell.most >= max(len(seen[index]), 1)
        if sample.exactly and len(ranges) - 1 in cell.inside:
            assert cell.most == len(seen[index])
        if cell.most <= 64:
            assert len(set(cell.values)) == cell.most
            assert seen[index] <= set(cell.values)
            assert all(partition.cell_of(each) == index and value_of(spelling(each)) == each for each in cell.values)
