"""One Backsight query, for a Spark notebook or for `spark-submit <this file> <output folder>`.

The answer is the DataFrame `result`. The lake's address and the query's plan are at the end of the file.
The driver and the executors need: pip install "duckdb==1.5.*" pyarrow pandas

Spark reads the lake, and DuckDB runs the plan's statements inside Spark's tasks, so the query means what it does in
Backsight. Each stage of the plan goes:

    batches of rows -> partial -> Spark's shuffle, by key -> merge -> later stages

Between tasks, rows travel as parcels of Arrow bytes, so DuckDB's types need no match among Spark's.
"""

import importlib
import re

OLDEST_VERSIONS = {"duckdb": (1, 5), "pyarrow": (14, 0), "pandas": (2, 1)}


def require(package: str, place: str) -> str:
    """Gives the package's version, or says what to install."""
    oldest = OLDEST_VERSIONS[package]
    # The statements are written for one release of DuckDB, and could mean something else in the next.
    takes_later = package != "duckdb"
    needs = f"This script needs {package} {oldest[0]}.{oldest[1]}{' or later' if takes_later else ''}, and {place} has"
    advice = 'Install on the whole cluster: pip install "duckdb==1.5.*" pyarrow pandas'
    try:
        version: str = importlib.import_module(package).__version__
    except ImportError:
        raise ImportError(f"{needs} none. {advice}") from None
    release = tuple(int(number) for number in re.findall(r"\d+", version)[:2])
    if release < oldest or (release > oldest and not takes_later):
        raise ImportError(f"{needs} {version}. {advice}")
    return version


DRIVER_VERSIONS = {package: require(package, "the driver") for package in OLDEST_VERSIONS}
