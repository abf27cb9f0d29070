"""Times the command on a batch of small instances and on one large alignment, with one thread and with two.

Run it on an idle machine: `python benches/batches.py target/release/methyl`.
"""

import json
import os
import random
import subprocess
import sys
import tempfile
import time
from pathlib import Path

TASKS = Path(__file__).parent.parent / "tasks"
COUNT = 10_000
LETTERS = 60_000


def compare(program: Path, data: Path, *options: str) -> list[float]:
    """The best of three runs for each number of threads, which must not change the answers."""
    environment = {**os.environ, "METHYL_CACHE_DIR": str(data.parent / "cache")}
    times: dict[int, list[float]] = {1: [], 2: []}
    answers = set()
    for threads in [1, 2] * 3:
        command = [sys.argv[1], "solve", str(program), str(data), "--json", f"--threads={threads}", *options]
        with (data.parent / "answers.jsonl").open("w+") as output:
            start = time.perf_counter()
            subprocess.run(command, check=True, stdout=output, env=environment)
            times[threads].append(time.perf_counter() - start)
            output.seek(0)
            answers.add(tuple(line.partition('"seconds"')[0] for line in output))
    assert len(answers) == 1
    return [min(each) for each in times.values()]


def knapsacks(folder: Path, rng: random.Random) -> None:
    with (folder / "bags.jsonl").open("w") as lines:
        for _ in range(COUNT):
            items = [{"value": rng.randint(1, 99), "weight": rng.randint(1, 20)} for _ in range(10)]
            print(json.dumps({"capacity": rng.randint(30, 70), "items": items}), file=lines)
    one, two = compare(TASKS / "knapsack/knapsack.score.lh", folder / "bags.jsonl")
    print(f"{COUNT:,} ten-item knapsacks: {one / COUNT * 1e6:.0f} µs each on one thread; two are {one / two:.2f}×")


def alignment(folder: Path, rng: random.Random) -> None:
    data = json.loads((TASKS / "affine_alignment/sample.json").read_text())
    data |= {name: "".join(rng.choices("ACGT", k=LETTERS)) for name, value in data.items() if isinstance(value, str)}
    (folder / "pair.json").write_text(json.dumps(data))
    one, two = compare(TASKS / "affine_alignment/affine_alignment.lh", folder / "pair.json", "--value-only")
    print(f"an alignment of {LETTERS:,} letters each: {one:.2f} s on one thread; two are {one / two:.2f}×")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        knapsacks(Path(scratch), random.Random(0))
        alignment(Path(scratch), random.Random(0))
