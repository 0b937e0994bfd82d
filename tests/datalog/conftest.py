import pytest

from owlbound.datalog.database import Database

#: A statement takes Spark some hundred times as long, so its further random programs are among the long tests.
SEEDS_ON_SPARK = 2


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    for item in items:
        given = item.callspec.params if hasattr(item, "callspec") else {}
        if str(given.get("database")).startswith("spark"):
            item.add_marker(pytest.mark.spark)
            if given.get("seed", 0) >= SEEDS_ON_SPARK or given["database"] == "spark-shuffling":
                item.add_marker(pytest.mark.long)


@pytest.fixture(scope="module", params=["duckdb", "spark", "spark-shuffling"])
def database(request, tmp_path_factory):
    """Spark plans for small tables in one way and for large ones in another, which the last is made to take."""
    folder = tmp_path_factory.mktemp("tables") / "a [b] {c} 'd' *%20$e"
    if request.param == "duckdb":
        opened = Database(folder)
    else:
        spark = request.getfixturevalue("spark")
        from owlbound.datalog.spark.database import ONE_TASK_ROWS, SparkDatabase

        spark.conf.set(ONE_TASK_ROWS[0], ONE_TASK_ROWS[1] if request.param == "spark" else "0")
        opened = SparkDatabase(spark, folder)
    opened.join_as_written()
    yield opened
    opened.close()
