"""Times the Python package: a small call, a large frame, and protein pairs beside Biopython.

Run it on an idle machine, with the package, pandas and Biopython installed.
"""

import random
import time
from collections.abc import Callable

import methyl
import numpy
import pandas
from Bio.Align import PairwiseAligner, substitution_matrices

KNAPSACK = """
type Item = { value: Nat, weight: Nat };
input capacity: Nat;
input items: [Item];
maximize sum(x.value for x in chosen) for chosen in subsets(items) if sum(x.weight for x in chosen) <= capacity;
"""

# Its one candidate ignores the frame, so that the time is that of taking it in.
INTAKE = """
type Item = { value: Nat, weight: Nat };
input items: [Item];
gen one() -> Int { collect len(items); }
maximize count for count in one();
"""

ALIGNMENT = """
type Column = Pair(Char, Char) | Top(Char) | Bottom(Char);
input a: String;
input b: String;
input scores: {(Char, Char): Int};
gen alignments(xs: String, ys: String) -> [Column] {
    if xs == [] && ys == [] { collect []; }
    if xs != [] && ys != [] {
        for rest in alignments(tail(xs), tail(ys)) { collect Pair(head(xs), head(ys)) :: rest; }
    }
    if xs != [] { for rest in alignments(tail(xs), ys) { collect Top(head(xs)) :: rest; } }
    if ys != [] { for rest in alignments(xs, tail(ys)) { collect Bottom(head(ys)) :: rest; } }
}
fn score(column: Column) -> Int { match column { Pair(x, y) => scores[x, y], _ => -1 } }
fn opens(before: Column, column: Column) -> Bool {
    match (before, column) { (_, Pair(_, _)) | (Top(_), Top(_)) | (Bottom(_), Bottom(_)) => false, _ => true }
}
maximize sum(score(c) for c in columns) - 10 * sum(1 for (b, c) in pairs(Pair(' ', ' ') :: columns) if opens(b, c))
    for columns in alignments(a, b);
"""
LETTERS = "ARNDCQEGHILKMFPSTWYV"


def seconds(work: Callable[[], object], runs: int = 3) -> float:
    times = []
    for _ in range(runs):
        start = time.perf_counter()
        work()
        times.append(time.perf_counter() - start)
    return min(times)


def small_call(rng: random.Random) -> None:
    plan = methyl.compile(KNAPSACK)
    bags = [[{"value": rng.randint(1, 99), "weight": rng.randint(1, 20)} for _ in range(10)] for _ in range(1000)]
    took = seconds(lambda: [plan(items=items, capacity=50).solution for items in bags])
    print(f"ten-item knapsack with its solution: {took * 1e3:.0f} µs a call")


def large_frame() -> None:
    plan = methyl.compile(INTAKE, plain=True)
    frame = pandas.DataFrame(numpy.random.default_rng(0).integers(1, 100, (10**6, 2)), columns=["value", "weight"])
    print(f"a million rows, taken in and let go: {seconds(lambda: plan(items=frame)) * 1e3:.0f} ms")


def protein_pairs(rng: random.Random) -> None:
    matrix = substitution_matrices.load("BLOSUM62")
    aligner = PairwiseAligner(mode="global", substitution_matrix=matrix, open_gap_score=-11, extend_gap_score=-1)
    scores = {x: {y: int(matrix[x][y]) for y in LETTERS} for x in LETTERS}
    pairs = [["".join(rng.choices(LETTERS, k=rng.randint(200, 400))) for _ in "ab"] for _ in range(1000)]
    plan = methyl.compile(ALIGNMENT)

    def ours(workers: int | None) -> list[float]:
        instances = ({"a": a, "b": b, "scores": scores} for a, b in pairs)
        return [answer.value for answer in plan.solve_many(instances, value_only=True, workers=workers)]

    def theirs() -> list[float]:
        return [aligner.score(a, b) for a, b in pairs]

    assert ours(None) == theirs()
    one, every, peer = seconds(lambda: ours(1)), seconds(lambda: ours(None)), seconds(theirs)
    print(f"1,000 protein pairs: {one:.2f} s on one core, {every:.2f} s on all; Biopython {peer:.2f} s")


if __name__ == "__main__":
    small_call(random.Random(0))
    large_frame()
    protein_pairs(random.Random(0))
