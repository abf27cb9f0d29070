// Dense tables and their lanes, the agenda of trace-back, and the memo.

// @INT_LEAST
#define INT_LEAST INT64_MIN

// @INT_MOST
#define INT_MOST INT64_MAX

// @REAL_LEAST
#define REAL_LEAST (-HUGE_VAL)

// @REAL_MOST
#define REAL_MOST HUGE_VAL

// @WITH_LANES
// Runs a block with `Lane` as a cell's type. With 32 or 64 bits, no number is large enough to need a check.
#define WITH_LANES(bits, ...)                                                               \
    if ((bits) == 32) { typedef int32_t Lane; enum { CHECKED = 0 }; __VA_ARGS__ }           \
    else if ((bits) == 64) { typedef int64_t Lane; enum { CHECKED = 0 }; __VA_ARGS__ }      \
    else { typedef int64_t Lane; enum { CHECKED = 1 }; __VA_ARGS__ }

// @LANE_LEAST
#define LANE_LEAST _Generic((Lane)0, int32_t: INT32_MIN, default: INT64_MIN)

// @LANE_MOST
#define LANE_MOST _Generic((Lane)0, int32_t: INT32_MAX, default: INT64_MAX)

// @BY_WIDTH
#define BY_WIDTH(name) _Generic((Lane)0, int32_t: name##_32, default: name##_64)

// @lane_add
static inline int32_t add_32(int32_t a, int32_t b, bool checked) {
    return (int32_t)(checked ? (uint32_t)add(a, b) : (uint32_t)a + (uint32_t)b);
}
static inline int64_t add_64(int64_t a, int64_t b, bool checked) {
    return (int64_t)(checked ? (uint64_t)add(a, b) : (uint64_t)a + (uint64_t)b);
}
#define lane_add(...) BY_WIDTH(add)(__VA_ARGS__, CHECKED)

// @lane_sub
static inline int32_t sub_32(int32_t a, int32_t b, bool checked) {
    return (int32_t)(checked ? (uint32_t)sub(a, b) : (uint32_t)a - (uint32_t)b);
}
static inline int64_t sub_64(int64_t a, int64_t b, bool checked) {
    return (int64_t)(checked ? (uint64_t)sub(a, b) : (uint64_t)a - (uint64_t)b);
}
#define lane_sub(...) BY_WIDTH(sub)(__VA_ARGS__, CHECKED)

// @lane_mul
static inline int32_t mul_32(int32_t a, int32_t b, bool checked) {
    return (int32_t)(checked ? (uint32_t)mul(a, b) : (uint32_t)a * (uint32_t)b);
}
static inline int64_t mul_64(int64_t a, int64_t b, bool checked) {
    return (int64_t)(checked ? (uint64_t)mul(a, b) : (uint64_t)a * (uint64_t)b);
}
#define lane_mul(...) BY_WIDTH(mul)(__VA_ARGS__, CHECKED)

// @lane_min
static inline int32_t min_32(int32_t a, int32_t b) { return b < a ? b : a; }
#define lane_min(...) _Generic((Lane)0, int32_t: min_32, default: min)(__VA_ARGS__)

// @lane_max
static inline int32_t max_32(int32_t a, int32_t b) { return b > a ? b : a; }
#define lane_max(...) _Generic((Lane)0, int32_t: max_32, default: max)(__VA_ARGS__)

// @lane_pick
// A choice without a branch, unless computing `a` could stop the run.
static inline int32_t pick_32(bool first, int32_t a, int32_t b) { return (a & -(int32_t)first) | (b & ~-(int32_t)first); }
static inline int64_t pick_64(bool first, int64_t a, int64_t b) { return (a & -(int64_t)first) | (b & ~-(int64_t)first); }
#define lane_pick(first, a, b) (CHECKED ? ((first) ? (a) : (b)) : BY_WIDTH(pick)(first, a, b))

// @INDEPENDENT
// No round of the next loop reads what another writes.
#if defined(__clang__)
#define INDEPENDENT
#else
#define INDEPENDENT _Pragma("GCC ivdep")
#endif

// @opaque
#define opaque(value) (value)

// @lane_storable
#define lane_storable(...) (CHECKED ? (Lane)storable(__VA_ARGS__) : (Lane)(__VA_ARGS__))

// @Table
typedef struct {
    char *cells;
    int64_t cell_bytes;
} Table;

// @CELLS
#define CELLS(Type, table) ((Type *)(table).cells)

// @new_table
static Table new_table(int64_t cells, int64_t cell_bytes, bool real) {
    return (Table){allocate(cells, real ? sizeof(double) : (size_t)cell_bytes), cell_bytes};
}

// @copy_layer
static void copy_layer(Table *table, int64_t from, int64_t to, int64_t cells) {
    int64_t bytes = cells * table->cell_bytes;
    memcpy(table->cells + to * bytes, table->cells + from * bytes, bytes);
}

// @push_words
static inline void push_words(IntList *buffer, const int64_t *words, int64_t count) {
    for (int64_t k = 0; k < count; k++) IntList_push(buffer, words[k]);
}

// @Agenda
// A heap of (phase, layer, place), the greatest first.
typedef IntList Agenda;

// @agenda_lift
// Swaps an entry with its parent if it is the greater.
static bool agenda_lift(Agenda *agenda, int64_t entry) {
    int64_t *child = agenda->items + 3 * entry, *parent = agenda->items + 3 * ((entry - 1) / 2), held[3];
    if (compare_pairs(child, parent) <= 0) return false;
    memcpy(held, child, sizeof held);
    memcpy(child, parent, sizeof held);
    memcpy(parent, held, sizeof held);
    return true;
}

