import os
import shutil
from pathlib import Path

import methyl
import pytest

ROOT = Path(__file__).parents[2]


@pytest.fixture(scope="session", autouse=True)
def cache(tmp_path_factory):
    os.environ["METHYL_CACHE_DIR"] = str(tmp_path_factory.mktemp("cache"))


@pytest.fixture
def scratch(tmp_path, monkeypatch):
    """A folder with a copy of `tasks/`, as the working directory."""
    shutil.copytree(ROOT / "tasks", tmp_path / "tasks")
    monkeypatch.chdir(tmp_path)
    return tmp_path


@pytest.fixture(scope="session")
def knapsack(cache):
    return methyl.compile("""
        type Item = { value: Nat, weight: Nat };
        input capacity: Nat;
        input items: [Item];
        maximize sum(x.value for x in chosen) for chosen in subsets(items)
            if sum(x.weight for x in chosen) <= capacity;""")


@pytest.fixture(scope="session")
def tour(cache):
    return methyl.load(ROOT / "tasks/travelling_salesman/travelling_salesman.lh")
