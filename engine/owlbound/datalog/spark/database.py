"""A database whose statements Spark runs."""

import contextlib
import secrets
import threading
from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import Any

import pyarrow as pa
from pyspark.sql import DataFrame, SparkSession
from sqlglot import exp

from owlbound.datalog.database import Columns, Database, arrow_table
from owlbound.datalog.spark import translation
from owlbound.datalog.spark.session import shuffle_settings
from owlbound.datalog.spark.tables import File, Table, Warehouse, write_as_one

#: A statement on fewer rows than this runs as one task, since scheduling more would cost more than the work.
ONE_TASK_ROWS = "spark.owlbound.oneTaskRows", "1000000"
#: Each scan opens every file, so a table's small files are joined once it has this many.
MAX_SMALL_FILES = 6
SMALL_FILE_ROWS = 200_000

_AS_ONE_TASK = {
    "spark.sql.adaptive.enabled": "false",
    "spark.sql.autoBroadcastJoinThreshold": "-1",
    "spark.sql.shuffle.partitions": "1",
    "spark.sql.maxSinglePartitionBytes": str((1 << 63) - 1),
    "spark.sql.codegen.wholeStage": "false",
    "spark.sql.codegen.factoryMode": "NO_CODEGEN",
}


class _Planner:
    """A session with settings of its own, and the tables that it has views of."""

    def __init__(self, spark: SparkSession, as_one_task: bool) -> None:
        self.session = spark.newSession()
        self._as_one_task = as_one_task
        self._views: dict[str, Table] = {}
        self._forgotten: list[str] = []
        self._lock = threading.Lock()
        for name, value in (_AS_ONE_TASK if as_one_task else shuffle_settings(spark)).items():
            self.session.conf.set(name, value)

    def frame(self, query: str, tables: Mapping[str, Table], with_row_ids: str) -> DataFrame:
        with self._lock:
            while self._forgotten:
                if (name := self._forgotten.pop()) not in self._views:
                    self.session.catalog.dropTempView(name)
            for name, table in tables.items():
                if self._views.get(name) is not table or name == with_row_ids:
                    frame = table.frame(self.session)
                    if name == with_row_ids:
                        # The tables that rows are deleted from are sets, so a row is its own id.
                        frame = frame.selectExpr("*", "struct(*) AS rowid", "_metadata.file_name AS file")
                    (frame.coalesce(1) if self._as_one_task else frame).createOrReplaceTempView(name)
                    self._views[name] = table
            return self.session.sql(query)

    def forget(self, name: str) -> None:
        """It takes no lock and makes no call to Java, since a finaliser may run it in the middle of either."""
        if self._views.pop(name, None):
            self._forgotten.append(name)


