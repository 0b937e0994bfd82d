"""Knowledge bases of any size that need reasoning by cases, as suites with their right answers.

The answers owe nothing to OWL. The data comes in small groups, every way to fill in a group's unknowns is tried, and a
row is an answer if it holds in all the ways that break no rule of the puzzle.
"""

import argparse
import itertools
import json
import random
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import NamedTuple

BASE = "http://example.org/puzzle#"
PREFIXES = f"""PREFIX : <{BASE}>
PREFIX owl: <http://www.w3.org/2002/07/owl#>
PREFIX rdfs: <http://www.w3.org/2000/01/rdf-schema#>
PREFIX xsd: <http://www.w3.org/2001/XMLSchema#>
"""

Rows = set[tuple[str, ...]]
#: The rows of each query, in one way to fill in the unknowns.
World = list[Rows]


class Family(NamedTuple):
    schema: str
    queries: list[str]
    #: From the names of a group, to its facts and the worlds that they allow.
    group: Callable[[list[str], random.Random], tuple[list[str], Iterator[World]]]
    group_size: int = 6


def _some(on: str, filler: str, kind: str = "someValuesFrom") -> str:
    return f"[ a owl:Restriction ; owl:onProperty {on} ; owl:{kind} {filler} ]"


def _only(on: str, filler: str) -> str:
    return _some(on, filler, "allValuesFrom")


def _integers(least: int, most: int) -> str:
    facets = f"[ xsd:minInclusive {least} ] [ xsd:maxInclusive {most} ]"
    return f"[ a rdfs:Datatype ; owl:onDatatype xsd:integer ; owl:withRestrictions ( {facets} ) ]"


def _weighs(least: int, most: int) -> str:
    return _some(":kilos", _integers(least, most))


def _pairs(names: list[str], count: int, chance: random.Random) -> list[tuple[str, str]]:
    return chance.sample(list(itertools.permutations(names, 2)), count)


