"""Runs in a job's Spark session, after the query's script, and hands its answer to the app.

Livy cuts SQL results short, and the app may have no storage that the cluster can write. So the answer becomes one
Parquet file in the driver's memory, which later statements print piece by piece.
"""

import base64
import hashlib
import io
import json
from collections.abc import Iterable, Iterator

import pyarrow
import pyarrow.parquet
from pyspark.sql import DataFrame
from pyspark.sql.pandas.types import to_arrow_schema


class AnswerTooLarge(Exception):
    """The app knows this name."""


def parquet_of(tables: Iterable[pyarrow.Table], schema: pyarrow.Schema) -> bytes:
    file = io.BytesIO()
    with pyarrow.parquet.ParquetWriter(file, schema, compression="zstd") as writer:
        for table in tables:
            writer.write_table(table.cast(schema))
    return file.getvalue()


def print_framed(text: str) -> None:
    """The marks set the text apart from Spark's warnings, and show whether all of it arrived."""
    print(f"<backsight>{text}</backsight>")


def pack_answer(result: DataFrame, most_bytes: int) -> bytes:
    """Computes the answer, and prints what the app needs to read and check it. Its columns become c0, c1 and so on."""
    numbered = result.toDF(*(f"c{index}" for index in range(len(result.columns))))
    schema = to_arrow_schema(numbered.schema)

    def compress(batches: Iterable[pyarrow.RecordBatch]) -> Iterator[pyarrow.RecordBatch]:
        for batch in batches:
            file = parquet_of([pyarrow.Table.from_batches([batch])], schema)
            yield pyarrow.RecordBatch.from_pydict({"file": [file], "rows": [batch.num_rows]})

    # The executors keep the answer until its size is known, so that one that is too large never reaches the driver.
    files = numbered.mapInArrow(compress, "file binary, rows long").persist()
    size, rows = files.selectExpr("nvl(sum(length(file)), 0)", "nvl(sum(rows), 0)").collect()[0]
    if size > most_bytes:
        raise AnswerTooLarge()
    answer = parquet_of((pyarrow.parquet.read_table(io.BytesIO(row.file)) for row in files.collect()), schema)
    receipt = {
        "columns": [{"name": field.name, "type": field.metadata["duckdb"]} for field in result.schema.fields],
        "rows": rows,
        "bytes": len(answer),
        "sha256": hashlib.sha256(answer).hexdigest(),
    }
    print_framed(json.dumps(receipt))
    return answer


def print_piece(answer: bytes, start: int, end: int) -> None:
    print_framed(base64.b64encode(answer[start:end]).decode())
