"""A standalone Spark cluster on loopback, from the `pyspark` package: a master and two workers of one core each."""

import contextlib
import os
import signal
import socket
import subprocess
import sys
import time
from pathlib import Path

WORKERS = ("worker-0", "worker-1")


class Cluster:
    def __init__(self, folder, settings=None, java_options=""):
        import pyspark

        self._home = Path(pyspark.__file__).parent
        self.folder = folder
        self._port = _free_port()
        self.url = f"spark://127.0.0.1:{self._port}"
        #: What a driver must have in its environment.
        self.variables = {
            "SPARK_HOME": str(self._home),
            "SPARK_CONF_DIR": str(folder),
            "SPARK_LOCAL_IP": "127.0.0.1",
            "SPARK_LOCAL_DIRS": str(folder / "local"),
            "SPARK_DAEMON_MEMORY": "256m",
            "SPARK_DAEMON_JAVA_OPTS": "-XX:TieredStopAtLevel=1 -XX:+UseSerialGC",
            "PYSPARK_PYTHON": sys.executable,
        }
        self.processes = {}
        folder.mkdir(parents=True, exist_ok=True)
        defaults = {"spark.driver.memory": "1g", "spark.executor.memory": "2g", "spark.master.rest.enabled": "false"}
        defaults |= {f"spark.{role}.extraJavaOptions": java_options for role in ("driver", "executor") if java_options}
        lines = (f"{name} {value}\n" for name, value in (defaults | (settings or {})).items())
        (folder / "spark-defaults.conf").write_text("".join(lines))

    def __enter__(self):
        try:
            self._start("master", "master.Master", "--port", str(self._port))
            self._wait_for("I have been elected leader", 1)
            for name in WORKERS:
                resources = ("--cores", "1", "--memory", "2g", "--work-dir", self.folder / name)
                self._start(name, "worker.Worker", *resources, self.url)
            self._wait_for("Registering worker", len(WORKERS))
        except BaseException:
            self.__exit__()
            raise
        return self

    def __exit__(self, *_):
        for name in list(self.processes):
            self.kill(name)

    def log(self, name):
        return (self.folder / f"{name}.log").read_text()

    def kill(self, name):
        """With its executors, and with no chance to say goodbye."""
        process = self.processes.pop(name)
        with contextlib.suppress(ProcessLookupError):
            os.killpg(process.pid, signal.SIGKILL)
        process.wait()

    def _start(self, name, kind, *arguments):
        command = [self._home / "bin" / "spark-class", f"org.apache.spark.deploy.{kind}", "--host", "127.0.0.1"]
        with (self.folder / f"{name}.log").open("w") as log:
            self.processes[name] = subprocess.Popen(
                [*command, "--webui-port", "0", *arguments],
                stdout=log,
                stderr=log,
                env=os.environ | self.variables,
                process_group=0,
            )

    def _wait_for(self, line, times):
        deadline = time.monotonic() + 300
        while self.log("master").count(line) < times:
            assert time.monotonic() < deadline, self.log("master")
            time.sleep(0.2)


def _free_port():
    with socket.create_server(("127.0.0.1", 0)) as listener:
        return listener.getsockname()[1]
