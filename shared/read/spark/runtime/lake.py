"""How Spark reads the lake."""

from pyspark.errors import AnalysisException
from pyspark.sql import DataFrame, SparkSession

from .plan import Plan


class LakeUnreadable(Exception):
    pass


def read_tables(spark: SparkSession, lake: str, plan: Plan) -> dict[str, DataFrame]:
    """Lists each table once, so that all the stages see the same files."""
    if spark.version.startswith("3.5.10"):
        # This release's fast reader refuses the padding that DuckDB puts in a page of under 250 values.
        spark.conf.set("spark.sql.parquet.enableVectorizedReader", "false")
    types: dict[str, dict[str, str]] = {}
    for stage in plan.stages:
        for read in stage.reads:
            types.setdefault(read.table, {"date": "DATE"}).update({name: kind for name, kind, _ in read.columns})
    return {table: read_table(spark, lake, table, columns) for table, columns in types.items()}


def read_table(spark: SparkSession, lake: str, table: str, types: dict[str, str]) -> DataFrame:
    # With the schema given, a file that is older than a column gives null for it.
    schema = ", ".join(f"`{name}` {kind}" for name, kind in types.items())
    try:
        rows = spark.read.schema(schema).option("datetimeRebaseMode", "CORRECTED").parquet(f"{lake}/tables/{table}")
        rows.schema  # noqa: B018 (Spark Connect looks at the path only now.)
    except Exception as error:
        if not (is_missing(error) and is_lake(spark, lake)):
            raise LakeUnreadable(f"Spark cannot read a Backsight lake at {lake}: {cause_of(error)}") from error
        # A table has no folder before its first item.
        return spark.createDataFrame([], schema)
    return rows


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
