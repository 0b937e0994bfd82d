"""Random small knowledge bases over all of OWL 2 DL, which keep its global restrictions by construction."""

from support.forms import both, either, integer, inverse, just, leaves, not_, some

CLASSES = (":A", ":B", ":C", ":D")
#: A chain implies only the last two, and only from those before. So the first two are always simple.
PROPERTIES = (":p", ":q", ":r", ":s")
DATA_PROPERTIES = (":u", ":v")
NAMES = (":a", ":b", ":c", ":d")
BLANK = "_:n"
NUMBERS = (1, 2, 3)
LITERALS = (*map(integer, NUMBERS), '"true"^^xsd:boolean', '"x"^^xsd:string')
FEATURES = ("or", "not", "all", "inverse", "count", "nominal", "self", "chain", "trait", "data", "key", "rule", "blank")


class RandomKnowledge:
    """Each one draws a few features, since the faults hide where two or three of them meet."""

    def __init__(self, rng):
        self.rng = rng
        self.features = set(rng.sample(FEATURES, rng.choice([1, 2, 3, 4, 5, 6, 8, len(FEATURES)])))
        self.features |= {name for name in ("or", "data", "count") if rng.random() < 0.2}
        #: Values interact only where most axioms are about them.
        self.data_weight = rng.choice([1, 1, 4]) * self.has("data")
        self.classes = CLASSES[: rng.randint(2, 4)]
        self.names = NAMES[: rng.randint(2, 4)]
        self.individuals = self.names + (BLANK,) * self.has("blank")
        self.simple = PROPERTIES[: rng.randint(1, 2)]
        self.composite = PROPERTIES[2 : rng.randint(3, 4)] if self.has("chain") else ()
        self.properties = self.simple + self.composite
        self.data_properties = DATA_PROPERTIES[: rng.randint(1, 2)] if self.has("data") else ()
        self.declarations = [
            *(("Declaration", ("Class", each)) for each in self.classes),
            *(("Declaration", ("ObjectProperty", each)) for each in self.properties),
            *(("Declaration", ("DataProperty", each)) for each in self.data_properties),
            *(("Declaration", ("NamedIndividual", each)) for each in self.names),
            *(("ClassAssertion", "owl:Thing", each) for each in self.individuals),
        ]
        self.statements = [
            *(self.class_axiom() for _ in range(rng.randint(2, 6))),
            *(self.property_axiom() for _ in range(rng.randint(0, 3))),
            *(self.chain() for _ in range(rng.randint(1, 2) * self.has("chain"))),
            *(self.key() for _ in range(self.has("key"))),
            *(self.rule() for _ in range(rng.randint(1, 2) * self.has("rule"))),
            *(self.assertion() for _ in range(rng.randint(3, 9))),
        ]

    @property
    def axioms(self):
        return self.declarations + self.statements

    @property
    def literals(self):
        """Those that the axioms spell."""
        spelled = {leaf for axiom in self.statements for leaf in leaves(axiom)}
        return [each for each in LITERALS if each in spelled]

    def define_more_classes(self):
        """Each may use those before it. Mostly nothing but its definition makes anything a member."""
        for name in (":E", ":F", ":G"):
            self.statements.append(("EquivalentClasses", name, self.expression()))
            self.declarations.append(("Declaration", ("Class", name)))
            self.classes += (name,)
        self.statements += [self.class_axiom() for _ in range(self.rng.choice([0, 0, 1]))]

    def drop_an_axiom(self):
        del self.statements[self.rng.randrange(len(self.statements))]

    def has(self, *features):
        return self.features.issuperset(features)

    def pick(self, *options):
        """Call one of the (weight, function) options."""
        weights, makers = zip(*options, strict=True)
        return self.rng.choices(makers, weights)[0]()

    def named_class(self):
        return self.rng.choice(self.classes)

    def role(self, among=None):
        name = self.rng.choice(among or self.properties)
        return inverse(name) if self.has("inverse") and self.rng.random() < 0.3 else name

    def literal(self):
        return self.rng.choice(LITERALS[:3] * 3 + LITERALS)

    def data_range(self, depth=1):
        rng = self.rng
        low = rng.randint(1, 3)
        between = ("xsd:minInclusive", integer(low), "xsd:maxInclusive", integer(low + rng.randint(0, 2)))
        one_side = (f"xsd:{rng.choice(['min', 'max'])}{rng.choice(['In', 'Ex'])}clusive", integer(low))
        return self.pick(
            (3, lambda: rng.choice(["rdfs:Literal", "xsd:integer", "xsd:boolean", "xsd:string", "xsd:decimal"])),
            (4, lambda: ("DatatypeRestriction", "xsd:integer", *rng.choice([between, one_side]))),
            (2, lambda: ("DataOneOf", *dict.fromkeys(self.literal() for _ in range(rng.randint(1, 3))))),
            (depth, lambda: ("DataComplementOf", self.data_range(0))),
            (
                depth,
                lambda: (rng.choice(["DataUnionOf", "DataIntersectionOf"]), self.data_range(0), self.data_range(0)),
            ),
        )

    def expression(self, depth=2):
        rng, has = self.rng, self.has
        if depth <= 0:
            return "owl:Thing" if rng.random() < 0.1 else self.named_class()

        def inner():
            return self.expression(depth - rng.randint(1, 2))

        def counting(kind):
            return kind + rng.choice(["Min", "Max", "Max", "Exact"]) + "Cardinality", rng.choice([0, 1, 1, 1, 2, 2, 3])

        def data():
            return rng.choice(self.data_properties)

        return self.pick(
            (2, self.named_class),
            (2, lambda: both(inner(), inner())),
            (4, lambda: some(self.role(), inner())),
            (4 * has("or"), lambda: either(*(inner() for _ in range(rng.choice([2, 2, 3]))))),
            (2 * has("not"), lambda: not_(inner())),
            (3 * has("all"), lambda: ("ObjectAllValuesFrom", self.role(), inner())),
            (4 * has("count"), lambda: (*counting("Object"), self.role(self.simple), inner())),
            (has("nominal"), lambda: just(rng.choice(self.names))),
            (has("nominal"), lambda: ("ObjectOneOf", *rng.sample(self.names, 2))),
            (has("nominal"), lambda: ("ObjectHasValue", self.role(), rng.choice(self.names))),
            (2 * has("self"), lambda: ("ObjectHasSelf", self.role(self.simple))),
            (4 * self.data_weight, lambda: ("DataSomeValuesFrom", data(), self.data_range())),
            (self.data_weight, lambda: ("DataAllValuesFrom", data(), self.data_range())),
            (self.data_weight, lambda: ("DataHasValue", data(), self.literal())),
            (2 * self.data_weight, lambda: (*counting("Data"), data(), self.data_range())),
        )

    def class_axiom(self):
        rng, name = self.rng, self.named_class()
        return self.pick(
            (6, lambda: ("SubClassOf", name, self.expression())),
            (4, lambda: ("SubClassOf", self.expression(), name)),
            (2, lambda: ("SubClassOf", self.expression(1), self.expression(1))),
            (2, lambda: ("EquivalentClasses", name, self.expression())),
            (0.5, lambda: ("SubClassOf", "owl:Thing", self.expression())),
            (0.7, lambda: ("DisjointClasses", *rng.sample(self.classes, 2))),
            (self.has("or") * (len(self.classes) > 2), lambda: ("DisjointUnion", *rng.sample(self.classes, 3))),
        )

    def property_axiom(self):
        rng, has, simple, data = self.rng, self.has, self.simple, self.data_properties
        low, high = sorted(rng.choices(self.properties, k=2))
        traits = ["Functional", "InverseFunctional"] * 2 + ["Irreflexive", "Asymmetric"]
        pair = len(simple) > 1
        return self.pick(
            (3 * (low != high), lambda: ("SubObjectPropertyOf", self.role([low]), high)),
            (2, lambda: (f"ObjectProperty{rng.choice(['Domain', 'Range'])}", self.role(), self.expression(1))),
            (0.5 * pair, lambda: ("EquivalentObjectProperties", *simple)),
            (has("inverse") * pair, lambda: ("InverseObjectProperties", *simple)),
            (has("trait") * pair, lambda: ("DisjointObjectProperties", simple[0], self.role(simple[1:]))),
            (5 * has("trait"), lambda: (f"{rng.choice(traits)}ObjectProperty", rng.choice(simple))),
            (2 * has("trait"), lambda: (f"{rng.choice(['Symmetric', 'Reflexive'])}ObjectProperty", high)),
            (3 * self.data_weight, lambda: ("FunctionalDataProperty", rng.choice(data))),
            (2 * self.data_weight, lambda: ("DataPropertyRange", rng.choice(data), self.data_range())),
            (self.data_weight, lambda: ("DataPropertyDomain", rng.choice(data), self.expression(1))),
            (2 * (len(data) > 1), lambda: ("SubDataPropertyOf", *rng.sample(data, 2))),
            (2 * (len(data) > 1), lambda: ("DisjointDataProperties", *data)),
        )

    def chain(self):
        sup = self.rng.choice(self.composite)
        links = [self.role(self.properties[: self.properties.index(sup)]) for _ in range(2)]
        chain = self.rng.choice([None, links, [sup, links[0]], [links[0], sup], [*links, sup]])
        if chain is None:
            return ("TransitiveObjectProperty", sup)
        return ("SubObjectPropertyOf", ("ObjectPropertyChain", *chain), sup)

    def key(self):
        data = self.data_properties[:1]
        objects, values = self.pick(
            (1, lambda: ([self.role()], [])),
            (2 * bool(data), lambda: ([], data)),
            (bool(data) and not self.has("blank"), lambda: (self.simple[:1], data)),
        )
        return ("HasKey", self.expression(self.rng.randint(0, 1)), ("", *objects), ("", *values))

    def rule(self):
        rng, data = self.rng, self.data_properties
        x, y, z, n = (("Variable", name) for name in (":x", ":y", ":z", ":number"))

        def link(*ends):
            return ("ObjectPropertyAtom", rng.choice(self.properties), *ends)

        def member():
            return ("ClassAtom", self.expression(rng.choice([0, 0, 1])), rng.choice([x, y]))

        def compared():
            comparison = f"swrlb:{rng.choice(['lessThan', 'greaterThanOrEqual', 'equal', 'notEqual'])}"
            return [("DataPropertyAtom", data[0], x, n), ("BuiltInAtom", comparison, n, integer(rng.choice(NUMBERS)))]

        start = rng.choice([[link(x, y)], [link(x, y)], [link(x, z), link(z, y)], [link(x, y), link(y, self.names[0])]])
        more = self.pick(
            (1, list),
            (3, lambda: [member()]),
            (1, lambda: [(rng.choice(["DifferentIndividualsAtom"] * 3 + ["SameIndividualAtom"]), x, y)]),
            (3 * bool(data), compared),
        )
        head = self.pick(
            (4, member),
            (3, lambda: link(*rng.sample([x, y], 2))),
            (1, lambda: (rng.choice(["SameIndividualAtom", "DifferentIndividualsAtom"]), x, y)),
            (bool(data), lambda: ("DataPropertyAtom", data[-1], y, self.literal())),
        )
        return ("DLSafeRule", ("Body", *start, *more), ("Head", head))

    def assertion(self):
        rng, has, data = self.rng, self.has, self.data_properties
        one, other = rng.choices(self.individuals, k=2)
        names = rng.sample(self.names, len(self.names))
        return self.pick(
            (6, lambda: ("ClassAssertion", self.named_class(), one)),
            (3, lambda: ("ClassAssertion", self.expression(), one)),
            (8, lambda: ("ObjectPropertyAssertion", rng.choice(self.properties), one, other)),
            (has("not"), lambda: ("NegativeObjectPropertyAssertion", rng.choice(self.properties), *names[:2])),
            (0.4, lambda: ("SameIndividual", *names[:2])),
            (1, lambda: ("DifferentIndividuals", *names[: rng.randint(2, 3)])),
            (4 * self.data_weight, lambda: ("DataPropertyAssertion", rng.choice(data), one, self.literal())),
            (self.data_weight, lambda: ("NegativeDataPropertyAssertion", rng.choice(data), names[0], self.literal())),
        )
