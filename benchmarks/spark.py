"""Time `owlbound build` on a standalone cluster on loopback and on DuckDB, with shuffle volume and driver memory.

python -m benchmarks.spark ONTOLOGY DATA ... [--no-stores]
"""

import contextlib
import json
import os
import subprocess
import sys
import tempfile
import time
from collections import Counter
from collections.abc import Mapping, Sequence
from pathlib import Path

import psutil
from tests.spark_cluster import Cluster

SAMPLE_SECONDS = 0.5


def build(arguments: Sequence[str], variables: Mapping[str, str]) -> None:
    """The command prints the time of each step. Memory is that of the command itself, and of Spark's driver."""
    start, peaks = time.perf_counter(), Counter[str]()
    command = [sys.executable, "-m", "owlbound_app", "build", *arguments]
    with subprocess.Popen(command, env={**os.environ, **variables}) as process:
        while process.poll() is None:
            with contextlib.suppress(psutil.Error):
                main = psutil.Process(process.pid)
                for each in (main, *(child for child in main.children() if child.name() == "java")):
                    peaks |= Counter({"Python" if each is main else "Java": each.memory_info().rss >> 20})
            time.sleep(SAMPLE_SECONDS)
    memory = ", ".join(f"{name} {size} MB" for name, size in peaks.items())
    print(f"exit {process.returncode} after {time.perf_counter() - start:.0f} s; peak memory: {memory}", flush=True)


def totals(events: Path) -> Counter[str]:
    found = Counter[str]()
    for file in events.iterdir():
        with file.open() as lines:
            for event in (json.loads(line) for line in lines if line.startswith('{"Event":"SparkListenerTaskEnd"')):
                if metrics := event.get("Task Metrics"):
                    found["tasks"] += 1
                    found["seconds in tasks"] += metrics["Executor Run Time"] / 1000
                    found["MB shuffled"] += metrics["Shuffle Write Metrics"]["Shuffle Bytes Written"] / 2**20
                    found["MB written"] += metrics["Output Metrics"]["Bytes Written"] / 2**20
                    found["MB of task results"] += metrics["Result Size"] / 2**20
    return found


def main(arguments: Sequence[str]) -> None:
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        (events := folder / "events").mkdir()
        settings = {
            "spark.eventLog.enabled": "true",
            "spark.eventLog.dir": events.as_uri(),
            "spark.eventLog.compress": "false",
            "spark.eventLog.rolling.enabled": "false",
        }
        print("Spark", flush=True)
        with Cluster(folder / "cluster", settings, "-XX:+UseSerialGC") as cluster:
            build([*arguments, "--data-dir", str(folder / "spark"), "--spark", cluster.url], cluster.variables)
        print(", ".join(f"{value:,.0f} {name}" for name, value in totals(events).items()))
        # The stores are built in the same way after either.
        print("DuckDB", flush=True)
        build([*arguments, "--data-dir", str(folder / "duckdb"), "--no-stores"], {})


if __name__ == "__main__":
    main(sys.argv[1:])
