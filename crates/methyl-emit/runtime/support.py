"""The support of emitted Python."""

from __future__ import annotations

import array
import heapq
import json
import math
import re
import struct
import sys
from typing import Any

# @MEMORY_LIMIT
# The bytes that dense tables may take.
MEMORY_LIMIT = 2_000_000_000


# @INT_LEAST
INT_LEAST = -(2**63)


# @INT_MOST
INT_MOST = 2**63 - 1


# @REAL_LEAST
REAL_LEAST = -math.inf


# @REAL_MOST
REAL_MOST = math.inf


# @Stop
# Why there is no answer. The status is 1 for an error in the data and 3 for a limit.
class Stop(Exception):
    def __init__(self, status: int, message: str) -> None:
        super().__init__(message)
        self.status = status


# @require
def require(holds: bool, status: int, message: str) -> None:
    if not holds:
        raise Stop(status, message)


# @storable
# The two ends of the range mark empty cells.
def storable(value: int) -> int:
    if not INT_LEAST < value < INT_MOST:
        raise Stop(3, "a number overflows 64 bits; scale the data down")
    return value


# @checked
def checked(value: int) -> int:
    if not INT_LEAST <= value <= INT_MOST:
        raise OverflowError
    return value


# @order
def order(a: int, b: int) -> int:
    return (a > b) - (a < b)


# @floor_div
def floor_div(a: int, b: int) -> int:
    return checked(-a) if b == -1 else a // b if b else 0


# @floor_rem
def floor_rem(a: int, b: int) -> int:
    return a % b if b else 0


# @pow2
def pow2(power: int) -> int:
    return 1 << power if 0 <= power <= 62 else storable(INT_MOST)


# @has_bit
def has_bit(mask: int, position: int) -> bool:
    return 0 <= position <= 62 and (mask >> position) & 1 == 1


# @real_div
def real_div(a: float, b: float) -> float:
    return a / b if b else 0.0


# @real_sqrt
def real_sqrt(a: float) -> float:
    return math.sqrt(a) if a >= 0 else 0.0


# @real_ln
def real_ln(a: float) -> float:
    return math.log(a) if a > 0 else 0.0


# @real_exp
def real_exp(a: float) -> float:
    try:
        return math.exp(a)
    except OverflowError:
        return math.inf


# @real_sin
def real_sin(a: float) -> float:
    return math.sin(a) if math.isfinite(a) else math.nan


# @real_cos
def real_cos(a: float) -> float:
    return math.cos(a) if math.isfinite(a) else math.nan


# @real_tan
def real_tan(a: float) -> float:
    return math.tan(a) if math.isfinite(a) else math.nan


# @real_asin
def real_asin(a: float) -> float:
    return math.asin(a) if abs(a) <= 1 else 0.0


# @real_acos
def real_acos(a: float) -> float:
    return math.acos(a) if abs(a) <= 1 else 0.0


# @real_atan
def real_atan(a: float) -> float:
    return math.atan(a)


# @real_atan2
def real_atan2(y: float, x: float) -> float:
    return math.atan2(y + 0.0, x + 0.0)


# @real_pow
def real_pow(a: float, b: float) -> float:
    try:
        return math.pow(a, b)
    except ValueError:
        return 0.0
    except OverflowError:
        return -math.inf if a < 0 and b % 2 == 1 else math.inf


# @real_floor
def real_floor(a: float) -> int:
    return checked(math.floor(a) if math.isfinite(a) else INT_MOST + 1)


# @real_word
# An integer in the same order as the real.
def real_word(real: float) -> int:
    bits: int = struct.unpack("q", struct.pack("d", real + 0.0))[0]
    return bits ^ INT_MOST if bits < 0 else bits


# @word_real
def word_real(word: int) -> float:
    return float(struct.unpack("d", struct.pack("q", word ^ INT_MOST if word < 0 else word))[0])


# @field
# A field of one constructor; zero for a value made by another.
def field(value: Any, constructor: type[Any], position: int, zero: Any) -> Any:
    return value[position] if type(value) is constructor else zero


# @at
def at(items: list[Any], position: int, zero: Any) -> Any:
    return items[position] if 0 <= position < len(items) else zero