// @agenda_push
static void agenda_push(Agenda *agenda, int64_t phase, int64_t layer, int64_t place) {
    push_words(agenda, (int64_t[]){phase, layer, place}, 3);
    int64_t entry = agenda->len / 3 - 1;
    while (entry > 0 && agenda_lift(agenda, entry)) entry = (entry - 1) / 2;
}

// @agenda_pop
// The place of the greatest entry, or -1.
static int64_t agenda_pop(Agenda *agenda) {
    if (agenda->len == 0) return -1;
    int64_t *heap = agenda->items, place = heap[2], count = (agenda->len -= 3) / 3;
    memmove(heap, heap + agenda->len, 3 * sizeof *heap);
    for (int64_t entry = 1; entry < count; entry = 2 * entry + 1) {
        entry += entry + 1 < count && compare_pairs(heap + 3 * entry + 3, heap + 3 * entry) > 0;
        if (!agenda_lift(agenda, entry)) break;
    }
    return place;
}

// @Memo
// Numbers keys. For each it has four words: the key's place and length, and its rows' place and count.
typedef struct {
    IntList entries, keys;
    int64_t *slots, slot_count;
} Memo;

enum { MEMO_NEW = -1, MEMO_OPEN = -2 };

// @memo_slot
// The slot that holds one more than a key's number, or is 0.
static int64_t *memo_slot(Memo *memo, const int64_t *key, int64_t len) {
    uint64_t hash = 0;
    for (int64_t k = 0; k < len; k++) hash = ((hash >> 29 ^ hash) + (uint64_t)key[k] + 1) * 0x9e3779b97f4a7c15u;
    for (hash >>= 24;; hash++) {
        int64_t *slot = &memo->slots[hash & (memo->slot_count - 1)];
        if (*slot == 0) return slot;
        const int64_t *entry = memo->entries.items + 4 * (*slot - 1);
        if (entry[1] == len && memcmp(memo->keys.items + entry[0], key, len * sizeof *key) == 0) return slot;
    }
}

// @memo_find
// The number of the key, which is emptied.
static int64_t memo_find(Memo *memo, IntList *key) {
    int64_t count = memo->entries.len / 4;
    if (2 * count >= memo->slot_count) {
        memo->slot_count = max(64, 2 * memo->slot_count);
        memo->slots = allocate(memo->slot_count, sizeof *memo->slots);
        for (int64_t k = 0; k < count; k++) {
            *memo_slot(memo, memo->keys.items + memo->entries.items[4 * k], memo->entries.items[4 * k + 1]) = k + 1;
        }
    }
    int64_t *slot = memo_slot(memo, key->items, key->len);
    if (*slot == 0) {
        *slot = count + 1;
        push_words(&memo->entries, (int64_t[]){memo->keys.len, key->len, 0, MEMO_NEW}, 4);
        push_words(&memo->keys, key->items, key->len);
    }
    key->len = 0;
    return *slot - 1;
}

// @memo_first
static inline int64_t memo_first(Memo *memo, int64_t state) { return memo->entries.items[4 * state + 2]; }

// @memo_count
static inline int64_t memo_count(Memo *memo, int64_t state) { return memo->entries.items[4 * state + 3]; }

// @memo_open
// Whether the state has yet to be solved.
static bool memo_open(Memo *memo, int64_t state) {
    int64_t count = memo_count(memo, state);
    require(count != MEMO_OPEN, 1, "a call comes back to the same state, so it would never end");
    if (count == MEMO_NEW) memo->entries.items[4 * state + 3] = MEMO_OPEN;
    return count == MEMO_NEW;
}

// @compare_rows
static _Thread_local int64_t row_width;

static int compare_rows(const void *left, const void *right) {
    const int64_t *a = left, *b = right;
    int64_t k = 0;
    while (k + 1 < row_width && a[k] == b[k]) k++;
    return (int)order(a[k], b[k]);
}

// @memo_close
// Moves the rows from `start` on to `kept`, but for those that another makes needless: one that has the same `equal`
// words, and is no greater in the `ordered` words after them.
static void memo_close(Memo *memo, int64_t state, IntList *rows, int64_t start, int64_t width, int64_t equal,
                       int64_t ordered, IntList *kept) {
    int64_t first = kept->len, group = first;
    row_width = width;
    if (rows->len > start) qsort(rows->items + start, (rows->len - start) / width, width * sizeof(int64_t), compare_rows);
    for (int64_t place = start; place < rows->len; place += width) {
        const int64_t *row = rows->items + place;
        if (group < kept->len && memcmp(row, kept->items + group, equal * sizeof *row) != 0) group = kept->len;
        bool beaten = false;
        // With two ordered words at most, the last row that was kept is the best in the second.
        int64_t earliest = ordered <= 2 ? max(group, kept->len - width) : group;
        for (int64_t other = kept->len - width; other >= earliest && !beaten; other -= width) {
            beaten = true;
            for (int64_t k = equal; k < equal + ordered; k++) beaten &= kept->items[other + k] <= row[k];
        }
        if (!beaten) push_words(kept, row, width);
    }
    rows->len = start;
    memo->entries.items[4 * state + 2] = first;
    memo->entries.items[4 * state + 3] = (kept->len - first) / width;
}
