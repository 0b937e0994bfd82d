"""Terms as integers. The kind is in the high bits, so the least of a set of equal terms is the best name for it."""

KIND_SIZE = 1 << 52

#: The first id of each kind. The id 0 is no term: it stands for the default graph, or an unused column.
IRIS = 1
BLANKS = KIND_SIZE
LITERALS = 2 * KIND_SIZE
#: Individuals and data values that the reasoning made up. They are in no table of terms.
WITNESSES = 3 * KIND_SIZE
DATA_WITNESSES = 4 * KIND_SIZE
#: Data witnesses from here on are from cells with values to spare, so two individuals never need share one.
SPARE_VALUES = DATA_WITNESSES + KIND_SIZE // 2
#: From here on ids are mere labels, such as the number of a group.
END = 5 * KIND_SIZE

#: An individual of which nothing is asserted, since a domain is never empty. It is in no table of terms either.
SEED = LITERALS - 1
