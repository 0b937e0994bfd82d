"""Queries in DuckDB's SQL to Spark's. sqlglot does the spelling; here is what it would get wrong or slow."""

from collections.abc import Callable

import pyarrow as pa
import sqlglot
from sqlglot import exp

#: More constants than this go to the executors as a file, since Spark's parser is slow.
MAX_INLINE_VALUES = 2000


def parse(statements: str) -> list[exp.Expression]:
    return list(sqlglot.parse(statements, read="duckdb"))


def spark_text(query: exp.Expression) -> str:
    """This uses the query up."""
    for join in list(query.find_all(exp.Join)):
        if join.kind in ("SEMI", "ANTI") and join.args.get("using"):
            _keep_column_order(join)
    for negation in list(query.find_all(exp.Not)):
        if isinstance(test := negation.this.unnest(), exp.In) and test.args.get("query"):
            # No id is null. Spark cannot know that, and would compare each row with every other.
            negation.set("this", exp.Coalesce(this=test, expressions=[exp.false()]))
    return str(query.sql("spark", copy=False, unsupported_level=sqlglot.ErrorLevel.RAISE))


def _keep_column_order(join: exp.Join) -> None:
    """With USING, Spark would move the keys to the front, and a UNION would then mix columns up."""
    keys = [key.name for key in join.args["using"]]
    renamed = exp.select(*(f"{key} AS right_{key}" for key in keys)).from_(join.this, copy=False)
    join.set("this", exp.Subquery(this=renamed))
    join.set("using", None)
    join.set("on", exp.condition(" AND ".join(f"{key} = right_{key}" for key in keys)))


def name_files(query: exp.Expression, name: Callable[[str], str]) -> None:
    """Put the name of a table in place of each `database.parquet`."""
    for call in list(query.find_all(exp.ReadParquet)):
        path = call.expressions[0].name
        for char in "*?[":
            path = path.replace(f"[{char}]", char)
        call.replace(exp.to_identifier(name(path)))


def spell_constants(
    query: exp.Expression, evaluate: Callable[[str], pa.Table], name: Callable[[pa.Table], str]
) -> exp.Expression:
    """Replace each SELECT that only unnests lists. A text never becomes part of the SQL."""
    for select in [each for each in query.find_all(exp.Select) if _is_constant(each)]:
        rows = evaluate(select.sql("duckdb"))
        is_inline = 0 < len(rows) * rows.num_columns <= MAX_INLINE_VALUES
        if not (is_inline and all(map(pa.types.is_integer, rows.schema.types))):
            spelled = exp.select("*").from_(name(rows))
        elif isinstance(test := select.parent and select.parent.parent, exp.In):
            test.set("query", None)
            test.set("expressions", [exp.var(", ".join(f"{value}L" for value in rows[0].to_pylist()))])
            continue
        else:
            values = ", ".join(f"({', '.join(f'{value}L' for value in row.values())})" for row in rows.to_pylist())
            source = f"(SELECT /*+ COALESCE(1) */ * FROM VALUES {values} AS constants({', '.join(rows.column_names)}))"
            spelled = exp.select("*").from_(exp.var(source))
        if select is query:
            return spelled
        select.replace(spelled)
    return query


def _is_constant(select: exp.Select) -> bool:
    return not select.args.get("from_") and all(isinstance(each.unalias(), exp.Explode) for each in select.expressions)


def tables_in(query: exp.Expression) -> set[str]:
    return {table.name for table in query.find_all(exp.Table)}


def rename_table(query: exp.Expression, old: str, new: str) -> None:
    """Columns may go on using the old name."""
    for table in [each for each in query.find_all(exp.Table) if each.name == old]:
        table.set("alias", table.args.get("alias") or exp.TableAlias(this=exp.to_identifier(old)))
        table.set("this", exp.to_identifier(new))