class SparkDatabase(Database):
    """It has all that making bounds and tracking need: no UPDATE, and no transactions.

    The DuckDB that it inherits holds no tables. It only evaluates lists of constants.
    """

    is_distributed = True

    def __init__(self, spark: SparkSession, shared_folder: Path) -> None:
        super().__init__(shared_folder)
        self._spark = spark
        self._warehouse = Warehouse(shared_folder / f"tables-{secrets.token_hex(6)}")
        self._one_task_rows = int(spark.conf.get(*ONE_TASK_ROWS))
        self._small, self._large = _Planner(spark, as_one_task=True), _Planner(spark, as_one_task=False)
        self._tables: dict[str, Table] = {}

    def join_as_written(self) -> None:
        """Spark keeps the order, and picks the side to hash from the sizes that it meets."""

    def run(self, statement: str, *parameters: object) -> None:
        self.rows(statement, *parameters)

    def rows(self, query: str, *parameters: object) -> list[Any]:
        found: list[Any] = []
        for statement in translation.parse(query):
            with _Statement(self, parameters) as running:
                found = running.execute(statement)
        return found

    def upload(self, stem: str, numbers: Mapping[str, Sequence[int]], texts: Mapping[str, Sequence[str]]) -> str:
        return self._keep(stem, self._warehouse.upload(arrow_table(numbers, texts)))

    def compute(self, stem: str, query: str, function: Callable[[list[Any]], Columns]) -> str:
        with _Statement(self, ()) as running:
            table = running.written(*translation.parse(query))
        return self._keep(stem, self._warehouse.computed(self._spark, table, function))

    def save(self, query: str, path: Path) -> int:
        with _Statement(self, ()) as running:
            table = running.written(*translation.parse(query))
        write_as_one(self._spark, table, path)
        return table.rows

    def files_by(self, column: str, query: str) -> contextlib.AbstractContextManager[dict[int, list[Path]]]:
        """The rows of a query as Parquet files, apart for each value of a column, while the block lasts."""
        with _Statement(self, ()) as running:
            table = running.written(*translation.parse(query))
        return self._warehouse.files_by(column, table, self._large.session)

    def delete_facts(self, table: str, condition: str) -> Counter[int]:
        with _Statement(self, ()) as running:
            return running.delete(table, translation.parse(condition)[0], counted_by="p")

    def drop(self, *tables: str) -> None:
        for name in tables:
            self._tables.pop(name, None)
            self._small.forget(name)
            self._large.forget(name)

    def interrupt(self) -> None:
        self._spark.sparkContext.cancelAllJobs()

    def close(self) -> None:
        super().close()
        self._warehouse.remove()

    def _keep(self, stem: str, table: Table) -> str:
        self._tables[name := self.new_name(stem)] = table
        return name


