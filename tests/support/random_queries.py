"""Random queries that have one right answer, and random graphs for them."""

import pyoxigraph as ox

VARIABLES = ["?a", "?b", "?c", "?d"]
CONSTANTS = [":i", ":j", ":k"]
PREDICATES = [":p", ":p", ":q", ":t", ":s"]


def random_graphs(random):
    """Lower, truth and upper as sets of quads, and the predicates for which upper may miss true ones."""
    nodes = [*(ox.NamedNode(f"http://e/{name}") for name in "ijk"), ox.BlankNode("n")]
    unbounded = frozenset(ox.NamedNode(f"http://e/{name}") for name in "qt" if random.random() < 0.08)
    lower, truth, upper = [], [], []
    for name in "pqts":
        predicate = ox.NamedNode(f"http://e/{name}")
        for subject in nodes:
            for target in [*nodes, ox.Literal(1), ox.Literal(2)]:
                places = [[], [lower, truth, upper], [truth, upper], [upper], [truth]]
                weights = [12, 4, name != "s", name != "s", predicate in unbounded]
                for graph in random.choices(places, weights)[0]:
                    graph.append(ox.Quad(subject, predicate, target))
                if name == "p" and random.random() < 0.2:
                    for graph in (lower, truth, upper):
                        graph.append(ox.Quad(subject, predicate, target, random.choice(nodes[:1])))
    return lower, truth, upper, unbounded


class Queries:
    def __init__(self, random):
        self.random = random
        self.made = 0

    def pick(self, *choices):
        return self.random.choice(choices)

    def chance(self, probability):
        return self.random.random() < probability

    def fresh(self):
        self.made += 1
        return f"?n{self.made}"

    def variable(self):
        return f"?n{self.random.randint(1, self.made)}" if self.made and self.chance(0.1) else self.pick(*VARIABLES)

    def term(self):
        return self.pick(*CONSTANTS) if self.chance(0.15) else "[]" if self.chance(0.05) else self.variable()

    def verb(self):
        first, second = self.pick(*PREDICATES), self.pick(*PREDICATES)
        if self.chance(0.8):
            return first
        paths = [f"{first}+", f"{first}*", f"{first}?", f"^{first}", f"{first}/{second}", f"({first}|^{second})"]
        return self.pick(*paths, f"({first}/{second})+", "!(:q|:t|:s)", self.variable())

    def triples(self):
        return " ".join(f"{self.term()} {self.verb()} {self.term()} ." for _ in range(self.pick(1, 1, 1, 2)))

    def condition(self, depth):
        if depth and self.chance(0.6):
            exists = f"{self.pick('', 'NOT ')}EXISTS {self.group(depth - 1)}"
            return (
                f"({exists} {self.pick('&&', '||', '=')} {self.condition(depth - 1)})" if self.chance(0.3) else exists
            )
        left, right = self.variable(), self.pick(self.variable(), *CONSTANTS)
        return self.pick(
            f"({left} != {right})", f"BOUND({left})", f"(!BOUND({left}))", f"isIRI({left})", f"({left} < 2)"
        )

    def value(self, depth):
        return self.pick(self.condition(depth), f"IF({self.condition(depth)}, {self.variable()}, :i)")

    def values(self):
        rows = " ".join(f"({self.pick(*CONSTANTS, 'UNDEF')} {self.pick(*CONSTANTS, '1')})" for _ in range(3))
        return f"VALUES ({' '.join(self.random.sample(VARIABLES, 2))}) {{ {rows} }}"

    def element(self, depth):
        inner = depth - 1
        flat = [self.triples, self.values, lambda: f"FILTER({self.condition(depth)})"]
        deep = [
            lambda: f"FILTER({self.condition(depth)})",
            lambda: f"OPTIONAL {self.group(inner)}",
            lambda: f"OPTIONAL {self.group(inner)}",
            lambda: f"MINUS {self.group(inner)}",
            lambda: f"{self.group(inner)} UNION {self.group(inner)}",
            lambda: f"BIND({self.value(depth)} AS {self.fresh()})",
            lambda: f"{{ {self.select(inner)} }}",
            lambda: self.group(inner),
            lambda: f"GRAPH {self.pick(':i', self.variable())} {{ {self.variable()} :p {self.variable()} }}",
        ]
        return self.pick(*flat, *(deep if depth else []))()

    def group(self, depth):
        first = self.triples() if self.chance(0.9) else ""
        return f"{{ {first} {' '.join(self.element(depth) for _ in range(self.pick(0, 1, 1, 2)))} }}"

    def select(self, depth):
        where = self.group(depth)
        columns = self.random.sample(VARIABLES, self.pick(1, 2, 3))
        items, modifiers = list(columns), ""
        if self.chance(0.12):
            items = columns = columns[1:]
            modifiers = f"GROUP BY {' '.join(columns)} " if columns else ""
            counted = self.pick("*", "DISTINCT *", f"DISTINCT {self.variable()}", f"IF({self.condition(1)}, 1, ?none)")
            modifiers += self.pick("", "", "HAVING(COUNT(*) > 1) ")
            columns = [*columns, self.fresh()]
            items = [*items, f"(COUNT({counted}) AS {columns[-1]})"]
        elif self.chance(0.15):
            value = self.value(depth)
            columns.append(self.fresh())
            items.append(f"({value} AS {columns[-1]})")
        if self.chance(0.3):
            keys = [self.pick(self.variable(), f"({self.condition(min(depth, 1))})")] if self.chance(0.3) else []
            keys += [self.pick(column, f"DESC({column})") for column in columns]
            modifiers += f"ORDER BY {' '.join(keys)} " + self.pick("", "LIMIT 2", "LIMIT 3 OFFSET 1", "OFFSET 2")
        if self.chance(0.05):
            modifiers += f" {self.values()}"
        return f"SELECT {self.pick('', '', 'DISTINCT')} {' '.join(items)} {where} {modifiers}"

    def query(self):
        depth = self.pick(1, 2, 2, 3)
        if self.chance(0.85):
            return self.select(depth)
        return f"{self.pick('ASK', 'CONSTRUCT { ?a :r ?b . ?c ?b 1 }', 'DESCRIBE ?a :j')} {self.group(depth)}"
