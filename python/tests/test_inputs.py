"""Each kind of Python value, as the program sees it."""

import datetime
import enum
from collections import namedtuple
from dataclasses import dataclass

import methyl
import numpy
import pandas
import polars
import pytest

TYPES = "type Item = { value: Int, weight: Int }; type Note = { text: String?, size: Int? }; type Shift = Day | Night;"
ITEMS = [{"value": 4, "weight": 3}, {"value": 7, "weight": 5}]
COLUMNS = {"Weight (kg)": [3, 5], "name": ["a", "b"], "value": [4.0, 7.0]}
NOTES = [{"text": "NA", "size": None}, {"text": None, "size": 2**53 + 1}]


@dataclass
class Item:
    weight: int
    value: int


class Shift(enum.IntEnum):
    Night = 0
    Day = 1


Backwards = namedtuple("Backwards", "weight value")


def seen(declared, value, **options):
    source = f"{TYPES} input x: {declared}; gen one() -> Int {{ collect 0; }} maximize z for z in one(); report x;"
    return methyl.compile(source, plain=True).solve({"x": value}, **options).solution


@pytest.mark.parametrize(
    ("declared", "value", "wanted"),
    [
        ("[Item]", ITEMS, ITEMS),
        ("[Item]", (Item(3, 4), Item(5, 7)), ITEMS),
        ("[Item]", [Backwards(3, 4), Backwards(5, 7)], ITEMS),
        ("[Item]", pandas.DataFrame(COLUMNS), ITEMS),
        ("[Item]", pandas.DataFrame(COLUMNS).set_index("value"), ITEMS),
        ("[Item]", pandas.DataFrame(COLUMNS).iloc[::-1], ITEMS[::-1]),
        ("[Item]", pandas.Series(ITEMS), ITEMS),
        ("[Item]", pandas.DataFrame(), []),
        ("[Item]", polars.DataFrame(COLUMNS), ITEMS),
        ("[Item]", numpy.array([(3, 4), (5, 7)], dtype=[("weight", ">i2"), ("value", "f4")]), ITEMS),
        ("Item", pandas.DataFrame(ITEMS).iloc[1], ITEMS[1]),
        ("[Note]", pandas.DataFrame({"text": ["NA", None], "size": pandas.array([None, 2**53 + 1])}), NOTES),
        ("[Note]", polars.DataFrame(NOTES), NOTES),
        ("[Int]", numpy.arange(10)[::-4], [9, 5, 1]),
        ("[Int]", range(3), [0, 1, 2]),
        ("[Int]", [numpy.int8(1), numpy.float64(2)], [1, 2]),
        ("[Int?]", numpy.ma.array([1, 2], mask=[False, True]), [1, None]),
        ("[Real?]", [0.1, float("nan"), 1e300], [0.1, None, 1e300]),
        ("[Real]", polars.Series([0.5, 2]), [0.5, 2]),
        ("[Bool]", numpy.array([True, False]), [True, False]),
        ("[[Int]]", numpy.array([[1, 2], [3, 4]]).T, [[1, 3], [2, 4]]),
        ("[[Int]]", pandas.Series([[1], [2, 3]]), [[1], [2, 3]]),
        ("[[[Int]]]", numpy.arange(2).reshape(1, 2, 1), [[[0], [1]]]),
        ("[(Int, String)]", pandas.DataFrame({"a": [1], "b": ["x"]}), [[1, "x"]]),
        ("[Shift]", [Shift.Day, "Night"], ["Day", "Night"]),
        ("[Shift]", pandas.Series(["Day", "Night"], dtype="category"), ["Day", "Night"]),
        ("String", '"é\n', '"é\n'),
        ("String?", "", ""),
        ("[String]", pandas.Series([datetime.datetime(2030, 1, 2, 3)]), ["2030-01-02T03:00:00"]),
        ("{Int: Int}", {5: 6}, [[5, 6]]),
        ("{(Char, Char): Int}", {("a", "b"): 1}, [["a", "b", 1]]),
        ("{String: Int}", pandas.Series({"a": 1, "b": 2}), [["a", 1], ["b", 2]]),
    ],
)
def test_a_value_arrives_whole(declared, value, wanted):
    assert seen(declared, value) == wanted


@pytest.mark.parametrize(
    ("declared", "value", "cause"),
    [
        ("[Item]", pandas.DataFrame({"value": [1]}), "no column is for `weight`"),
        ("[Item]", pandas.DataFrame({"value": [1, None], "weight": [1, 2]}), "row 1, column `value`: .* missing"),
        ("[Item]", pandas.DataFrame([[1, 2, 3]], columns=["value", "weight", "value"]), "all stand for `value`"),
        ("[Int]", numpy.array([1.5]), "whole number"),
        ("[Int]", numpy.array([2**63], dtype="u8"), "64 bits"),
        ("Int", 2**64, "64 bits"),
        ("Real", float("inf"), "number"),
        ("[Nat]", numpy.array([1, -1]), r"`x\[1\]` must be at least 0"),
        ("[Int]", {1, 2}, "no order"),
        ("[Int]", pandas.Series(pandas.to_timedelta([1], unit="s")), "duration"),
        ("Int", object(), "type object"),
    ],
)
def test_a_bad_value_names_its_cause(declared, value, cause):
    with pytest.raises(methyl.DataError, match=cause):
        seen(declared, value)


def test_a_list_that_holds_itself_is_refused():
    endless = []
    endless.append(endless)
    with pytest.raises(methyl.DataError, match="hold itself"):
        seen("[Int]", endless)


def test_a_path_is_read_as_the_command_reads_it(scratch, knapsack):
    path = scratch / "items.csv"
    path.write_text("name,value,weight\na,4,3\nb,7,5\nTotal,11,8\n")
    with pytest.warns(methyl.MethylWarning, match="totals"):
        assert seen("[Item]", path) == ITEMS
    assert seen("[Item]", path, reading={"rows": "2-2"}) == ITEMS[:1]
    assert knapsack.solve("tasks/knapsack/sample.json").value == 27
    with pytest.raises(methyl.DataError, match=r"absent\.csv"):
        seen("[Item]", scratch / "absent.csv")
