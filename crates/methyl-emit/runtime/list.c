// The functions of a list. Each type of list gets a copy, with its own names for `AnyList` and `AnyItem`.

// @AnyList_at
static inline AnyItem AnyList_at(AnyList list, int64_t position) {
    return (uint64_t)position < (uint64_t)list.len ? list.items[position] : (AnyItem){0};
}

// @AnyList_of
static AnyList AnyList_of(const AnyItem *items, int64_t len) {
    return (AnyList){on_heap(items, len * sizeof *items), len, NULL};
}

// @AnyList_sublist
static AnyList AnyList_sublist(AnyList list, int64_t from, int64_t to) {
    if (from < 0 || from >= to || to > list.len) return (AnyList){0};
    return (AnyList){list.items + from, to - from, list.room};
}

// @AnyList_concat
static AnyList AnyList_concat(AnyList a, AnyList b) {
    if (a.len == 0 || b.len == 0) return a.len == 0 ? b : a;
    size_t each = sizeof *a.items, first = a.len * each, second = b.len * each;
    int64_t len = a.len + b.len;
    if (a.len >= b.len) {
        Room *room = a.room;
        if (!room || room->used_to != (char *)a.items + first || (size_t)(room->end - room->used_to) < second) {
            room = new_room(a.items, a.len, len / 2, b.len + len / 2, each);
        }
        memcpy(room->used_to, b.items, second);
        room->used_to += second;
        return (AnyList){(AnyItem *)room->used_to - len, len, room};
    }
    Room *room = b.room;
    if (!room || room->used_from != (char *)b.items || (size_t)(room->used_from - room->start) < first) {
        room = new_room(b.items, b.len, a.len + len / 2, len / 2, each);
    }
    room->used_from -= first;
    return (AnyList){memcpy(room->used_from, a.items, first), len, room};
}

// @AnyList_window
// `count` items from `start` on. Beyond the ends they are zero, or the nearest item if `clamped`.
static inline const AnyItem *AnyList_window(AnyList list, int64_t start, int64_t count, bool clamped, int64_t slot) {
    if (start >= 0 && start <= list.len - count) return list.items + start;
    AnyItem *padded = scratch(slot, mul(count, sizeof *padded));
    for (int64_t k = 0; k < count; k++) {
        padded[k] = AnyList_at(list, clamped ? min(max(add(start, k), 0), list.len - 1) : add(start, k));
    }
    return padded;
}

// @AnyList_sort_by
static AnyList AnyList_sort_by(AnyList list, IntList keys) {
    int64_t (*ranked)[2] = allocate(list.len, sizeof *ranked);
    AnyItem *items = allocate(list.len, sizeof *items);
    for (int64_t k = 0; k < list.len; k++) ranked[k][0] = keys.items[k], ranked[k][1] = k;
    qsort(ranked, list.len, sizeof *ranked, compare_pairs);
    for (int64_t k = 0; k < list.len; k++) items[k] = list.items[ranked[k][1]];
    return (AnyList){items, list.len, NULL};
}

// @AnyList_buffer
static AnyList AnyList_buffer(int64_t capacity) {
    if (capacity <= 0) return (AnyList){0};
    Room *room = new_room(NULL, 0, 0, capacity, sizeof(AnyItem));
    room->used_to = room->end;
    return (AnyList){(AnyItem *)room->start, 0, room};
}

// @AnyList_push
static inline void AnyList_push(AnyList *buffer, AnyItem item) {
    if (!buffer->room || (char *)(buffer->items + buffer->len) == buffer->room->end) {
        buffer->room = new_room(buffer->items, buffer->len, 0, buffer->len + 4, sizeof item);
        buffer->room->used_to = buffer->room->end;
        buffer->items = (AnyItem *)buffer->room->start;
    }
    buffer->items[buffer->len++] = item;
}

// @AnyList_fetch
static inline AnyItem AnyList_fetch(const AnyList *buffer, int64_t position) { return buffer->items[position]; }

// @AnyList_store
static inline void AnyList_store(AnyList *buffer, int64_t position, AnyItem item) { buffer->items[position] = item; }