def _parcels(names: list[str], chance: random.Random) -> tuple[list[str], Iterator[World]]:
    """A parcel is light, medium or heavy (0, 1, 2). None rests on a lighter kind, and no two light ones are tied."""
    kilos = {name: chance.randint(1, 30) for name in names}
    truth = {name: (weight - 1) // 10 for name, weight in kilos.items()}
    rests = [(top, base) for top, base in _pairs(names, 6, chance) if truth[top] <= truth[base]]
    tied = [(one, other) for one, other in _pairs(names, 3, chance) if truth[one] or truth[other]]
    facts = [f":{top} :restsOn :{base} ." for top, base in rests] + [f":{a} :tiedTo :{b} ." for a, b in tied]
    kinds = []
    for name in names:
        known = chance.choice(["weight", "range", "nothing", "nothing"])
        least, most = (max(1, kilos[name] - 8), kilos[name] + 8) if known == "range" else (1, 30)
        if known == "weight":
            least = most = kilos[name]
        facts.append(
            f":{name} a :Parcel ; " + (f":kilos {least} ." if least == most else f"a {_weighs(least, most)} .")
        )
        kinds.append({(weight - 1) // 10 for weight in range(least, min(most, 30) + 1)})

    def worlds() -> Iterator[World]:
        for way in itertools.product(*kinds):
            kind = dict(zip(names, way, strict=True))
            if all(kind[top] <= kind[base] for top, base in rests) and all(kind[a] or kind[b] for a, b in tied):
                on_more = {(top,) for top, base in rests if kind[base]}
                yield [
                    {(each,) for each in names if kind[each] == 2},
                    {(each,) for each in names if kind[each]},
                    on_more,
                ]

    return facts, worlds()


def _owners(names: list[str], chance: random.Random) -> tuple[list[str], Iterator[World]]:
    """A record is of a person or a firm. Two of a kind with one number are the same. An agent is of the other kind."""
    is_firm = {name: chance.random() < 0.6 for name in names}
    number = {name: f"{names[0]}-{chance.randrange(4)}" for name in names}
    owns = [(owner, firm) for owner, firm in _pairs(names, 3, chance) if is_firm[firm]]
    agents = [(one, other) for one, other in _pairs(names, 6, chance) if is_firm[one] != is_firm[other]]
    listed = chance.choice(names)
    facts = [f':{name} a :Record ; :number "{number[name]}" .' for name in names] + [f":{listed} a :Listed ."]
    facts += [f":{owner} :owns :{firm} ." for owner, firm in owns] + [f":{a} :agent :{b} ." for a, b in agents]

    def worlds() -> Iterator[World]:
        for way in itertools.product((False, True), repeat=len(names)):
            firm = dict(zip(names, way, strict=True))
            if not all(firm[owned] for _, owned in owns) or any(firm[a] == firm[b] for a, b in agents):
                continue
            who = {name: (firm[name], number[name]) for name in names}
            controls = {(who[owner], who[owned]) for owner, owned in owns}
            for _ in names:
                controls |= {(first, last) for first, one in controls for other, last in controls if one == other}
            pairs = list(itertools.product(names, names))
            yield [
                {(a, b) for a, b in pairs if a != b and who[a] == who[b]},
                {(each,) for each in names if (who[each], who[listed]) in controls},
                {(a, b) for a, b in pairs if (who[a], who[b]) in controls},
            ]

    return facts, worlds()


def _islanders(names: list[str], chance: random.Random) -> tuple[list[str], Iterator[World]]:
    """A knight accuses only knaves, and a knave only knights. Spouses differ, and each has the tribe of the mother."""
    truth = {name: chance.random() < 0.5 for name in names}
    accuses = [(one, other) for one, other in _pairs(names, 4, chance) if truth[one] != truth[other]]
    spouses = [(one, other) for one, other in zip(names[::2], names[1::2], strict=True) if truth[one] != truth[other]]
    mothers = {
        child: mother for child, mother in map(sorted, _pairs(names, 3, chance)) if truth[child] == truth[mother]
    }
    stated = [name for name in names if chance.random() < 0.12]
    facts = [f":{name} a :Islander ." for name in names]
    facts += [f":{name} :tribe :{'knights' if truth[name] else 'knaves'} ." for name in stated]
    for verb, pairs in (("accuses", accuses), ("spouse", spouses), ("mother", list(mothers.items()))):
        facts += [f":{one} :{verb} :{other} ." for one, other in pairs]

    def worlds() -> Iterator[World]:
        for way in itertools.product((False, True), repeat=len(names)):
            knight = dict(zip(names, way, strict=True))
            fits = all(knight[a] != knight[b] for a, b in (*accuses, *spouses))
            fits &= all(knight[child] == knight[mother] for child, mother in mothers.items())
            if fits and all(knight[name] == truth[name] for name in stated):
                knaves = {(each,) for each in names if not knight[each]}
                yield [{(each, "knights" if knight[each] else "knaves") for each in names}, knaves, knaves]

    return facts, worlds()


def _flights(names: list[str], chance: random.Random) -> tuple[list[str], Iterator[World]]:
    """An airport is at home or foreign, and a local flight stays on one side. A traveller takes a route of flights."""
    airports, travellers = names[:6], names[6:]
    truth = {name: chance.random() < 0.5 for name in airports}
    stated = [name for name in airports if chance.random() < 0.5]
    stops = {name: chance.sample(airports, chance.randint(2, 5)) for name in travellers}
    routes = {name: list(itertools.pairwise(each)) for name, each in stops.items()}
    flights = {leg: "-".join(leg) for route in routes.values() for leg in route}
    local = [leg for leg in flights if truth[leg[0]] == truth[leg[1]] and chance.random() < 0.2]
    facts = [
        f":{name} a :{('Foreign' if truth[name] else 'Home') if name in stated else 'Airport'} ." for name in truth
    ]
    facts += [f":{name} :from :{start} ; :to :{end} ." for (start, end), name in flights.items()]
    facts += [f":{flights[leg]} a :Local ." for leg in local]
    facts += [f":{name} :took :{flights[leg]} ." for name, route in routes.items() for leg in route]

    def worlds() -> Iterator[World]:
        for way in itertools.product(*([truth[name]] if name in stated else [False, True] for name in airports)):
            foreign = dict(zip(airports, way, strict=True))
            if all(foreign[start] == foreign[end] for start, end in local):
                outbound = {(start, end) for start, end in flights if foreign[end] and not foreign[start]}
                left = {(name,) for name, route in routes.items() if outbound.intersection(route)}
                yield [left, {(flights[leg],) for leg in outbound}, left]

    return facts, worlds()


def _pedigree(names: list[str], chance: random.Random) -> tuple[list[str], Iterator[World]]:
    """A horse has one sire and one dam. The book lists two parents, without saying which is which."""
    is_mare = {name: number % 2 == 0 for number, name in enumerate(names)}
    parents = {
        foal: [chance.choice(names[side:number:2]) for side in chance.sample((0, 1), 2)]
        for number, foal in list(enumerate(names))[4:]
    }
    stated = [name for name in names if chance.random() < 0.1]
    facts = [
        f":{name} a :{('Mare' if is_mare[name] else 'Stallion') if name in stated else 'Horse'} ." for name in names
    ]
    for foal, (one, other) in parents.items():
        facts.append(f":{foal} :parent :{one}, :{other} . :{one} owl:differentFrom :{other} .")

    def worlds() -> Iterator[World]:
        for way in itertools.product(*([is_mare[name]] if name in stated else [False, True] for name in names)):
            mare = dict(zip(names, way, strict=True))
            if all(mare[one] != mare[other] for one, other in parents.values()):
                sires = {(foal, each) for foal, both in parents.items() for each in both if not mare[each]}
                yield [{(each,) for each in names if mare[each]}, {(each,) for each in names if not mare[each]}, sires]

    return facts, worlds()


def _between(start: str, end: str) -> str:
    return f"[ a owl:Class ; owl:intersectionOf ( {_some(':from', start)} {_some(':to', end)} ) ]"


FAMILIES = {
    "flights": Family(
        f"""
:from a owl:ObjectProperty, owl:FunctionalProperty . :to a owl:ObjectProperty, owl:FunctionalProperty .
:took a owl:ObjectProperty . :Airport owl:disjointUnionOf ( :Home :Foreign ) .
:Local rdfs:subClassOf [ a owl:Class ;
  owl:unionOf ( {_between(":Home", ":Home")} {_between(":Foreign", ":Foreign")} ) ] .
:Outbound owl:equivalentClass {_between(":Home", ":Foreign")} .
:FlewAbroad owl:equivalentClass {_some(":took", ":Outbound")} .
""",
        [
            "SELECT ?x { ?x a :FlewAbroad }",
            "SELECT ?x { ?x a :Outbound }",
            "SELECT DISTINCT ?x { ?x :took [ :from [ a :Home ] ; :to [ a :Foreign ] ] }",
        ],
        _flights,
        group_size=10,
    ),
    "pedigree": Family(
        f"""
:parent a owl:ObjectProperty ; rdfs:range :Horse . :Stallion owl:disjointWith :Mare .
:sire a owl:ObjectProperty ; rdfs:subPropertyOf :parent . :dam a owl:ObjectProperty ; rdfs:subPropertyOf :parent .
:Stallion rdfs:subClassOf :Horse . :Mare rdfs:subClassOf :Horse .
:Horse rdfs:subClassOf {_some(":sire", ":Stallion")}, {_some(":dam", ":Mare")},
  {_some(":parent", "2", "maxCardinality")} .
""",
        ["SELECT ?x { ?x a :Mare }", "SELECT ?x { ?x a :Stallion }", "SELECT ?x ?y { ?x :sire ?y }"],
        _pedigree,
        group_size=10,
    ),
    "parcels": Family(
        f"""
:restsOn a owl:ObjectProperty . :tiedTo a owl:SymmetricProperty .
:kilos a owl:DatatypeProperty, owl:FunctionalProperty .
:Parcel rdfs:subClassOf {_weighs(1, 30)} .
:Light owl:equivalentClass {_weighs(1, 10)} ; rdfs:subClassOf {_only(":tiedTo", _weighs(11, 99))} .
:Sturdy owl:equivalentClass {_weighs(11, 99)} ;
  rdfs:subClassOf {_only(":restsOn", _only(":kilos", _integers(11, 99)))} .
:Heavy owl:equivalentClass {_weighs(21, 99)} ;
  rdfs:subClassOf {_only(":restsOn", _only(":kilos", _integers(21, 99)))} .
""",
        ["SELECT ?x { ?x a :Heavy }", "SELECT ?x { ?x a :Sturdy }", "SELECT DISTINCT ?x { ?x :restsOn [ a :Sturdy ] }"],
        _parcels,
    ),
    "owners": Family(
        f"""
:number a owl:DatatypeProperty . :agent a owl:SymmetricProperty . :Record owl:disjointUnionOf ( :Person :Firm ) .
:Person owl:hasKey ( :number ) ; rdfs:subClassOf {_only(":agent", ":Firm")} .
:Firm owl:hasKey ( :number ) ; rdfs:subClassOf {_only(":agent", ":Person")} .
:owns a owl:ObjectProperty ; rdfs:range :Firm ; rdfs:subPropertyOf :controls .
:controls a owl:ObjectProperty ; owl:propertyChainAxiom ( :controls :owns ) .
:Exposed owl:equivalentClass {_some(":controls", ":Listed")} .
""",
        [
            "SELECT ?x ?y { ?x owl:sameAs ?y FILTER(?x != ?y) }",
            "SELECT ?x { ?x a :Exposed }",
            "SELECT ?x ?y { ?x :controls ?y }",
        ],
        _owners,
    ),
    "islanders": Family(
        f"""
:tribe a owl:ObjectProperty, owl:FunctionalProperty ; rdfs:range [ a owl:Class ; owl:oneOf ( :knights :knaves ) ] .
:knights owl:differentFrom :knaves . :accuses a owl:ObjectProperty .
:spouse a owl:ObjectProperty, owl:SymmetricProperty, owl:FunctionalProperty ; rdfs:subPropertyOf :accuses .
:mother a owl:ObjectProperty, owl:FunctionalProperty, owl:AsymmetricProperty ; rdfs:subPropertyOf :ancestor .
:ancestor a owl:ObjectProperty, owl:TransitiveProperty .
:Islander rdfs:subClassOf {_some(":tribe", "owl:Thing")}, {_some(":mother", ":Islander")} .
:Knight owl:equivalentClass {_some(":tribe", ":knights", "hasValue")} ;
  rdfs:subClassOf {_only(":accuses", ":Knave")}, {_only(":mother", ":Knight")} .
:Knave owl:equivalentClass [ a owl:Class ;
  owl:intersectionOf ( :Islander [ a owl:Class ; owl:complementOf :Knight ] ) ] ;
  rdfs:subClassOf {_only(":accuses", ":Knight")}, {_only(":mother", ":Knave")} .
""",
        [
            "SELECT ?x ?y { ?x :tribe ?y }",
            "SELECT ?x { ?x a :Knave }",
            "SELECT DISTINCT ?x { ?x :ancestor [ a :Knave ] }",
        ],
        _islanders,
    ),
}


def write(kind: str, size: int, folder: Path, seed: int = 0) -> Path:
    """Write KIND-SIZE.ttl and the suite KIND-SIZE.jsonl, and return the latter."""
    family, chance, name = FAMILIES[kind], random.Random(seed), f"{kind}-{size}"
    lines, answers = [PREFIXES, family.schema], [set[tuple[str, ...]]() for _ in family.queries]
    for first in range(0, size, family.group_size):
        facts, worlds = family.group([f"n{first + number}" for number in range(family.group_size)], chance)
        lines += facts
        for rows, in_each_world in zip(answers, zip(*worlds, strict=True), strict=True):
            rows.update(set.intersection(*in_each_world))
    queries = [
        {"name": f"q{n}", "text": PREFIXES + text, "rows": sorted([f"<{BASE}{each}>" for each in row] for row in rows)}
        for n, (text, rows) in enumerate(zip(family.queries, answers, strict=True), 1)
    ]
    folder.mkdir(parents=True, exist_ok=True)
    (folder / f"{name}.ttl").write_text("\n".join(lines) + "\n", encoding="utf-8")
    case = {"name": name, "files": [f"{name}.ttl"], "consistent": True, "queries": queries}
    (suite := folder / f"{name}.jsonl").write_text(json.dumps(case) + "\n", encoding="utf-8")
    return suite


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("kind", choices=FAMILIES)
    parser.add_argument("size", type=int)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--seed", type=int, default=0)
    write(**vars(parser.parse_args()))
