"""What runs on the driver."""

import dataclasses
import functools
import os
import re
import sys

from pyspark.errors import AnalysisException
from pyspark.sql import DataFrame, SparkSession, functions

from .plan import Plan, Read, Stage
from .tasks import Columns, Task, execute, open_duckdb, quote, refuse_large, run_on_all, run_on_batches

# Keys are hashed into this many buckets, which is also the most tasks that merge at once.
BUCKETS = 256
PARCELS = "bucket INT, rows BINARY"

# By DuckDB's type: the type to cast a column of the answer to, and Spark's name for that. Any other becomes JSON text.
ANSWER_TYPES = {
    "VARCHAR|JSON|UUID": ("VARCHAR", "STRING"),
    "U?(TINY|SMALL|BIG|HUGE)INT|U?INTEGER": ("BIGINT", "BIGINT"),
    "FLOAT|DOUBLE|DECIMAL[(0-9,)]*": ("DOUBLE", "DOUBLE"),
    "BOOLEAN": ("BOOLEAN", "BOOLEAN"),
    "TIMESTAMP( WITH TIME ZONE)?": ("TIMESTAMPTZ", "TIMESTAMP"),
}


class LakeUnreadable(Exception):
    pass


def as_answer(sql: str, columns: Columns) -> tuple[str, str]:
    """The statement with types that Spark has, and its schema. The columns are numbered, as Spark ignores case."""
    casts, fields = [], []
    for index, (_, kind) in enumerate(columns):
        known = next((types for pattern, types in ANSWER_TYPES.items() if re.fullmatch(pattern, kind)), None)
        value = f"#{index + 1}::{known[0]}" if known else f"to_json(#{index + 1})::VARCHAR"
        casts.append(f"{value} AS c{index}")
        fields.append(f"c{index} {known[1] if known else 'STRING'}")
    return f"SELECT {', '.join(casts)} FROM ({sql})", ", ".join(fields)


def with_buckets(sql: str, keys: list[str]) -> str:
    if not keys:
        return f"SELECT *, 0 FROM ({sql})"
    return f'SELECT *, hash({", ".join(map(quote, keys))}) % {BUCKETS} AS "#bucket" FROM ({sql}) ORDER BY "#bucket"'


def read_table(spark: SparkSession, lake: str, read: Read) -> DataFrame:
    if spark.version.startswith("3.5.10"):
        # This release's fast reader refuses the padding that DuckDB puts in a page of under 250 values.
        spark.conf.set("spark.sql.parquet.enableVectorizedReader", "false")
    # With the schema given, a file that is older than a column gives null for it.
    schema = ", ".join(f"`{name}` {kind}" for name, kind, _ in read.columns) + ", `date` DATE"
    try:
        rows = (
            spark.read.schema(schema).option("datetimeRebaseMode", "CORRECTED").parquet(f"{lake}/tables/{read.table}")
        )
        rows.schema  # noqa: B018 (Spark Connect looks at the path only now.)
    except Exception as error:
        if not (is_missing(error) and is_lake(spark, lake)):
            raise LakeUnreadable(f"Spark cannot read a Backsight lake at {lake}: {cause_of(error)}") from error
        # A table has no folder before its first item.
        rows = spark.createDataFrame([], schema)
    return rows.where(read.where).drop("date")


def is_missing(error: Exception) -> bool:
    return isinstance(error, AnalysisException) and "PATH_NOT_FOUND" in str(error)


def is_lake(spark: SparkSession, lake: str) -> bool:
    try:
        return bool(spark.read.format("binaryFile").load(f"{lake}/_format.json").schema)
    except AnalysisException:
        return False


def cause_of(error: Exception) -> str:
    """Without Java's stack, and without the line that only says which call failed."""
    lines = [line.lstrip(": ") for line in str(error).splitlines() if not line.startswith("An error occurred while")]
    return lines[0] if lines else type(error).__name__


def union(frames: list[DataFrame]) -> DataFrame:
    return functools.reduce(lambda left, right: left.union(right), frames)


