"""Stands in for a notebook: one Spark session, which runs each cell that arrives as a line of JSON.

The one argument holds Spark's settings as JSON. Each reply is a line with what the cell printed, and its error.
"""

import contextlib
import io
import json
import sys
import traceback

from pyspark.sql import SparkSession


def run_cell(code: str, names: dict[str, object]) -> dict[str, str]:
    printed = io.StringIO()
    try:
        with contextlib.redirect_stdout(printed):
            exec(compile(code, "<cell>", "exec"), names)
    except Exception:
        return {"printed": printed.getvalue(), "error": traceback.format_exc()}
    return {"printed": printed.getvalue()}


def main() -> None:
    spark = SparkSession.builder.config(map=json.loads(sys.argv[1])).getOrCreate()
    # As in a hosted notebook, the cells run as the main module, and `spark` is there.
    names: dict[str, object] = {"__name__": "__main__", "spark": spark}
    del sys.argv[1:]
    for line in sys.stdin:
        print(json.dumps(run_cell(json.loads(line), names)), flush=True)
    spark.stop()


if __name__ == "__main__":
    main()
