"""The results of solving."""

from __future__ import annotations

import json
from collections.abc import Callable, Sequence
from dataclasses import asdict, dataclass, field
from functools import cached_property
from html import escape
from typing import TYPE_CHECKING, Any

from .errors import DataError

if TYPE_CHECKING:
    import pandas

_FORMAT = 1
_MOST_ROWS = 30

Number = int | float


@dataclass(frozen=True)
class Improvement:
    """The best value so far, a value that no candidate beats if one is known, and their distance in percent."""

    value: Number
    bound: Number | None
    gap: float | None


@dataclass(frozen=True, repr=False)
class Answer:
    """The result on one instance.

    Attributes:
        status: "optimal", "infeasible", or "feasible" if a limit or the gap ended the run before a proof.
        value: The score of the solution: a number, or a tuple for a tuple objective. `None` if infeasible.
        bound: A score that no candidate beats, if one is known.
        gap: The distance from the value to the bound, in percent of the value.
        evidence: "proved" or "tested": why the plan behind the answer is believed.
        limit: The limit that ended the run, such as "time", if one did.
        solution_json: The solution as the command prints it.
    """

    status: str
    value: Any
    bound: Number | None
    gap: float | None
    evidence: str
    limit: str | None
    solution_json: str | None = field(repr=False)

    @cached_property
    def solution(self) -> Any:
        """The solution, or the program's report on it, as lists, dicts, strings and numbers; else `None`."""
        return None if self.solution_json is None else json.loads(self.solution_json)

    def to_pandas(self) -> pandas.DataFrame:
        """The solution with a row for each element, and a column for each field."""
        import pandas

        return pandas.DataFrame(self._rows())

    def _rows(self) -> list[dict[Any, Any]]:
        if self.solution_json is None:
            return []
        elements = self.solution if isinstance(self.solution, list) else [self.solution]
        if all(isinstance(element, dict) and element.keys() == elements[0].keys() for element in elements):
            return elements
        if all(isinstance(element, list) for element in elements):
            return [dict(enumerate(element)) for element in elements]
        return [{"solution": element} for element in elements]

    def __repr__(self) -> str:
        bound = f", bound={self.bound!r}" if self.status == "feasible" else ""
        solution = repr(self.solution)
        solution = solution if len(solution) <= 200 else solution[:200] + "…"
        return f"Answer(status={self.status!r}, value={self.value!r}{bound}, solution={solution})"

    def _repr_html_(self) -> str:
        value = "" if self.value is None else f": {escape(str(self.value))}"
        bound = f" (bound {self.bound})" if self.status == "feasible" and self.bound is not None else ""
        return f"<p><b>{escape(self.status)}</b>{value}{bound}</p>{_table(self._rows())}"

    def __reduce__(self) -> tuple[Callable[[str], Answer], tuple[str]]:
        return _restore, (json.dumps({"methyl_answer": _FORMAT, **asdict(self)}),)


class Ranking(list[Answer]):
    """Several answers to one instance, best first. It is empty if the instance is infeasible."""

    def to_pandas(self) -> pandas.DataFrame:
        """The rows of every solution, each after its solution's rank and value."""
        import pandas

        rows: list[dict[Any, Any]] = []
        for rank, answer in enumerate(self, 1):
            label = {"solution_rank": rank, "solution_value": answer.value}
            if isinstance(answer.value, tuple):
                label = {"solution_rank": rank, **{f"solution_value_{n}": it for n, it in enumerate(answer.value, 1)}}
            rows += [label | row for row in answer._rows() or [{}]]
        return pandas.DataFrame(rows)

    def _repr_html_(self) -> str:
        return _table([{"rank": rank, "value": it.value, "solution": it.solution} for rank, it in enumerate(self, 1)])


def _restore(saved: str) -> Answer:
    """Opens what a pickle of any release holds. Pickles name this function, so it keeps its name."""
    fields = json.loads(saved)
    if (version := fields.pop("methyl_answer")) > _FORMAT:
        raise DataError(f"the answer is in format {version}, but this release reads up to {_FORMAT}; update Methyl")
    if isinstance(fields["value"], list):
        fields["value"] = tuple(fields["value"])
    return Answer(**fields)


def _table(rows: Sequence[dict[Any, Any]]) -> str:
    names = list(dict.fromkeys(name for row in rows[:_MOST_ROWS] for name in row))
    if not names:
        return ""
    lines = ["".join(f"<th>{escape(str(name))}</th>" for name in names)]
    lines += ["".join(f"<td>{escape(str(row.get(name, '')))}</td>" for name in names) for row in rows[:_MOST_ROWS]]
    more = f"<p>… and {len(rows) - _MOST_ROWS} more rows</p>" if len(rows) > _MOST_ROWS else ""
    return f"<table>{''.join(f'<tr>{line}</tr>' for line in lines)}</table>{more}"
