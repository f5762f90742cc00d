"""Runs the manual's recipe, makes further calls with the client that it set up, and prints the outcomes as JSON."""

import json
import runpy
import sys
from datetime import timedelta

from azure.core.exceptions import HttpResponseError
from azure.monitor.query import LogsBatchQuery

DAY = timedelta(days=1)
COMPONENT = "/subscriptions/s/resourceGroups/g/providers/microsoft.insights/components/shop"

client = runpy.run_path(sys.argv[1])["client"]


def rows_of(query: str) -> list[list[list[object]]]:
    tables = client.query_workspace("any", query, timespan=DAY).tables
    return [[list(row) for row in table.rows] for table in tables]


def error_of(query: str) -> str:
    try:
        rows_of(query)
    except HttpResponseError as error:
        return str(error.message)
    return "There was no error."


batch = client.query_batch([LogsBatchQuery("any", query, timespan=DAY) for query in ("print 7", "nothing")])
outcomes = {
    "types": rows_of('print datetime(2026-03-01 10:00:00.5), true, 0.5, "é", dynamic([1])'),
    "several": rows_of("print 1; print 2"),
    "resource": list(client.query_resource(COMPONENT, "requests | count", timespan=DAY).tables[0].rows[0]),
    "batch": [list(batch[0].tables[0].rows[0]), batch[1].status.value],
    "error": error_of("AppRequests | project Nme"),
}
print(json.dumps(outcomes, default=str))