class _Statement:
    """One statement, with the tables that last only as long as it does."""

    def __init__(self, database: SparkDatabase, parameters: Sequence[object]) -> None:
        self._database = database
        self._tables = database._tables
        self._warehouse = database._warehouse
        self._parameters = parameters
        self._temporary: list[str] = []

    def __enter__(self) -> "_Statement":
        return self

    def __exit__(self, *_: object) -> None:
        self._database.drop(*self._temporary)

    def execute(self, statement: exp.Expression) -> list[Any]:
        """The rows of a query, or the count of those that a change concerns."""
        if isinstance(statement, exp.Query):
            return [tuple(row) for row in self._frame(statement).collect()]
        if isinstance(statement, exp.Drop):
            self._database.drop(*translation.tables_in(statement))
            return []
        if isinstance(statement, exp.Create):
            return [(self._create(statement),)]
        if isinstance(statement, exp.Insert):
            return [(self._insert(statement.this.name, statement.expression.pop()),)]
        if isinstance(statement, exp.Delete) and not statement.args.get("returning"):
            return [(self.delete(statement.this.name, statement.args["where"].this.pop()).total(),)]
        raise NotImplementedError(f"{statement.key.upper()} does not run on Spark")

    def written(self, query: exp.Expression) -> Table:
        return self._warehouse.write(self._frame(query))

    def delete(self, name: str, condition: exp.Expression, counted_by: str = "true") -> Counter[Any]:
        """Only the files that lose some of their rows are written anew."""
        table = self._tables[name]
        if not table.files:
            return Counter()
        whole = self._named(table)
        translation.rename_table(condition, name, whole)
        holds = exp.Coalesce(this=condition, expressions=[exp.false()])
        counting = exp.select("file", f"{counted_by} AS kind", "count(*)").from_(whole).group_by("file", "kind")
        by_file: Counter[str] = Counter()
        by_kind: Counter[Any] = Counter()
        for file, kind, count in self._frame(counting.where(condition.copy()), whole).collect():
            by_file[file] += count
            by_kind[kind] += count
        files = [file for file in table.files if file.path.name not in by_file]
        if torn := [file.path.name for file in table.files if 0 < by_file[file.path.name] < file.rows]:
            rest = exp.select(*table.names).from_(whole).where(exp.column("file").isin(*torn), exp.Not(this=holds))
            files += self._warehouse.write(self._frame(rest, whole).sortWithinPartitions(table.names[0])).files
        self._tables[name] = table.having(files)
        return by_kind

    def _create(self, statement: exp.Create) -> int:
        if isinstance(schema := statement.this, exp.Schema):
            columns = tuple((column.name, column.kind.sql("spark")) for column in schema.expressions)
            self._tables[schema.this.name] = Table(columns)
            return 0
        self._tables[statement.this.name] = table = self.written(statement.expression.pop())
        return table.rows

    def _insert(self, name: str, query: exp.Expression) -> int:
        table, (source, *others) = self._tables[name], translation.tables_in(query) or {""}
        if not others and source in self._tables and query == exp.select("*").from_(source):
            added = self._tables[source]
        else:
            if not query.args.get("limit"):
                # Order only serves to skip row groups, for which that within a file is enough.
                query.set("order", None)
            frame = self._frame(query).toDF(*table.names)
            frame = frame.selectExpr(*(f"CAST({column} AS {kind}) AS {column}" for column, kind in table.columns))
            added = self._warehouse.write(frame.sortWithinPartitions(table.names[0]))
        if added.files:
            self._tables[name] = self._compacted(table.having([*table.files, *added.files]))
        return added.rows

    def _compacted(self, table: Table) -> Table:
        small = [file for file in table.files if file.rows < SMALL_FILE_ROWS]
        if len(small) <= MAX_SMALL_FILES:
            return table
        frame = table.having(small).frame(self._database._small.session).coalesce(1)
        joined = self._warehouse.write(frame.sortWithinPartitions(table.names[0]))
        return table.having([*(file for file in table.files if file not in small), *joined.files])

    def _frame(self, query: exp.Expression, with_row_ids: str = "") -> DataFrame:
        if shared := query.args.get("with_"):
            self._write_shared(query, shared.pop().expressions)
        for inner in [each.parent for each in query.find_all(exp.With)]:
            self._write_shared(inner, inner.args["with_"].pop().expressions)
        translation.name_files(query, lambda path: self._named(Table.of(File(Path(path), is_ours=False))))
        query = translation.spell_constants(
            query, self._evaluate, lambda rows: self._named(self._warehouse.upload(rows))
        )
        tables = {name: self._tables[name] for name in translation.tables_in(query) if name in self._tables}
        database = self._database
        is_small = sum(table.rows for table in tables.values()) < database._one_task_rows
        planner = database._small if is_small else database._large
        return planner.frame(translation.spark_text(query), tables, with_row_ids)

    def _write_shared(self, query: exp.Expression, shared: Sequence[exp.CTE]) -> None:
        """Each part of a WITH becomes a table, or Spark would compute it once for each use."""
        for place, part in enumerate(shared):
            body = part.this.pop()
            is_recursive = part.alias in translation.tables_in(body)
            name = self._named(self._fixpoint(part, body) if is_recursive else self.written(body))
            for reader in (query, *shared[place + 1 :]):
                translation.rename_table(reader, part.alias, name)

    def _fixpoint(self, part: exp.CTE, union: exp.Union) -> Table:
        """Spark's own recursion has no UNION, and so would never end on a cycle."""
        start = self._frame(union.this.pop())
        found = latest = self._warehouse.write(start.toDF(*(part.alias_column_names or start.columns)).distinct())
        while latest.rows:
            step = union.expression.copy()
            translation.rename_table(step, part.alias, self._named(latest))
            known = exp.select("*").from_(self._named(found))
            latest = self._warehouse.write(self._frame(exp.except_(step, known, copy=False)).toDF(*found.names))
            found = self._compacted(found.having([*found.files, *latest.files]))
        return found

    def _evaluate(self, constants: str) -> pa.Table:
        parameters = self._parameters if "$1" in constants else None
        return self._database.connection.sql(constants, params=parameters).to_arrow_table()

    def _named(self, table: Table) -> str:
        self._temporary.append(name := self._database._keep("part", table))
        return name
