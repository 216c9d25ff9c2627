"""Runs every benchmark, or the named ones, and prints the table of docs/performance.md.

Each runs in a process of its own, on one thread unless it asks for more. Exits 1 if a goal is missed.
"""

import importlib
import os
import sys
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
from pathlib import Path

from harness import Row


def measure(name: str) -> list[Row]:
    return importlib.import_module(name).rows()


def main() -> int:
    os.environ.update(LIFECYCLE_THREADS="1", OPENBLAS_NUM_THREADS="1")
    known = sorted({file.stem for file in Path(__file__).parent.glob("*.py")} - {"run", "harness"})
    if unknown := set(sys.argv[1:]) - set(known):
        sys.exit(f"no benchmark {', '.join(unknown)}; choose from {', '.join(known)}")
    print("| Work | Against | Ours | Theirs | Ratio | Goal | Agreement |\n|---|---|--:|--:|--:|---|---|", flush=True)
    missed = 0
    for name in sys.argv[1:] or known:
        with ProcessPoolExecutor(1, get_context("spawn")) as process:
            for row in process.submit(measure, name).result():
                unit, size = ("MB", 1e6) if "memory" in row.work else ("s", 1)
                amounts = " | ".join(f"{float(f'{amount / size:.3g}'):,g} {unit}" for amount in (row.ours, row.theirs))
                goal = f"{'at most ' * row.at_most}{row.goal:,g}{'' if row.reached else ', missed'}"
                ratio = f"{float(f'{row.ratio:.3g}'):,g}"
                print(f"| {row.work} | {row.against} | {amounts} | {ratio} | {goal} | {row.agreement} |", flush=True)
                missed += not row.reached
    return int(missed > 0)


if __name__ == "__main__":
    sys.exit(main())
