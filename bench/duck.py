"""Prints the median seconds that DuckDB takes to count one action in an export, and the count."""

import json
import statistics
import sys
import time

import duckdb

QUERY = """
    SELECT count(*)
    FROM read_ndjson(?, columns = {type: 'VARCHAR', action: 'VARCHAR'})
    WHERE action = ?
"""


def main(file: str, action: str) -> None:
    seconds: list[float] = []
    count = 0
    for _ in range(5):
        started = time.perf_counter()
        count = duckdb.connect().execute(QUERY, [file, action]).fetchall()[0][0]
        seconds.append(time.perf_counter() - started)
    print(json.dumps([statistics.median(seconds), count]))


if __name__ == "__main__":
    main(sys.argv[1], sys.argv[2])