class Job:
    """Turns each stage into a DataFrame of parcels, and the last into the answer."""

    def __init__(self, spark: SparkSession, lake: str, plan: Plan) -> None:
        self.spark, self.lake, self.plan = spark, lake, plan
        self.frames: dict[str, DataFrame] = {}
        self.columns: dict[str, Columns] = {}
        self.broadcast: dict[str, list[bytes]] = {}

    def answer(self) -> DataFrame:
        for stage in self.plan.stages:
            self.add(stage, is_last=stage is self.plan.stages[-1])
        last = self.plan.stages[-1].name
        # Backsight's jobs read the metadata, to give the answer the types that it has without Spark.
        named = [
            functions.col(f"c{index}").alias(name, metadata={"duckdb": kind})
            for index, (name, kind) in enumerate(self.columns[last])
        ]
        return self.frames[last].select(named)

    def add(self, stage: Stage, is_last: bool) -> None:
        relations = {read.table: [(name, kind) for name, _, kind in read.columns] for read in stage.reads}
        relations |= {name: self.columns[name] for name in [*stage.inputs, stage.source] if name}
        is_spread = bool(stage.reads or stage.source)
        broadcast = {name: self.collect(name) for name in stage.inputs if is_spread or name in self.broadcast}
        task = Task(self.plan, stage.partial, relations, broadcast, is_last and not stage.merge)
        columns, schema = self.prepare(task, stage.keys if stage.merge else [])

        if is_spread:
            frame = self.on_batches(task, stage, schema)
        else:
            frame = self.on_all(
                task, {name: self.frames[name] for name in stage.inputs if name not in broadcast}, schema
            )
        if stage.merge:
            task = Task(self.plan, stage.merge, {"partials": columns}, {}, is_last)
            columns, schema = self.prepare(task, [])
            frame = self.on_all(task, {"partials": frame}, schema, by_bucket=bool(stage.keys))
        self.frames[stage.name], self.columns[stage.name] = frame, columns

    def prepare(self, task: Task, keys: list[str]) -> tuple[Columns, str]:
        """Makes the statement give parcels or the answer. Gives the columns that it had, and its schema in Spark."""
        with open_duckdb(dataclasses.replace(task, broadcast={})) as db:
            columns = [(row[0], row[1]) for row in execute(db, f"DESCRIBE {task.sql}", self.plan).fetchall()]
        task.sql, schema = as_answer(task.sql, columns) if task.is_last else (with_buckets(task.sql, keys), PARCELS)
        return columns, schema

    def on_batches(self, task: Task, stage: Stage, schema: str) -> DataFrame:
        sources = {read.table: read_table(self.spark, self.lake, read) for read in stage.reads}
        if stage.source:
            sources[stage.source] = self.frames[stage.source]
        frames = [
            rows.mapInArrow(functools.partial(run_on_batches, task, name, name == stage.source), schema)
            for name, rows in sources.items()
        ]
        return union(frames)

    def on_all(self, task: Task, inputs: dict[str, DataFrame], schema: str, by_bucket: bool = False) -> DataFrame:
        frames = [frame.withColumn("relation", functions.lit(name)) for name, frame in inputs.items()]
        if not by_bucket:
            # Spark starts no task for no rows, but a count of nothing must still give its row.
            frames.append(self.spark.range(0, 1, 1, 1).selectExpr("0", "CAST(NULL AS BINARY)", "''"))
        parcels = union(frames).toDF("bucket", "rows", "relation")
        shuffled = parcels.repartition("bucket") if by_bucket else parcels.repartition(1)
        return shuffled.mapInArrow(functools.partial(run_on_all, task), schema)

    def collect(self, name: str) -> list[bytes]:
        """Runs a stage now. Whatever reads it later gets these same rows, also where they depend on chance."""
        if name not in self.broadcast:
            parcels = self.frames[name].repartition(1).mapInArrow(refuse_large, PARCELS).collect()
            self.broadcast[name] = [bytes(parcel.rows) for parcel in parcels]
            self.frames[name] = self.spark.createDataFrame(parcels, PARCELS)
        return self.broadcast[name]


def run_as_program(result: DataFrame) -> None:
    """Does nothing in a notebook, whose arguments are not this script's."""
    if not sys.argv or os.path.realpath(sys.argv[0]) != os.path.realpath(globals().get("__file__", os.devnull)):
        return
    if len(sys.argv) > 2:
        sys.exit(f"Usage: spark-submit {sys.argv[0]} [output folder]")
    if len(sys.argv) == 1:
        result.show(truncate=False)
        return
    result.sparkSession.conf.set("spark.sql.parquet.outputTimestampType", "TIMESTAMP_MICROS")
    result.sparkSession.conf.set("spark.sql.parquet.datetimeRebaseModeInWrite", "CORRECTED")
    result.write.parquet(sys.argv[1])
