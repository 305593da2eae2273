"""Writes the benchmark's Parquet files with pyarrow, or times pandas as it loads one."""
import json
import sys
import time

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq


def write(path, rows, dated):
    random = np.random.default_rng(1)
    words = np.array("oak steel lamp chair blue large table cable red small shelf clock".split())
    columns = {
        "id": np.arange(rows) + 2**53,
        "title": [f"{a} {b} {c} no. {n}" for n, (a, b, c) in enumerate(random.choice(words, (rows, 3)).tolist())],
        "zip": [f"{n:05d}" for n in random.integers(0, 40_000, rows).tolist()],
        "category": pa.array(random.choice(words, rows).tolist(), mask=random.random(rows) < 0.1),
        "count": random.integers(0, 1000, rows),
        "weight": pa.array(random.random(rows), mask=random.random(rows) < 0.1),
        "ok": random.random(rows) < 0.5,
    }
    if dated:
        columns["price"] = pa.array(random.integers(1, 100_000, rows) / 100).cast(pa.decimal128(10, 2))
        columns["day"] = pa.array(random.integers(19_000, 21_000, rows).astype("int32")).cast(pa.date32())
        columns["at"] = pa.array(random.integers(1_700_000_000, 1_800_000_000, rows) * 1000).cast(pa.timestamp("ms"))
    pq.write_table(pa.table(columns), path)


def load(path, threads):
    pa.set_cpu_count(threads)
    pd.read_parquet(path)  # untimed, for the imports and the thread pool
    wall, cpu = time.perf_counter(), time.process_time()
    frame = pd.read_parquet(path)
    wall, cpu = time.perf_counter() - wall, time.process_time() - cpu
    print(json.dumps({
        "Wall": wall, "CPU": cpu, "Versions": f"pandas {pd.__version__} with pyarrow {pa.__version__}",
        "Sum": f"{len(frame)} {frame['count'].sum()} {frame['category'].isna().sum()} {frame['id'].iloc[-1]} {frame['title'].iloc[-1]}",
    }))


if sys.argv[1] == "write":
    write(sys.argv[2], int(sys.argv[3]), sys.argv[4] == "true")
else:
    load(sys.argv[2], int(sys.argv[3]))
