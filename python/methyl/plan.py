"""Programs, and the plans that solve them."""

from __future__ import annotations

import os
import warnings
from collections import deque
from collections.abc import Callable, Iterable, Mapping
from concurrent.futures import Future, ThreadPoolExecutor
from functools import lru_cache
from html import escape
from typing import TYPE_CHECKING, Any, Literal, NamedTuple, TypedDict, overload

from . import _native
from ._inputs import Inputs
from .answer import Answer, Improvement, Ranking
from .errors import Error, MethylWarning
from .report import Explanation, Obligation, Report, Step

if TYPE_CHECKING:
    from typing_extensions import Unpack

Engine = Literal["auto", "tables", "search"]
Method = Literal["auto", "inductive"]


class _Settings(NamedTuple):
    plain: bool = False
    proved: bool = False
    method: Method = "auto"
    cache: bool = True


class _CompileOptions(TypedDict, total=False):
    plain: bool
    proved: bool
    method: Method
    cache: bool


class _Search(NamedTuple):
    value_only: bool
    gap: float | None
    engine: Engine
    progress: Callable[..., object] | None


class _SolveOptions(TypedDict, total=False):
    timeout: float | None
    memory: int | None
    threads: int | None
    value_only: bool
    gap: float | None
    engine: Engine
    progress: Callable[[Improvement], object] | None
    reading: Mapping[str, Any] | None


def compile(
    source: str, *, name: str = "program", timeout: float | None = None, **options: Unpack[_CompileOptions]
) -> Plan:
    """Derives a plan from the text of a program.

    Args:
        name: What messages call the program.
        timeout: The most seconds to take.
        plain: Derive nothing, so that brute force runs.
        proved: Leave out steps that are only tested.
        method: "inductive" finds the steps from examples.
        cache: Whether to use the plans on disk that the command uses too.
    """
    return _compiled(name, source, timeout, _Settings(**options))


def load(path: str | os.PathLike[str], *, timeout: float | None = None, **options: Unpack[_CompileOptions]) -> Plan:
    """Derives a plan from an `.lh` file. The options are those of `compile`."""
    return _compiled(path, None, timeout, _Settings(**options))


def _compiled(name: str | os.PathLike[str], source: str | None, timeout: float | None, settings: _Settings) -> Plan:
    native = _native.Plan.compile(name, source, settings, _native.Limits(timeout, None, None))
    _warn(native.program()[3])
    return Plan(native)


@lru_cache(maxsize=32)
def _restore(saved: bytes) -> Plan:
    """Pickles name this function, so it keeps its name. A worker is sent the same plan again and again."""
    return Plan(_native.Plan.restore(saved, _native.Limits(None, None, None)))


def _warn(messages: Iterable[str]) -> None:
    for message in messages:
        warnings.warn(message, MethylWarning, stacklevel=4)


def _answer(raw: _native.RawAnswer, value_only: bool) -> Answer:
    status, parts, bound, gap, solution, evidence, limit, notes = raw
    _warn(notes)
    value = tuple(parts) if len(parts) > 1 else next(iter(parts), None)
    return Answer(status, value, bound, gap, evidence, limit, None if value_only else solution)


