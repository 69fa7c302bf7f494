"""How the time to read a log grows with its length, beside pandas told the format.

Run as `python benchmarks/readers.py`. Times are processor seconds.
"""

import tempfile
import time
from pathlib import Path

import numpy as np
import pandas as pd

from acausal.data.readers import read_table

FORMS = {"seconds, commas": {}, "dates, decimal commas": {"sep": ";", "decimal": ","}}


def seconds(read, path, **options):
    start = time.process_time()
    read(path, **options)
    return time.process_time() - start


def main():
    print(f"{'form':24}{'rows':>10}{'read_table':>12}{'µs a row':>10}{'to pandas':>11}")
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "log.csv"
        path.write_text("t,p [bar]\n0,1\n")
        read_table(path)  # loads pint
        for form, options in FORMS.items():
            for rows in (250_000, 1_000_000):
                values = np.random.default_rng(0).normal(0, 50, (rows, 5)).round(4)
                log = pd.DataFrame(values, columns=["p [bar]", "T [degC]", "a", "b", "c"])
                log.insert(
                    0, "time", pd.date_range("2024", periods=rows, freq="s") if options else range(rows)
                )
                log.to_csv(path, index=False, **options)
                ours = seconds(read_table, path)
                theirs = seconds(pd.read_csv, path, parse_dates=["time"] if options else None, **options)
                print(f"{form:24}{rows:10}{ours:12.1f}{1e6 * ours / rows:10.1f}{ours / theirs:11.1f}")


if __name__ == "__main__":
    main()
