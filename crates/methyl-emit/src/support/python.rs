//! Python: its reserved words, its imports, `solve` and `main`.

/// Besides those of the language: the built-ins and the imports that emitted code uses.
pub(crate) const KEYWORDS: &str = "and as assert async await break class continue def del elif else except finally \
    for from global if import in is lambda nonlocal not or pass raise return try while with yield \
    abs bool float int len list max memoryview min range tuple self tag array heapq json math re struct sys threading \
    all any chr map ord print repr sorted str zip isinstance iter next type dict bytes reversed \
    None True False Any NamedTuple Exception MemoryError RecursionError RuntimeError OverflowError \
    UnicodeDecodeError ValueError OSError BrokenPipeError open as_text recoding";

pub(crate) const HEAD: &str = "
from __future__ import annotations

import array
import heapq
import json
import math
import re
import struct
import sys
import threading
from typing import Any, NamedTuple
";

pub(crate) const END: &str = r#"

class Answer(NamedTuple):
    feasible: bool
    value: $SCORE
    solution: $SOLUTION  # only if `traced`


# The optimum, and if `traced` a solution that attains it. Raises `Stop`. Deep data needs a high recursion limit.
$ABOUTdef solve($PARAMStraced: bool = True$OPTION) -> Answer:
    d = Data()$FIELDS
    optimise(d, traced)$FINISH
    return Answer(d.feasible, d.optimum, d.solution)


def run(traced: bool) -> None:
    d = Data()
    read_inputs(d)
    answer = solve($ARGStraced)
    write_answer(d, answer.feasible, traced, answer.value, answer.solution)


def main() -> None:
    outcome = [Stop(3, "the run failed")]

    def attempt() -> None:
        try:
            usage = "the only option is --value-only; the data is read from the standard input"
            require(sys.argv[1:] in ([], ["--value-only"]), 2, usage)
            run(traced=not sys.argv[1:])
            outcome.clear()
        except Stop as stop:
            outcome[0] = stop
        except RecursionError:
            outcome[0] = Stop(3, "calls nest too deeply")
        except MemoryError:
            outcome[0] = Stop(3, "out of memory")
        except OverflowError:
            outcome[0] = Stop(3, "a number overflows 64 bits; scale the data down")

    # The largest stack that the system grants.
    for power in range(29, 19, -1):
        thread = threading.Thread(target=attempt, daemon=True)
        try:
            threading.stack_size(1 << power)
            sys.setrecursionlimit((1 << power) // 512)
            thread.start()
        except (ValueError, RuntimeError, MemoryError):
            continue
        thread.join()
        break
    for stop in outcome:
        print(f"error: {stop}", file=sys.stderr)
        sys.exit(stop.status)


if __name__ == "__main__":
    main()
"#;