# @sublist
def sublist(items: list[Any], start: int, end: int) -> list[Any]:
    return items[start:end] if 0 <= start <= end <= len(items) else []


# @window
# `count` items from `start` on. Beyond the ends they are zero, or the nearest item if `clamped`.
def window(items: list[Any], start: int, count: int, clamped: bool, zero: Any) -> list[Any]:
    if 0 <= start <= len(items) - count:
        return items[start : start + count]
    return [at(items, max(0, min(k, len(items) - 1)) if clamped else k, zero) for k in range(start, start + count)]


# @sort_by
def sort_by(items: list[Any], keys: list[int]) -> list[Any]:
    return [items[k] for k in sorted(range(len(items)), key=keys.__getitem__)]


# @store
def store(words: list[int], position: int, word: int) -> None:
    words[position] = word


# @push_words
def push_words(to: list[int], words: list[int]) -> None:
    require(len(to) < MEMORY_LIMIT // 32, 3, "out of memory")
    to += words


# @new_table
def new_table(count: int, cell_bytes: int, real: bool) -> memoryview:
    return memoryview(array.array("d" if real else "b" if cell_bytes == 1 else "q", [0]) * count)


# @copy_layer
def copy_layer(table: memoryview, source: int, target: int, count: int) -> None:
    table[target * count :][:count] = table[source * count :][:count]


# @Agenda
# A heap of (-phase, -layer, place).
Agenda = list[tuple[int, int, int]]


# @agenda_push
def agenda_push(agenda: Agenda, phase: int, layer: int, place: int) -> None:
    heapq.heappush(agenda, (-phase, -layer, place))


# @agenda_pop
def agenda_pop(agenda: Agenda) -> int:
    return heapq.heappop(agenda)[2] if agenda else -1


# @Memo
# Numbers keys, and has for each state the place and the count of its rows; no count while it is open.
class Memo:
    def __init__(self) -> None:
        self.numbers: dict[tuple[int, ...], int] = {}
        self.rows: dict[int, tuple[int, int]] = {}


# @memo_find
# The number of the key, which is emptied.
def memo_find(memo: Memo, key: list[int]) -> int:
    require(len(memo.numbers) < MEMORY_LIMIT // 256, 3, "out of memory")
    number = memo.numbers.setdefault(tuple(key), len(memo.numbers))
    key.clear()
    return number


# @memo_first
def memo_first(memo: Memo, state: int) -> int:
    return memo.rows[state][0]


# @memo_count
def memo_count(memo: Memo, state: int) -> int:
    return memo.rows[state][1]


# @memo_open
# Whether the state has yet to be solved.
def memo_open(memo: Memo, state: int) -> bool:
    if state in memo.rows:
        require(memo_count(memo, state) >= 0, 1, "a call comes back to the same state, so it would never end")
        return False
    memo.rows[state] = (0, -1)
    return True


# @memo_close
# Moves the rows from `start` on to `kept`, but for those that another makes needless: one that has the same `equal`
# words, and is no greater in the `ordered` words after them.
def memo_close(
    memo: Memo, state: int, rows: list[int], start: int, width: int, equal: int, ordered: int, kept: list[int]
) -> None:
    first, compared = len(kept), range(equal, equal + ordered)
    group: list[list[int]] = []
    for row in sorted(rows[place : place + width] for place in range(start, len(rows), width)):
        if group and group[0][:equal] != row[:equal]:
            group = []
        # With two ordered words at most, the last row that was kept is the best in the second.
        if not any(all(other[k] <= row[k] for k in compared) for other in (group[-1:] if ordered <= 2 else group)):
            group.append(row)
            push_words(kept, row)
    del rows[start:]
    memo.rows[state] = (first, (len(kept) - first) // width)


# @Io
# The tokens still to come, last first, and what is being read; and the output.
class Io:
    def __init__(self) -> None:
        self.tokens: list[str] = []
        self.name = ""
        self.output: list[str] = []


# @start_reading
def start_reading(io: Io) -> None:
    try:
        io.tokens = re.findall(r"[^\x00- ]+", sys.stdin.buffer.read().decode("utf-8-sig"))[::-1]
    except UnicodeDecodeError:
        raise Stop(1, "cannot read the input as UTF-8") from None


# @now_reading
def now_reading(io: Io, name: str) -> None:
    io.name = name


# @next_token
def next_token(io: Io, expected: str, is_valid: Any) -> str:
    token = io.tokens.pop() if io.tokens else ""
    if not token or not is_valid(token):
        found = f"found `{token[:40]}`" if token else "but the data ends"
        raise Stop(1, f"`{io.name}`: expected {expected}, {found}")
    return token


# @finish_reading
def finish_reading(io: Io) -> None:
    if io.tokens:
        print("warning: tokens are left over", file=sys.stderr)


# @whole_number
def whole_number(token: str) -> int | None:
    found = re.fullmatch(r"([+-]?)0*([0-9]{1,19})(\.0*)?", token)
    return int(found[1] + found[2]) if found and INT_LEAST <= int(found[1] + found[2]) <= INT_MOST else None


# @read_int
def read_int(io: Io) -> int:
    token = next_token(io, "a whole number that fits in 64 bits", lambda it: whole_number(it) is not None)
    return whole_number(token) or 0


# @read_length
def read_length(io: Io) -> int:
    length = read_int(io)
    require(length >= 0, 1, f"`{io.name}`: expected a length, found `{length}`")
    return length


# @read_real
def read_real(io: Io) -> float:
    decimal = r"[+-]?([0-9]+\.?[0-9]*|\.[0-9]+)([eE][+-]?[0-9]+)?"
    return float(next_token(io, "a number", lambda it: re.fullmatch(decimal, it) and math.isfinite(float(it))))


# @read_tag
# The position of the token among `names`, which a space separates.
def read_tag(io: Io, names: str) -> int:
    return names.split().index(next_token(io, f"one of: {names}", names.split().__contains__))


# @read_bool
def read_bool(io: Io) -> bool:
    return read_tag(io, "false true 0 1") % 2 == 1


# @read_text
def read_text(io: Io) -> list[int]:
    token = next_token(io, "a string", bool)
    return [] if token == 2 * '"' else [ord(each) for each in token]


# @read_char
def read_char(io: Io) -> int:
    return ord(next_token(io, "one character", lambda it: len(it) == 1))


# @write_raw
def write_raw(io: Io, text: str) -> None:
    io.output.append(text)


# @write_int
def write_int(io: Io, value: int) -> None:
    write_raw(io, str(value))


# @write_real
def write_real(io: Io, value: float) -> None:
    require(math.isfinite(value), 1, "a number is not finite")
    write_raw(io, repr(value))


# @write_char
def write_char(io: Io, code: int) -> None:
    write_raw(io, json.dumps(chr(code), ensure_ascii=False)[1:-1])


# @finish_writing
def finish_writing(io: Io) -> None:
    try:
        # Not `sys.stdout`, which would try again, and complain, at the exit.
        with open(1, "wb", closefd=False) as output:
            output.write("".join(io.output).encode() + b"\n")
    except BrokenPipeError:
        pass
    except OSError:
        raise Stop(1, "cannot write the answer") from None


# @Recoding
# Turns text into code points, or back. A shape is "s" for a string, "c" for a character, a list of one shape, a tuple
# of shapes, "n" for a value whose class is among `classes`, or None for what holds no text.
class Recoding:
    def __init__(self, classes: dict[type, tuple[Any, ...]]) -> None:
        self.classes = classes
        self.met_text = False

    def apply(self, value: Any, shape: Any, to_text: bool) -> Any:
        if shape is None:
            return value
        if shape in ("s", "c") and to_text:
            return "".join(map(chr, value)) if shape == "s" else chr(value)
        if shape in ("s", "c") and isinstance(value, str):
            self.met_text = True
            return [ord(each) for each in value] if shape == "s" else ord(value)
        if shape == "c":
            return value
        if shape == "s" or isinstance(shape, list):
            return [self.apply(each, "c" if shape == "s" else shape[0], to_text) for each in value]
        shapes = self.classes[type(value)] if shape == "n" else shape
        parts = [self.apply(part, own, to_text) for part, own in zip(value, shapes, strict=True)]
        return type(value)(*parts) if shape == "n" else tuple(parts)
