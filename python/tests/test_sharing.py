"""Plans and answers in other processes, and from earlier releases."""

import multiprocessing
import pickle
from pathlib import Path

import methyl
import pytest
from dask.distributed import Client

ITEMS = [{"value": 4, "weight": 3}, {"value": 7, "weight": 5}]
BAGS = [{"capacity": capacity, "items": ITEMS} for capacity in (2, 3, 5, 8)]
VALUES = [0, 4, 7, 11]


@pytest.mark.filterwarnings("ignore::DeprecationWarning")
@pytest.mark.parametrize("method", ["fork", "spawn"])
def test_a_pool_of_processes(knapsack, method):
    here = [knapsack.solve(bag) for bag in BAGS]
    with multiprocessing.get_context(method).Pool(2) as pool:
        assert pool.map(knapsack.solve, BAGS) == here
        with pytest.raises(methyl.DataError, match="`items`"):
            pool.apply(knapsack.solve, [{"capacity": 1}])


def test_a_dask_cluster(knapsack):
    with Client(n_workers=2, threads_per_worker=1, host="127.0.0.1", dashboard_address=None) as client:
        assert [answer.value for answer in client.gather(client.map(knapsack.solve, BAGS))] == VALUES


def test_pickles_of_format_1_open():
    plan, answer = pickle.loads((Path(__file__).parent / "stored/format_1.pickle").read_bytes())
    assert (answer.status, answer.value, answer.solution) == ("optimal", (7, -2), [3, 4])
    assert plan(xs=[3, 4]) == answer


def test_a_later_format_and_damage_are_named(knapsack):
    saved = knapsack.to_bytes()
    assert methyl.Plan.from_bytes(saved).solve(BAGS[3]).value == 11
    with pytest.raises(methyl.DataError, match="damaged"):
        methyl.Plan.from_bytes(saved[:-9])
    with pytest.raises(methyl.DataError, match="format 2"):
        pickle.loads(pickle.dumps(knapsack.solve(BAGS[0])).replace(b'answer": 1', b'answer": 2'))
    assert pickle.loads(pickle.dumps(methyl.LimitError("late", "time"))).limit == "time"
