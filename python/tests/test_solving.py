"""Answers, errors and limits."""

import itertools
import os
import random
import signal
import subprocess
import sys
import threading
import time
from pathlib import Path

import methyl
import pytest


def bag(seed):
    rng = random.Random(seed)
    return {"capacity": 15, "items": [{"value": rng.randint(1, 99), "weight": rng.randint(1, 9)} for _ in range(8)]}


def ranked(inputs):
    """The value of each distinct feasible choice, best first."""
    items = [(item["value"], item["weight"]) for item in inputs["items"]]
    choices = {choice for size in range(len(items) + 1) for choice in itertools.combinations(items, size)}
    fitting = [choice for choice in choices if sum(weight for _, weight in choice) <= inputs["capacity"]]
    return sorted((sum(value for value, _ in choice) for choice in fitting), reverse=True)


def cities(count):
    rng = random.Random(1)
    points = [(rng.randrange(1000), rng.randrange(1000)) for _ in range(count)]
    return {"distance": [[abs(a - c) + abs(b - d) for c, d in points] for a, b in points]}


def test_answers_agree_with_brute_force(knapsack):
    for inputs in map(bag, range(20)):
        answer = knapsack(**inputs)
        assert (answer.status, answer.value) == ("optimal", ranked(inputs)[0])
        assert answer.to_pandas()["value"].sum() == answer.value
        assert [it.value for it in knapsack.solve(inputs, top=5)] == ranked(inputs)[:5]
    assert knapsack.solve(bag(0), value_only=True).solution is None


def test_a_batch_keeps_its_order_and_names_a_failure(knapsack):
    bags = [bag(seed) for seed in range(300)]
    assert [answer.value for answer in knapsack.solve_many(iter(bags))] == [ranked(inputs)[0] for inputs in bags]
    with pytest.raises(methyl.DataError, match=r"instance 2: .*`capacity`"):
        knapsack.solve_many([*bags[:2], {"items": []}])


def test_a_frontier_and_a_reason():
    plan = methyl.compile("input xs: [Nat]; maximize (sum(c), -len(c)) for c in subsets(xs) if len(c) >= 1;")
    frontier = plan.solve({"xs": [3, 4]}, frontier=True)
    assert [answer.value for answer in frontier] == [(7, -2), (4, -1)]
    assert frontier.to_pandas().to_numpy().tolist() == [[1, 7, -2, 3], [1, 7, -2, 4], [2, 4, -1, 4]]
    assert (plan(xs=[]).status, plan(xs=[]).value) == ("infeasible", None)
    assert "len(c) >= 1" in plan.why_infeasible({"xs": []})


def test_a_plan_tells_of_itself(knapsack):
    assert (knapsack.report.time, knapsack.report.evidence) == ("O(capacity · len(items))", "proved")
    assert {obligation.standing for obligation in knapsack.verify()} == {"proved"}
    assert "def solve" in knapsack.emit("python")
    assert "The answer" in knapsack.explain(bag(0)).html
    assert "<td>capacity: Int" in knapsack._repr_html_()


def test_each_error_has_its_class(knapsack):
    with pytest.raises(methyl.ProgramError, match=r"mine:1:"):
        methyl.compile("input x: Integer;", name="mine")
    with pytest.raises(methyl.ProgramError, match="zero"):
        methyl.compile("input xs: [Int]; maximize sum(1 / x for x in c) for c in subsets(xs);")(xs=[0])
    with pytest.raises(methyl.DataError, match="no input `capacty`"):
        knapsack(capacty=1, items=[])
    with pytest.raises(methyl.LimitError, match="time limit") as caught:
        knapsack.solve(bag(0), timeout=0)
    assert caught.value.limit == "time"
    for options in ({"timeout": -1}, {"top": 0}, {"engine": "fast"}, {"gap": float("nan")}):
        with pytest.raises(ValueError, match=next(iter(options))):
            knapsack.solve(bag(0), **options)


@pytest.mark.filterwarnings("ignore::methyl.MethylWarning")
def test_a_gap_gives_the_best_so_far_and_progress_comes_on_this_thread(tour):
    told = []
    answer = tour.solve(cities(60), gap=60, progress=lambda it: told.append((threading.current_thread(), it)))
    assert (answer.status, sorted(answer.solution)) == ("feasible", list(range(1, 60)))
    assert answer.bound <= answer.value == told[-1][1].value
    assert {thread for thread, _ in told} == {threading.current_thread()}
    with pytest.raises(ZeroDivisionError):
        tour.solve(cities(60), progress=lambda _: 1 / 0)


@pytest.mark.filterwarnings("ignore::methyl.MethylWarning")
@pytest.mark.parametrize("solve", [methyl.Plan.solve, lambda plan, inputs: plan.solve_many([inputs] * 3)])
def test_ctrl_c_ends_a_run_that_would_not_end(tour, solve):
    """The signal comes from a Python thread, which can run only if the lock is released."""
    tour.solve(cities(3))
    sender = threading.Thread(target=lambda: (time.sleep(0.3), os.kill(os.getpid(), signal.SIGINT)))
    with pytest.raises(KeyboardInterrupt):
        sender.start()
        solve(tour, cities(150))
    sender.join()
    assert tour.solve(cities(3)).status == "optimal"


def test_the_command_comes_with_the_package(scratch):
    def run(*arguments):
        command = Path(sys.executable).with_name("methyl")
        return subprocess.run([command, *arguments], capture_output=True, text=True, check=False)

    assert run("solve", "tasks/knapsack/knapsack.score.lh", "tasks/knapsack/sample.json").stdout.split()[1] == "27"
    assert run("examples", "battery").returncode == 0
    assert [run("solve", "absent.lh").returncode, run("solve").returncode] == [1, 2]


def test_no_other_package_is_needed():
    script = """
import sys, methyl
assert methyl.compile("input xs: [Int]; maximize sum(s) for s in slices(xs);")(xs=(2, -5, 3)).value == 3
assert not {"numpy", "pandas", "polars", "typing_extensions"} & set(sys.modules)
"""
    assert subprocess.run([sys.executable, "-c", script], check=False).returncode == 0
