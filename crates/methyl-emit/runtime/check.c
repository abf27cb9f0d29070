// All of the C support in one unit, for the compiler's warnings. It stands in for the types of a program.
#include "head.c"

typedef uint32_t AnyItem;
typedef struct { AnyItem *items; int64_t len; struct Room *room; } AnyList;
typedef struct { int64_t *items; int64_t len; struct Room *room; } IntList;
void IntList_push(IntList *buffer, int64_t item);
IntList IntList_buffer(int64_t capacity);
#define CharList AnyList
#define CharList_buffer AnyList_buffer
#define CharList_push AnyList_push

#include "base.c"
#include "list.c"
#include "tables.c"
#include "io.c"
