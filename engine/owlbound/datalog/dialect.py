"""The pieces of SQL that are DuckDB's own. For Spark, `spark.translation` puts others in their place."""

from collections.abc import Collection, Sequence


def constants(columns: Sequence[str], rows: Collection[Sequence[int]]) -> str:
    """A query for rows of integers. A list in a string is parsed many times faster than VALUES."""
    if not rows:
        return f"SELECT {', '.join(f'0::BIGINT AS {name}' for name in columns)} WHERE false"
    return "SELECT " + ", ".join(
        f"unnest('[{','.join(map(str, values))}]'::BIGINT[]) AS {name}"
        for name, values in zip(columns, zip(*rows, strict=True), strict=True)
    )


def one_of(column: str, values: Collection[int]) -> str:
    """A condition that the column has one of the values."""
    if not values:
        return "false"
    if len(values) <= 40:
        return f"{column} IN ({', '.join(map(str, sorted(values)))})"
    return f"{column} IN ({constants(['v'], [(value,) for value in values])})"


def with_predicate(predicates: Collection[int]) -> str:
    """As `one_of`, for a scan of a model. A range or a join filters inside the scan, and a list only after it."""
    if len(predicates) <= 1:
        return one_of("p", predicates)
    if len(predicates) <= 4:
        return f"({one_of('p', predicates)} AND p BETWEEN {min(predicates)} AND {max(predicates)})"
    return f"p IN ({constants(['v'], [(each,) for each in sorted(predicates)])})"


def numbers_below(limit: str) -> str:
    """An expression that repeats its row for each of 0 … limit - 1."""
    return f"unnest(range({limit}))"


def closure(closed: str, new: str) -> str:
    """A query for all paths (p, s, o) that take a new link, where the other links are transitive already."""
    return (
        f"WITH RECURSIVE new AS MATERIALIZED ({new}), hop AS MATERIALIZED (FROM new UNION "
        f"SELECT a.p, a.s, b.o FROM ({closed}) a JOIN new b ON a.p = b.p AND a.o = b.s), "
        "path AS (FROM hop UNION SELECT a.p, a.s, b.o FROM path a JOIN hop b ON a.p = b.p AND a.o = b.s) "
        f"FROM path UNION ALL SELECT a.p, a.s, b.o FROM ({closed}) b JOIN path a ON a.p = b.p AND a.o = b.s"
    )


SEMI_JOIN = "SEMI JOIN"
ANTI_JOIN = "ANTI JOIN"
MATERIALISED = "AS MATERIALIZED"
