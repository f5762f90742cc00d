"""What runs in Spark's tasks."""

import contextlib
import dataclasses
import tempfile
from collections.abc import Iterable, Iterator
from typing import TYPE_CHECKING

import pyarrow
from pyspark import TaskContext

from . import DRIVER_VERSIONS, require
from .plan import Plan

if TYPE_CHECKING:
    from duckdb import DuckDBPyConnection

# What DuckDB may hold in each task. Beyond that it spills to the executor's disk.
MEMORY_LIMIT = "1GB"
# The most that a stage may give when every task of a later one needs all of it, as with the small side of a join.
FETCH_BYTES = 256 << 20
BATCH_BYTES = 64 << 20
# Spark hands Python 10,000 parcels at a time, which must stay far below Arrow's limit of 2 GB.
PARCEL_BYTES = 16 << 10

PARCELS = "bucket INT, rows BINARY"

Columns = list[tuple[str, str]]  # Each has a name and a type in DuckDB.
Batches = Iterator[pyarrow.RecordBatch]


@dataclasses.dataclass
class Task:
    """All that an executor needs to run one statement."""

    plan: Plan
    sql: str
    relations: dict[str, Columns]
    schema: str = PARCELS  # Of what it gives, in Spark. Only the answer is not parcels.
    given: dict[str, list[bytes]] = dataclasses.field(default_factory=dict)  # The parcels of some relations.


def quote(name: str) -> str:
    return '"' + name.replace('"', '""') + '"'


@contextlib.contextmanager
def open_duckdb(plan: Plan) -> Iterator["DuckDBPyConnection"]:
    """A database with the plan's macros, which can reach neither the network nor any file but its own spill."""
    version = require("duckdb", "an executor")
    if version != DRIVER_VERSIONS["duckdb"]:
        # Two versions can hash a key differently, which would split its group.
        raise ImportError(f"The driver has duckdb {DRIVER_VERSIONS['duckdb']}, but an executor has {version}.")
    import duckdb

    with tempfile.TemporaryDirectory() as spill, duckdb.connect(config={"threads": 1, "temp_directory": spill}) as db:
        db.execute(f"""
            SET autoinstall_known_extensions = false; SET autoload_known_extensions = false;
            SET python_enable_replacements = false; SET enable_progress_bar = false;
            SET TimeZone = 'UTC'; SET Calendar = 'gregorian'; SET memory_limit = '{MEMORY_LIMIT}';
            SET enable_external_access = false; SET lock_configuration = true""")
        for macro in plan.macros:
            db.execute(macro)
        yield db


def create_relations(db: "DuckDBPyConnection", task: Task) -> None:
    for name, columns in task.relations.items():
        declarations = ", ".join(f"{quote(each)} {kind}" for each, kind in columns)
        db.execute(f"CREATE OR REPLACE TABLE {quote(name)} ({declarations})")
        insert(db, name, task.given.get(name, []))


def execute(db: "DuckDBPyConnection", sql: str, plan: Plan, batch: int = 0) -> "DuckDBPyConnection":
    [statement] = db.extract_statements(sql)
    values = {**plan.parameters, "batch": batch}
    return db.execute(statement, {name: values[name] for name in statement.named_parameters})


def in_tables(batches: Batches) -> Iterator[pyarrow.Table]:
    held, size = [], 0
    for batch in batches:
        held.append(batch)
        size += batch.get_total_buffer_size()
        if size >= BATCH_BYTES:
            yield pyarrow.Table.from_batches(held)
            held, size = [], 0
    if held:
        yield pyarrow.Table.from_batches(held)


def unpack(parcels: Iterable[bytes]) -> Batches:
    for parcel in parcels:
        yield from pyarrow.ipc.open_stream(parcel)


def pack(batch: pyarrow.RecordBatch) -> pyarrow.RecordBatch:
    """Makes parcels of rows whose last column is their bucket, and which are sorted by it."""
    rows = batch.select(range(batch.num_columns - 1))
    most_rows = max(1, PARCEL_BYTES * rows.num_rows // max(1, rows.nbytes))
    buckets, parcels, start = [], [], 0
    for run in batch.columns[-1].value_counts().to_pylist():
        end = start + run["counts"]
        for first in range(start, end, most_rows):
            sink = pyarrow.BufferOutputStream()
            with pyarrow.ipc.new_stream(sink, rows.schema) as writer:
                writer.write_batch(rows.slice(first, min(most_rows, end - first)))
            buckets.append(run["values"])
            parcels.append(sink.getvalue().to_pybytes())
        start = end
    return parcel_batch(buckets, parcels)


def parcel_batch(buckets: list[int], parcels: list[bytes | None]) -> pyarrow.RecordBatch:
    return pyarrow.record_batch([pyarrow.array(buckets, "int32"), pyarrow.array(parcels, "binary")], ["bucket", "rows"])


def insert(db: "DuckDBPyConnection", name: str, parcels: Iterable[bytes]) -> None:
    for table in in_tables(unpack(parcels)):
        db.register("arrow_rows", table.combine_chunks())
        db.execute(f"INSERT INTO {quote(name)} FROM arrow_rows")


def give_rows(db: "DuckDBPyConnection", task: Task, batch: int = 0) -> Batches:
    result = execute(db, task.sql, task.plan, batch)
    yield from map(pack, result.to_arrow_reader(100_000)) if task.schema == PARCELS else result.to_arrow_reader(10_000)


def run_on_batches(task: Task, name: str, are_parcels: bool, batches: Batches) -> Batches:
    """Runs the statement on each batch of a partition's rows, as the relation `name`."""
    if are_parcels:
        batches = unpack(parcel for batch in batches for parcel in batch["rows"].to_pylist())
    casts = ", ".join(f"{quote(each)}::{kind} AS {quote(each)}" for each, kind in task.relations[name])
    context = TaskContext.get()
    first_number = (context.partitionId() if context else 0) << 12
    with open_duckdb(task.plan) as db:
        create_relations(db, task)
        db.execute(f"DROP TABLE {quote(name)}")
        for number, table in enumerate(in_tables(batches), first_number):
            db.register("arrow_rows", table)
            db.execute(f"CREATE OR REPLACE TEMP VIEW {quote(name)} AS SELECT {casts} FROM arrow_rows")
            yield from give_rows(db, task, number)


def run_on_all(task: Task, batches: Batches) -> Batches:
    """Runs the statement once, when each parcel of a partition is in the relation that it names."""
    with open_duckdb(task.plan) as db:
        create_relations(db, task)
        for batch in batches:
            parcels = list(zip(batch["relation"].to_pylist(), batch["rows"].to_pylist(), strict=True))
            for name in task.relations:
                insert(db, name, (rows for relation, rows in parcels if relation == name))
        yield from give_rows(db, task)


def while_small(batches: Batches) -> Batches:
    """Passes parcels on, and ends with a null one when they grow too many."""
    size = 0
    for batch in batches:
        size += batch.nbytes
        if size > FETCH_BYTES:
            yield parcel_batch([0], [None])
            return
        yield batch