class Plan:
    """A way to solve every instance of one program. Threads may share it, and it can be pickled.

    Attributes:
        name: What messages call the program.
        source: Its text.
        inputs: The type of each input, by name.
    """

    def __init__(self, native: _native.Plan) -> None:
        """Use `methyl.load`, `methyl.compile` or `Plan.from_bytes`."""
        self._native = native
        self.name, self.source, inputs, _ = native.program()
        self.inputs = dict(inputs)

    def __call__(self, /, **inputs: Any) -> Answer:
        """Short for `solve(inputs)`."""
        return self.solve(inputs)

    @overload
    def solve(self, inputs: Any, **options: Unpack[_SolveOptions]) -> Answer: ...
    @overload
    def solve(self, inputs: Any, *, top: int, **options: Unpack[_SolveOptions]) -> Ranking: ...
    @overload
    def solve(self, inputs: Any, *, frontier: Literal[True], **options: Unpack[_SolveOptions]) -> Ranking: ...

    def solve(
        self,
        inputs: Any,
        *,
        top: int | None = None,
        frontier: bool = False,
        timeout: float | None = None,
        memory: int | None = None,
        threads: int | None = None,
        value_only: bool = False,
        gap: float | None = None,
        engine: Engine = "auto",
        progress: Callable[[Improvement], object] | None = None,
        reading: Mapping[str, Any] | None = None,
    ) -> Answer | Ranking:
        """Finds the optimum and a solution. At a limit, gives the best so far, with the status "feasible".

        Args:
            inputs: A dict or a dataclass with a value for each input, or the path of a data file.
            top: Give a `Ranking` of this many best distinct candidates.
            frontier: For a tuple objective, give a `Ranking` with a solution for each undominated value.
            timeout: The most seconds to take.
            memory: The most bytes that the whole process may hold.
            threads: How many threads fill large tables; by default one for each core.
            value_only: Leave out the solution, which saves time and memory.
            gap: Stop once the value is proved to be within this percentage of the optimum.
            engine: "tables" or "search" alone, in place of both.
            progress: Is called, on this thread, whenever a search improves its value or its bound.
            reading: The command's options for reading files, such as `{"sheet": "Stock"}`.

        Raises:
            DataError: An input is missing or wrong.
            ProgramError: The program does something undefined on these inputs.
            LimitError: A limit came before any solution.
        """
        limits = _native.Limits(timeout, memory, threads)
        if top is None and not frontier:
            tell = None if progress is None else lambda *numbers: progress(Improvement(*numbers))
            return self._solve(inputs, reading, _search(value_only, gap, engine, tell), limits)
        if (top is not None and frontier) or gap is not None or engine != "auto":
            raise ValueError("`top` and `frontier` go neither with each other nor with `gap` or `engine`")
        if top is not None and top < 1:
            raise ValueError(f"`top` must be at least 1, not {top}")
        ranked = self._native.rank(self._instance(inputs, reading, limits), top, limits)
        return Ranking(_answer(raw, value_only) for raw in ranked)

    def solve_many(
        self,
        instances: Iterable[Any],
        *,
        workers: int | None = None,
        timeout: float | None = None,
        memory: int | None = None,
        value_only: bool = False,
        gap: float | None = None,
        engine: Engine = "auto",
    ) -> list[Answer]:
        """Solves instances side by side, on all cores or on `workers` threads, and gives the answers in order.

        The other options are those of `solve`, for each instance. The first failure ends the batch, and its message
        begins with the position of its instance.
        """
        if workers is None:
            workers = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
        search, limits = _search(value_only, gap, engine, None), _native.Limits(timeout, memory, 1)

        def solve(position: int, inputs: Any) -> Answer:
            try:
                return self._solve(inputs, None, search, limits)
            except Error as error:
                error.args = (f"instance {position}: {error}", *error.args[1:])
                raise

        answers: list[Answer] = []
        pending: deque[Future[Answer]] = deque()
        with ThreadPoolExecutor(workers) as pool:
            try:
                for position, inputs in enumerate(instances):
                    pending.append(pool.submit(solve, position, inputs))
                    if len(pending) > 64 * workers:
                        answers.append(pending.popleft().result())
                return answers + [future.result() for future in pending]
            finally:
                limits.cancel()
                pool.shutdown(cancel_futures=True)

    def why_infeasible(self, inputs: Any, *, timeout: float | None = None) -> str | None:
        """Names the conditions that conflict, with the nearest values that can be reached; `None` if feasible."""
        limits = _native.Limits(timeout, None, None)
        return self._native.why_infeasible(self._instance(inputs, None, limits), limits)

    @property
    def report(self) -> Report:
        """What the plan does, and how far it can be trusted."""
        time, space, evidence, recurrence, steps = self._native.report()
        return Report(time, space, evidence, recurrence, tuple(Step(*step) for step in steps))

    def verify(self, *, timeout: float | None = None) -> list[Obligation]:
        """Proves again each fact that the plan rests on."""
        return [Obligation(*raw) for raw in self._native.verify(_native.Limits(timeout, None, None))]

    def emit(self, language: Literal["c", "c-header", "rust", "python"]) -> str:
        """The source of a standalone program that solves the problem."""
        return self._native.emit(language)

    def explain(self, inputs: Any = None, *, timeout: float | None = None) -> Explanation:
        """The derivation step by step; with inputs, also the answer and the table."""
        limits = _native.Limits(timeout, None, None)
        instance = None if inputs is None else self._instance(inputs, None, limits)
        return Explanation(*self._native.explain(instance, limits))

    def to_bytes(self) -> bytes:
        """The plan in the saved-plan format, which every later release opens."""
        return self._native.save()

    @staticmethod
    def from_bytes(saved: bytes) -> Plan:
        """Opens what `to_bytes` or the Rust library saved. A plan from another build is derived again."""
        return _restore(bytes(saved))

    def __reduce__(self) -> tuple[Callable[[bytes], Plan], tuple[bytes]]:
        return _restore, (self.to_bytes(),)

    def __repr__(self) -> str:
        return f"<Plan {self.name}({', '.join(self.inputs)}): {self.report.time} time, {self.report.evidence}>"

    def _repr_html_(self) -> str:
        report = self.report
        inputs = ", ".join(f"{name}: {declared}" for name, declared in self.inputs.items())
        facts = {"inputs": inputs, "time": report.time, "space": report.space, "evidence": report.evidence}
        rows = "".join(f"<tr><th>{label}</th><td>{escape(text)}</td></tr>" for label, text in facts.items())
        return f"<p><b>{escape(self.name)}</b></p><table>{rows}</table><pre>{escape(report.recurrence)}</pre>"

    def _instance(self, inputs: Any, reading: Mapping[str, Any] | None, limits: _native.Limits) -> _native.Instance:
        instance = self._native.instance(Inputs(inputs, reading, self.inputs), limits)
        _warn(instance.warnings())
        return instance

    def _solve(self, inputs: Any, reading: Mapping[str, Any] | None, search: _Search, limits: _native.Limits) -> Answer:
        return _answer(self._native.solve(self._instance(inputs, reading, limits), search, limits), search.value_only)


def _search(value_only: bool, gap: float | None, engine: Engine, progress: Callable[..., object] | None) -> _Search:
    if gap is not None and not gap >= 0:
        raise ValueError(f"`gap` is a percentage that is not negative, not {gap}")
    return _Search(value_only, gap, engine, progress)
