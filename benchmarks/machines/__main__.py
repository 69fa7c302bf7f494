"""`python -m benchmarks.machines CASE [FILE]`: compare with measurements, or predict the points in a file."""

import argparse
import importlib
import sys

import pandas as pd

PREDICTING = ["rooftop", "gas-cooler"]
CASES = [*PREDICTING, "microchannel", "achp", "frost-plate", "days"]


def main():
    parser = argparse.ArgumentParser(prog="python -m benchmarks.machines", description=__doc__)
    parser.add_argument("case", choices=CASES)
    parser.add_argument(
        "file", nargs="?", help=f"a CSV of operating conditions, for {' or '.join(PREDICTING)}"
    )
    parser.add_argument("--slips", nargs="+", help="the rooftop unit's charge offset with these closures")
    arguments = parser.parse_args()
    if arguments.file and arguments.case not in PREDICTING:
        parser.error(f"only {' and '.join(PREDICTING)} take a file")
    if arguments.slips and (arguments.case != "rooftop" or arguments.file):
        parser.error("--slips belongs to rooftop, without a file")
    case = importlib.import_module(f"benchmarks.machines.{arguments.case.replace('-', '_')}")
    if not arguments.file:
        return case.report_slips(arguments.slips) if arguments.slips else case.report()

    try:
        table = pd.read_csv(arguments.file).reindex(columns=case.CONDITIONS).astype(float)
    except (OSError, ValueError) as error:
        parser.error(f"{arguments.file}: {error}")
    if gaps := [name for name in case.CONDITIONS if table[name].isna().any()]:
        parser.error(f"{arguments.file} needs a number in every row of {', '.join(gaps)}")
    predicted = case.predict(table)
    predicted.to_csv(sys.stdout, index=False, float_format="%.6g")
    return 1 if predicted.isna().any(axis=None) else None


if __name__ == "__main__":
    sys.exit(main())
