"""Terms as integers. The kind is in the high bits, so the least of a set of equal terms is the best name for it."""

KIND_SIZE = 1 << 52

#: The first id of each kind. The id 0 is no term: it stands for the default graph, or an unused column.
IRIS = 1
BLANKS = KIND_SIZE
LITERALS = 2 * KIND_SIZE
#: Individuals and data values that the reasoning made up. They are in no table of terms.
WITNESSES = 3 * KIND_SIZE
DATA_WITNESSES = 4 * KIND_SIZE
END = 5 * KIND_SIZE
