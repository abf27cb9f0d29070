//! C: its reserved words, `solve` and `main`.

/// Besides those of the language: the macros and types of its headers, and the locals of [`END`].
pub(crate) const KEYWORDS: &str = "alignas alignof asm auto bool break case char const constexpr continue default do \
    double else enum errno extern false float for goto i386 if inline int linux long math_errhandling nullptr register \
    restrict return sched_priority short signed sizeof static static_assert stderr stdin stdout struct switch \
    thread_local true typedef typeof typeof_unqual union unix unsigned void volatile while int8_t int32_t int64_t \
    uint32_t size_t jmp_buf setjmp data handler outer release_memory stop stopped allocations allocated stack_floor \
    allocate row_width stack_bytes pick_32 pick_64 min_32 max_32 add_32 add_64 sub_32 sub_64 mul_32 mul_64 \
    sa_handler sa_sigaction si_addr si_band si_fd si_int si_pid si_ptr si_status si_uid si_value \
    IntList CharList Lane Mode Room Block";

pub(crate) const HEAD: &str = include_str!("../../runtime/head.c");

pub(crate) const LISTS: &str = "// A list is `len` items. `room` is null in one of your own.";

pub(crate) const ANSWER: &str = r#"
typedef struct {
    int status;         // 0; or 1 for an error in the data and 3 for a limit, with a message
    const char *message;
    bool feasible;
    $SCORE value;
    $SOLUTION solution; // only if `traced`
} Answer;

// The optimum, and if `traced` a solution that attains it. Deep data needs a big stack.
Answer solve($PARAMSbool traced)"#;

/// What a header has around the types and [`ANSWER`].
pub(crate) const HEADER: [&str; 2] = [
    r#"
#pragma once

#include <stdbool.h>
#include <stdint.h>

#ifdef __cplusplus
extern "C" {
#endif
"#,
    r#";

// Frees what this thread's calls of `solve` have allocated, their solutions included.
void release_memory(void);

#ifdef __cplusplus
}
#endif
"#,
];

/// It follows [`ANSWER`].
pub(crate) const END: &str = r#" {
    Data data = {$FIELDS};
    jmp_buf handler, *outer = stopped.handler;
    if (setjmp(handler)) {
        stopped.handler = outer;
        return (Answer){.status = stopped.status, .message = stopped.message};
    }
    stopped.handler = &handler;
    optimise(&data, traced);
    stopped.handler = outer;
    return (Answer){0, NULL, data.feasible, data.optimum, data.solution};
}

static size_t stack_bytes = (size_t)1 << 30;

__attribute__((unused)) static void *run(void *traced) {
    stack_floor = (uintptr_t)__builtin_frame_address(0) - stack_bytes + (1 << 20);
    Data data = {0}, *d = &data;
    read_inputs(d);
    Answer answer = solve($ARGS*(bool *)traced);
    if (answer.status != 0) stop(answer.status, answer.message);
    write_answer(d, answer.feasible, *(bool *)traced, answer.value, answer.solution);
    return NULL;
}

// Define METHYL_NO_MAIN to link this into a program of your own.
#ifndef METHYL_NO_MAIN
int main(int argc, char **argv) {
    bool traced = argc == 1;
    signal(SIGPIPE, SIG_IGN);
    if (argc > 2 || (argc == 2 && strcmp(argv[1], "--value-only") != 0)) {
        stop(2, "the only option is --value-only; the data is read from the standard input");
    }
    for (; stack_bytes > 1 << 21; stack_bytes /= 2) {
        pthread_attr_t attributes;
        pthread_t thread;
        if (pthread_attr_init(&attributes) == 0 && pthread_attr_setstacksize(&attributes, stack_bytes) == 0 &&
            pthread_create(&thread, &attributes, run, &traced) == 0) {
            return pthread_join(thread, NULL) != 0;
        }
    }
    stop(3, "out of memory");
}
#endif
"#;
