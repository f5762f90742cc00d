"""What runs on the driver."""

import dataclasses
import functools
import os
import re
import sys
from typing import TYPE_CHECKING

from pyspark.sql import DataFrame, SparkSession, functions

from .lake import read_tables
from .plan import Plan, Stage
from .tasks import (
    FETCH_BYTES,
    PARCELS,
    Columns,
    Task,
    create_relations,
    execute,
    open_duckdb,
    quote,
    run_on_all,
    run_on_batches,
    while_small,
)

if TYPE_CHECKING:
    from duckdb import DuckDBPyConnection

# Keys are hashed into this many buckets, which is also the most tasks that merge at once.
BUCKETS = 256

# By DuckDB's type: the type to cast a column of the answer to, and Spark's name for that. Any other becomes JSON text.
ANSWER_TYPES = {
    "VARCHAR|JSON|UUID": ("VARCHAR", "STRING"),
    "U?(TINY|SMALL|BIG|HUGE)INT|U?INTEGER": ("BIGINT", "BIGINT"),
    "FLOAT|DOUBLE|DECIMAL[(0-9,)]*": ("DOUBLE", "DOUBLE"),
    "BOOLEAN": ("BOOLEAN", "BOOLEAN"),
    "TIMESTAMP( WITH TIME ZONE)?": ("TIMESTAMPTZ", "TIMESTAMP"),
}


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


def make_task(db: "DuckDBPyConnection", bare: Task, keys: list[str], is_last: bool) -> tuple[Task, Columns]:
    """The task that gives a statement's rows as parcels or as the answer, and the statement's own columns."""
    create_relations(db, bare)
    columns = [(row[0], row[1]) for row in execute(db, f"DESCRIBE {bare.sql}", bare.plan).fetchall()]
    sql, schema = as_answer(bare.sql, columns) if is_last else (with_buckets(bare.sql, keys), PARCELS)
    return dataclasses.replace(bare, sql=sql, schema=schema), columns


def union(frames: list[DataFrame]) -> DataFrame:
    return functools.reduce(lambda left, right: left.union(right), frames)


class Job:
    """Turns each stage into a DataFrame of parcels, and the last into the answer."""

    def __init__(self, spark: SparkSession, lake: str, plan: Plan) -> None:
        self.spark, self.plan = spark, plan
        self.tables = read_tables(spark, lake, plan)
        self.stages = {stage.name: stage for stage in plan.stages}
        self.columns: dict[str, Columns] = {}
        # For each stage, the task of `partial`, and then that of `merge` if it has one.
        self.tasks: dict[str, list[Task]] = {}
        # The stages whose rows are on the driver. All that read one get the same rows, and it does not run again.
        self.fetched: dict[str, list[bytes]] = {}

    def answer(self) -> DataFrame:
        last = self.plan.stages[-1]
        with open_duckdb(self.plan) as db:
            for stage in self.plan.stages:
                self.prepare(db, stage, is_last=stage is last)
        for stage in self.plan.stages:
            if stage.is_spread and not all(map(self.fetch, stage.inputs)):
                raise ValueError(
                    f"A subquery or a side of a join gives over {FETCH_BYTES >> 20} MB, which every task would need. "
                    "Narrow it, or raise FETCH_BYTES in the script."
                )
        # Backsight's jobs read the metadata, to give the answer the types that it has without Spark.
        named = [
            functions.col(f"c{index}").alias(name, metadata={"duckdb": kind})
            for index, (name, kind) in enumerate(self.columns[last.name])
        ]
        return self.frame(last.name).select(named)

    def prepare(self, db: "DuckDBPyConnection", stage: Stage, is_last: bool) -> None:
        relations = {read.table: [(name, kind) for name, _, kind in read.columns] for read in stage.reads}
        relations |= {name: self.columns[name] for name in [*stage.inputs, stage.source] if name}
        keys = stage.keys if stage.merge else []
        task, columns = make_task(db, Task(self.plan, stage.partial, relations), keys, is_last and not stage.merge)
        self.tasks[stage.name] = [task]
        if stage.merge:
            task, columns = make_task(db, Task(self.plan, stage.merge, {"partials": columns}), [], is_last)
            self.tasks[stage.name].append(task)
        self.columns[stage.name] = columns

    def partial_task(self, stage: Stage) -> Task:
        given = {name: self.fetched[name] for name in stage.inputs if name in self.fetched}
        return dataclasses.replace(self.tasks[stage.name][0], given=given)

    def frame(self, name: str) -> DataFrame:
        if name in self.fetched:
            return self.spark.createDataFrame([(0, parcel) for parcel in self.fetched[name]], PARCELS)
        stage = self.stages[name]
        task = self.partial_task(stage)
        if stage.is_spread:
            frame = self.on_batches(task, stage)
        else:
            frame = self.on_all(task, {each: self.frame(each) for each in stage.inputs if each not in task.given})
        if not stage.merge:
            return frame
        return self.on_all(self.tasks[name][1], {"partials": frame}, by_bucket=bool(stage.keys))

    def on_batches(self, task: Task, stage: Stage) -> DataFrame:
        sources = {
            read.table: self.tables[read.table].where(read.where).select([name for name, _, _ in read.columns])
            for read in stage.reads
        }
        if stage.source:
            sources[stage.source] = self.frame(stage.source)
        frames = [
            rows.mapInArrow(functools.partial(run_on_batches, task, name, name == stage.source), task.schema)
            for name, rows in sources.items()
        ]
        return union(frames)

    def on_all(self, task: Task, inputs: dict[str, DataFrame], by_bucket: bool = False) -> DataFrame:
        frames = [frame.withColumn("relation", functions.lit(name)) for name, frame in inputs.items()]
        if not by_bucket:
            # Spark starts no task for no rows, but a count of nothing must still give its row.
            frames.append(self.spark.range(0, 1, 1, 1).selectExpr("0", "CAST(NULL AS BINARY)", "''"))
        parcels = union(frames).toDF("bucket", "rows", "relation")
        shuffled = parcels.repartition("bucket") if by_bucket else parcels.repartition(1)
        return shuffled.mapInArrow(functools.partial(run_on_all, task), task.schema)

    def fetch(self, name: str) -> bool:
        """Runs a stage now and brings its rows to the driver, unless they are too many."""
        if name in self.fetched:
            return True
        stage = self.stages[name]
        if not stage.is_spread and all(map(self.fetch, stage.inputs)):
            batches = while_small(run_on_all(self.partial_task(stage), iter([])))
            parcels = [parcel for batch in batches for parcel in batch["rows"].to_pylist()]
        else:
            parcels = [row.rows for row in self.frame(name).repartition(1).mapInArrow(while_small, PARCELS).collect()]
        if None not in parcels:
            self.fetched[name] = [bytes(parcel) for parcel in parcels]
        return name in self.fetched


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
