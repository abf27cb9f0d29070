// Tokens in, JSON out.

// @Io
// The whole input, which ends in a zero byte, and the input that is being read.
typedef struct {
    const char *next, *end, *name;
} Io;

// @start_reading
static void start_reading(Io *io) {
    size_t len = 0, size = 1 << 16;
    char *text = NULL;
    do {
        require((text = realloc(text, size *= 2)) != NULL, 3, "out of memory");
        len += fread(text + len, 1, size - 1 - len, stdin);
    } while (len == size - 1);
    require(!ferror(stdin), 1, "cannot read the standard input");
    text[len] = 0;
    *io = (Io){text + (strncmp(text, "\xef\xbb\xbf", 3) == 0 ? 3 : 0), text + len, ""};
}

// @now_reading
static void now_reading(Io *io, const char *name) { io->name = name; }

// @skip_space
static inline const char *skip_space(Io *io) {
    const char *next = io->next;
    while ((unsigned char)*next <= ' ' && next < io->end) next++;
    return io->next = next;
}

// @next_token
// Gives the start of a token, and moves to its end.
static inline const char *next_token(Io *io) {
    const char *start = skip_space(io), *end = start;
    while ((unsigned char)*end > ' ') end++;
    io->next = end;
    return start;
}

// @bad_token
static _Noreturn void bad_token(Io *io, const char *token, const char *expected) {
    fprintf(stderr, "error: `%s`: expected %s, ", io->name, expected);
    if (token == io->end) fputs("but the data ends\n", stderr);
    else fprintf(stderr, "found `%.*s`\n", (int)min(io->next - token, 40), token);
    exit(1);
}

// @finish_reading
static void finish_reading(Io *io) {
    if (skip_space(io) < io->end) fputs("warning: tokens are left over\n", stderr);
}

// @room_for
// A wrong length must not reserve more than the rest of the input can fill.
static int64_t room_for(Io *io, int64_t length) { return min(length, (io->end - io->next) / 2 + 1); }

// @read_int
static inline int64_t read_int(Io *io) {
    const char *token = skip_space(io), *digits = token + (*token == '-' || *token == '+'), *end = digits;
    uint64_t size = 0;
    while (*end == '0' && end[1] == '0') digits = ++end;
    for (; (unsigned char)(*end - '0') < 10; end++) size = size * 10 + (*end - '0');
    bool fits = end > digits && end - digits <= 19 + (*digits == '0') && size <= (uint64_t)INT64_MAX + (*token == '-');
    if (*end == '.') {
        do end++; while (*end == '0');
    }
    if (!fits || (unsigned char)*end > ' ') bad_token(io, next_token(io), "a whole number that fits in 64 bits");
    io->next = end;
    return (int64_t)(*token == '-' ? 0 - size : size);
}

// @read_length
static int64_t read_length(Io *io) {
    const char *token = skip_space(io);
    int64_t length = read_int(io);
    if (length < 0) bad_token(io, token, "a length");
    return length;
}

// @read_real
static double read_real(Io *io) {
    const char *token = next_token(io);
    char *end;
    double real = strtod(token, &end);
    bool decimal = token + strspn(token, "+-.0123456789eE") == io->next;
    if (end == token || end != io->next || !decimal || !isfinite(real)) bad_token(io, token, "a number");
    return real;
}

// @read_tag
// The position of the token among `names`, which a space separates.
static inline int64_t read_tag(Io *io, const char *names) {
    const char *token = next_token(io), *name = names;
    for (int64_t tag = 0, len = io->next - token; *name; tag++) {
        int64_t same = 0;
        while (same < len && name[same] == token[same]) same++;
        name += same;
        if (same == len && *name <= ' ') return tag;
        while (*name && *name++ != ' ') {}
    }
    bad_token(io, token, strcat(strcpy(allocate(strlen(names) + 9, 1), "one of: "), names));
}

// @read_bool
static bool read_bool(Io *io) { return read_tag(io, "false true 0 1") % 2 == 1; }

// @read_text
static CharList read_text(Io *io) {
    const char *token = next_token(io);
    if (token == io->next) bad_token(io, token, "a string");
    CharList text = CharList_buffer(io->next - token);
    if (io->next - token == 2 && token[0] == '"' && token[1] == '"') return text;
    for (const unsigned char *byte = (const unsigned char *)token; *byte > ' ';) {
        int more = *byte < 0x80 ? 0 : *byte < 0xe0 ? 1 : *byte < 0xf0 ? 2 : 3;
        bool valid = *byte < 0x80 || (*byte >= 0xc2 && *byte <= 0xf4);
        uint32_t code = *byte++ & (more ? 0x3f >> more : 0x7f), least = more < 2 ? 0 : more == 2 ? 0x800 : 0x10000;
        for (; more > 0 && (*byte & 0xc0) == 0x80; more--) code = code << 6 | (*byte++ & 0x3f);
        if (!valid || more > 0 || code < least || code > 0x10ffff || code >> 11 == 0x1b) bad_token(io, token, "UTF-8");
        CharList_push(&text, code);
    }
    return text;
}

// @read_char
static uint32_t read_char(Io *io) {
    const char *token = skip_space(io);
    CharList text = read_text(io);
    if (text.len != 1) bad_token(io, token, "one character");
    return text.items[0];
}

// @write_raw
static void write_raw(Io *io, const char *text) {
    (void)io;
    fputs(text, stdout);
}

// @write_int
static void write_int(Io *io, int64_t value) {
    (void)io;
    printf("%" PRId64, value);
}

// @write_real
// With the fewest digits that read back the same.
static void write_real(Io *io, double value) {
    char text[32];
    require(isfinite(value), 1, "a number is not finite");
    for (int digits = 15; digits <= 17; digits++) {
        snprintf(text, sizeof text, "%.*g", digits, value);
        if (strtod(text, NULL) == value) break;
    }
    write_raw(io, text);
    write_raw(io, strpbrk(text, ".e") ? "" : ".0");
}

// @write_char
static void write_char(Io *io, uint32_t code) {
    (void)io;
    int more = code < 0x80 ? 0 : code < 0x800 ? 1 : code < 0x10000 ? 2 : 3;
    if (code < ' ' || code == '"' || code == '\\') printf("\\u%04" PRIx32, code);
    else putchar(more ? (0xff80 >> more & 0xff) | code >> 6 * more : code);
    while (more-- > 0) putchar(0x80 | (code >> 6 * more & 0x3f));
}

// @finish_writing
static void finish_writing(Io *io) {
    write_raw(io, "\n");
    // A reader that has gone away is no error.
    require((fflush(stdout) == 0 && !ferror(stdout)) || errno == EPIPE, 1, "cannot write the answer");
}
