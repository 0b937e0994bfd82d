"""Writing a generation into a data folder, for a server to start from."""

import contextlib
import importlib.util
import os
import shutil
from collections.abc import Sequence
from pathlib import Path

from owlbound.answers import Status
from owlbound.errors import InputError
from owlbound.runtime.backend import Backend
from owlbound.runtime.engine import Engine
from owlbound.settings import Settings
from owlbound.sources.loading import Progress


def build(
    paths: Sequence[Path], settings: Settings, progress: Progress, spark_master: str | None, with_stores: bool
) -> Status:
    """Do all that a server would do after its start, and save it."""
    if settings.read_only:
        raise InputError("read_only: a build writes to the data folder")
    if spark_master:
        progress("starting Spark", None)
    with _open_backend(spark_master) as backend, contextlib.closing(Engine(settings, backend=backend)) as engine:
        engine.build(paths, progress, with_stores)
        return engine.status()


def _open_backend(spark_master: str | None) -> contextlib.AbstractContextManager[Backend]:
    if spark_master is None:
        return contextlib.nullcontext(Backend())
    if not all(map(importlib.util.find_spec, ("pyspark", "sqlglot"))):
        raise InputError("spark: this needs the extra: pip install 'owlbound[spark]'")
    if not (os.environ.get("JAVA_HOME") or shutil.which("java")):
        raise InputError("spark: this needs Java 17 or later, on the PATH or in JAVA_HOME")
    from owlbound.spark.backend import on_spark

    return on_spark(spark_master)
