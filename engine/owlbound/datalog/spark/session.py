"""Starting Spark. Whatever the operator's `spark-defaults.conf` says comes before the defaults here."""

import os
import re
import signal
import sys
import warnings

from pyspark import SparkConf, SparkContext
from pyspark.sql import SparkSession

_ON_THIS_MACHINE = re.compile(r"local(\[.*])?|spark://(127\.[\d.]+|localhost):\d+")
_DEFAULTS = {
    "spark.app.name": "owlbound",
    "spark.ui.enabled": "false",
    "spark.log.level": "FATAL",
    # Without the page, nobody reads the plans and the stages that the driver would keep.
    "spark.sql.ui.retainedExecutions": "4",
    "spark.sql.ui.explainMode": "simple",
    "spark.sql.maxPlanStringLength": "1000",
    "spark.ui.retainedJobs": "20",
    "spark.ui.retainedStages": "20",
    "spark.task.maxFailures": "8",
    "spark.python.sql.dataFrameDebugging.enabled": "false",
    "spark.locality.wait": "0",
    "spark.sql.artifact.isolation.enabled": "false",
    # A round is a union of many joins, each of which takes pages of this size.
    "spark.buffer.pageSize": "2m",
    # Inferring more filters from those of a long chain of joins takes longer than it saves.
    "spark.sql.constraintPropagation.enabled": "false",
    "spark.sql.sources.parallelPartitionDiscovery.threshold": "100000",
    "spark.sql.files.openCostInBytes": "512k",
    "spark.sql.files.maxPartitionBytes": "32m",
    # A broadcast passes through the driver, and a Parquet file of ids is many times larger in memory.
    "spark.sql.autoBroadcastJoinThreshold": "1m",
    "spark.sql.adaptive.autoBroadcastJoinThreshold": "10m",
    "spark.sql.adaptive.maxShuffledHashJoinLocalMapThreshold": "64m",
    "spark.sql.broadcastTimeout": "86400",
    "spark.hadoop.fs.file.impl": "org.apache.hadoop.fs.RawLocalFileSystem",
    "spark.hadoop.mapreduce.fileoutputcommitter.marksuccessfuljobs": "false",
}
#: Shuffles start with this many partitions for each core, and Spark joins those that turn out small.
PARTITIONS_PER_CORE = 4


def start_spark(master: str) -> SparkSession:
    """If the master is on this machine, the driver listens on loopback alone."""
    defaults = dict(_DEFAULTS)
    if _ON_THIS_MACHINE.fullmatch(master):
        os.environ.setdefault("SPARK_LOCAL_IP", "127.0.0.1")
        defaults |= {"spark.driver.host": "127.0.0.1", "spark.driver.bindAddress": "127.0.0.1"}
    # sqlglot recurses for each join, and the rule for a union of classes has a join for each class.
    sys.setrecursionlimit(max(sys.getrecursionlimit(), 50_000))
    os.environ.setdefault("PYSPARK_PYTHON", sys.executable)
    # It concerns an interface that is not used here.
    warnings.filterwarnings("ignore", "PySpark does not yet fully support pandas")
    # Only a running Java has read the operator's settings.
    SparkContext._ensure_initialized()
    settings = SparkConf().setMaster(master).set("spark.ui.showConsoleProgress", "false")
    for name, value in defaults.items():
        settings.setIfMissing(name, value)
    on_interrupt = signal.getsignal(signal.SIGINT)
    spark = SparkSession.builder.config(conf=settings).getOrCreate()
    if signal.getsignal(signal.SIGINT) is not on_interrupt:
        signal.signal(signal.SIGINT, on_interrupt)
    return spark


def partitions(spark: SparkSession) -> int:
    """Executors may still be joining, so ask when there is work."""
    return int(spark.sparkContext.defaultParallelism) * PARTITIONS_PER_CORE


def shuffle_settings(spark: SparkSession) -> dict[str, str]:
    name = "spark.sql.shuffle.partitions"
    return {name: spark.sparkContext.getConf().get(name, str(partitions(spark)))}
