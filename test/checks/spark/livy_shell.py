"""Runs statements in a notebook's Spark the way that Livy's Python shell does, for the stand-in of Livy."""

import ast
import contextlib
import io
import json

from pyspark.sql import SparkSession

names_by_session: dict[int, dict[str, object]] = {}


def run_statement(session: int, code: str) -> None:
    """Prints the outcome as JSON. Like Livy, it compiles each top-level node alone, and sets no `__name__`."""
    names = names_by_session.setdefault(session, {"spark": SparkSession.builder.getOrCreate()})
    printed = io.StringIO()
    try:
        with contextlib.redirect_stdout(printed):
            for node in ast.parse(code).body:
                exec(compile(ast.Module([node], []), "<stdin>", "exec"), names)
    except Exception as error:
        print(json.dumps({"name": type(error).__name__, "message": str(error)}))
    else:
        print(json.dumps({"printed": printed.getvalue()}))
