// Errors, memory and arithmetic.

// @MEMORY_LIMIT
// The bytes that dense tables may take. Everything together may take twice as much.
#ifndef MEMORY_LIMIT
#define MEMORY_LIMIT INT64_C(2000000000)
#endif

// @
static _Thread_local struct {
    jmp_buf *handler;
    int status;
    const char *message;
} stopped;

static _Noreturn void stop(int status, const char *message) {
    if (stopped.handler) {
        stopped.status = status;
        stopped.message = message;
        longjmp(*stopped.handler, 1);
    }
    fprintf(stderr, "error: %s\n", message);
    exit(status);
}

// @require
static inline void require(bool holds, int status, const char *message) {
    if (!holds) stop(status, message);
}

// @
static _Thread_local uintptr_t stack_floor;

// @deeper
static inline void deeper(void) {
    require((uintptr_t)__builtin_frame_address(0) > stack_floor, 3, "calls nest too deeply");
}

// @
typedef struct Block {
    struct Block *earlier;
    size_t used, size;
} Block;

static _Thread_local Block *allocations;
static _Thread_local size_t allocated;

// Zeroed memory, which lasts until `release_memory`.
static void *allocate(size_t count, size_t each) {
    require(count <= (size_t)MEMORY_LIMIT * 2 / each, 3, "out of memory");
    size_t bytes = (count * each + 7) / 8 * 8;
    if (!allocations || allocations->size - allocations->used < bytes) {
        size_t size = bytes + (1 << 20);
        Block *block = allocated + size <= (size_t)MEMORY_LIMIT * 2 ? calloc(1, sizeof(Block) + size) : NULL;
        require(block != NULL, 3, "out of memory");
        *block = (Block){allocations, 0, size};
        allocations = block;
        allocated += size;
    }
    allocations->used += bytes;
    return (char *)(allocations + 1) + allocations->used - bytes;
}

// Frees what this thread's calls of `solve` have allocated, their solutions included.
void release_memory(void) {
    while (allocations) {
        Block *earlier = allocations->earlier;
        free(allocations);
        allocations = earlier;
    }
    allocated = 0;
}

// @on_heap
static void *on_heap(const void *value, size_t size) { return memcpy(allocate(1, size), value, size); }

// @overflow
static _Noreturn void overflow(void) { stop(3, "a number overflows 64 bits; scale the data down"); }

// @add
static inline int64_t add(int64_t a, int64_t b) {
    if (__builtin_add_overflow(a, b, &a)) overflow();
    return a;
}

// @sub
static inline int64_t sub(int64_t a, int64_t b) {
    if (__builtin_sub_overflow(a, b, &a)) overflow();
    return a;
}

// @mul
static inline int64_t mul(int64_t a, int64_t b) {
    if (__builtin_mul_overflow(a, b, &a)) overflow();
    return a;
}

// @min
static inline int64_t min(int64_t a, int64_t b) { return b < a ? b : a; }

// @max
static inline int64_t max(int64_t a, int64_t b) { return b > a ? b : a; }

// @order
static inline int64_t order(int64_t a, int64_t b) { return (a > b) - (a < b); }

// @floor_div
static inline int64_t floor_div(int64_t a, int64_t b) {
    if (b > 0) return a < 0 ? ~(~a / b) : a / b;
    return b == 0 ? 0 : b == -1 ? sub(0, a) : a / b - (a % b > 0);
}

// @floor_rem
static inline int64_t floor_rem(int64_t a, int64_t b) {
    int64_t rest = b == 0 || b == -1 ? 0 : a % b;
    return rest != 0 && (rest < 0) != (b < 0) ? rest + b : rest;
}

// @pow2
static inline int64_t pow2(int64_t power) {
    if (power < 0 || power > 62) overflow();
    return INT64_C(1) << power;
}

// @has_bit
static inline bool has_bit(int64_t mask, int64_t position) {
    return position >= 0 && position <= 62 && ((mask >> position) & 1);
}

// @storable
// The two ends of the range mark empty cells.
static inline int64_t storable(int64_t value) {
    if (value == INT64_MIN || value == INT64_MAX) overflow();
    return value;
}

// @real_min
static inline double real_min(double a, double b) { return b < a ? b : a; }

// @real_max
static inline double real_max(double a, double b) { return b > a ? b : a; }

// @real_abs
static inline double real_abs(double a) { return fabs(a); }

// @real_div
static inline double real_div(double a, double b) { return b == 0 ? 0 : a / b; }

// @real_sqrt
static inline double real_sqrt(double a) { return a < 0 ? 0 : sqrt(a); }

// @real_ln
static inline double real_ln(double a) { return a <= 0 ? 0 : log(a); }

// @real_exp
static inline double real_exp(double a) { return exp(a); }

// @real_sin
static inline double real_sin(double a) { return sin(a); }

// @real_cos
static inline double real_cos(double a) { return cos(a); }

// @real_tan
static inline double real_tan(double a) { return tan(a); }

// @real_asin
static inline double real_asin(double a) { return fabs(a) > 1 ? 0 : asin(a); }

// @real_acos
static inline double real_acos(double a) { return fabs(a) > 1 ? 0 : acos(a); }

// @real_atan
static inline double real_atan(double a) { return atan(a); }

// @real_atan2
static inline double real_atan2(double y, double x) { return atan2(y + 0.0, x + 0.0); }

// @real_pow
static inline double real_pow(double a, double b) { return (a < 0 && b != floor(b)) || (a == 0 && b < 0) ? 0 : pow(a, b); }

// @real_floor
static inline int64_t real_floor(double a) {
    if (!(a >= -0x1p63 && a < 0x1p63)) overflow();
    return (int64_t)floor(a);
}

// @real_word
// An integer in the same order as the real.
static inline int64_t real_word(double real) {
    int64_t bits;
    real += 0.0;
    memcpy(&bits, &real, sizeof bits);
    return bits < 0 ? bits ^ INT64_MAX : bits;
}

// @word_real
static inline double word_real(int64_t word) {
    double real;
    word = word < 0 ? word ^ INT64_MAX : word;
    memcpy(&real, &word, sizeof real);
    return real;
}

// @Room
// The memory around a list. A list that ends where the used part does can grow there without being copied.
typedef struct Room {
    char *start, *used_from, *used_to, *end;
} Room;

// @new_room
// Room for `before` and `after` more items around a copy of `len` items.
static Room *new_room(const void *items, int64_t len, int64_t before, int64_t after, size_t each) {
    char *start = allocate(before + len + after, each), *from = start + before * each;
    if (len > 0) memcpy(from, items, len * each);
    return on_heap(&(Room){start, from, from + len * each, from + (len + after) * each}, sizeof(Room));
}

// @scratch
// Memory for a window that sticks out of its list. A loop has a slot for each of its windows.
static void *scratch(int64_t slot, size_t bytes) {
    static _Thread_local struct { void *memory; size_t bytes; } slots[64];
    if (slot >= 64) return allocate(bytes, 1);
    if (slots[slot].bytes < bytes) {
        free(slots[slot].memory);
        slots[slot].memory = malloc(2 * bytes);
        slots[slot].bytes = slots[slot].memory ? 2 * bytes : 0;
        require(slots[slot].memory != NULL, 3, "out of memory");
    }
    return slots[slot].memory;
}

// @compare_pairs
static int compare_pairs(const void *left, const void *right) {
    const int64_t *a = left, *b = right;
    return (int)(a[0] != b[0] ? order(a[0], b[0]) : order(a[1], b[1]));
}
