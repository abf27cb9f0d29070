// Tokens in, JSON out.

// @Io
/// The whole input, how far it is read and what is being read; and the output.
#[derive(Default)]
struct Io {
    input: std::cell::OnceCell<String>,
    next: Cell<usize>,
    name: Cell<&'static str>,
    output: RefCell<String>,
}

// @start_reading
fn start_reading(io: &Io) {
    let text = std::io::read_to_string(std::io::stdin()).unwrap_or_else(|_| fail(1, "cannot read the input as UTF-8"));
    io.next.set(if text.starts_with('\u{feff}') { 3 } else { 0 });
    io.name.set("");
    io.input.get_or_init(|| text);
}

// @now_reading
fn now_reading(io: &Io, name: &'static str) {
    io.name.set(name);
}

// @skip_space
/// Gives the whole input, and where the next token starts.
#[inline]
fn skip_space(io: &Io) -> (&str, usize) {
    let (text, mut start) = (io.input.get().map_or("", String::as_str), io.next.get());
    while text.as_bytes().get(start).is_some_and(|byte| *byte <= b' ') {
        start += 1;
    }
    (text, start)
}

// @next_token
/// Empty where the data ends.
#[inline]
fn next_token(io: &Io) -> &str {
    let (text, start) = skip_space(io);
    io.next.set(start + text.as_bytes()[start..].iter().take_while(|byte| **byte > b' ').count());
    &text[start..io.next.get()]
}

// @bad_token
#[cold]
fn bad_token(io: &Io, token: &str, expected: &str) -> ! {
    let found = if token.is_empty() { "but the data ends".into() } else { format!("found `{token:.40}`") };
    fail(1, &format!("`{}`: expected {expected}, {found}", io.name.get()))
}

// @finish_reading
fn finish_reading(io: &Io) {
    if !next_token(io).is_empty() {
        eprintln!("warning: tokens are left over");
    }
}

// @room_for
/// A wrong length must not reserve more than the rest of the input can fill.
fn room_for(io: &Io, length: i64) -> i64 {
    let (text, start) = skip_space(io);
    length.min(((text.len() - start) / 2 + 1) as i64)
}

// @read_int
#[inline]
fn read_int(io: &Io) -> i64 {
    let (text, start) = skip_space(io);
    let byte = |position: usize| text.as_bytes().get(position).copied().unwrap_or(0);
    let digits = start + usize::from(byte(start) == b'-');
    let (mut end, mut size) = (digits, 0i64);
    while byte(end).is_ascii_digit() {
        size = size.wrapping_mul(10).wrapping_add(i64::from(byte(end) - b'0'));
        end += 1;
    }
    if (1..=18).contains(&(end - digits)) && byte(end) <= b' ' {
        io.next.set(end);
        return if digits > start { -size } else { size };
    }
    let token = next_token(io);
    let whole = token.split_once('.').filter(|(_, rest)| rest.bytes().all(|it| it == b'0')).map_or(token, |it| it.0);
    whole.parse().unwrap_or_else(|_| bad_token(io, token, "a whole number that fits in 64 bits"))
}

// @read_length
fn read_length(io: &Io) -> i64 {
    let length = read_int(io);
    if length < 0 { bad_token(io, &length.to_string(), "a length") } else { length }
}

// @read_real
fn read_real(io: &Io) -> f64 {
    let token = next_token(io);
    token.parse().ok().filter(|real: &f64| real.is_finite()).unwrap_or_else(|| bad_token(io, token, "a number"))
}

// @read_tag
/// The position of the token among `names`, which a space separates.
#[inline]
fn read_tag(io: &Io, names: &str) -> i64 {
    let token = next_token(io);
    let tag = names.as_bytes().split(|byte| *byte == b' ').position(|name| name == token.as_bytes());
    tag.unwrap_or_else(|| bad_token(io, token, &format!("one of: {names}"))) as i64
}

// @read_bool
fn read_bool(io: &Io) -> bool {
    read_tag(io, "false true 0 1") % 2 == 1
}

// @read_text
fn read_text(io: &Io) -> List<u32> {
    match next_token(io) {
        "" => bad_token(io, "", "a string"),
        "\"\"" => List::default(),
        token => List::from(token.chars().map(u32::from).collect::<Vec<u32>>()),
    }
}

// @read_char
fn read_char(io: &Io) -> u32 {
    let token = next_token(io);
    token.parse::<char>().map_or_else(|_| bad_token(io, token, "one character"), u32::from)
}

// @write_raw
fn write_raw(io: &Io, text: &str) {
    io.output.borrow_mut().push_str(text);
}

// @write_int
fn write_int(io: &Io, value: i64) {
    write_raw(io, &value.to_string());
}

// @write_real
fn write_real(io: &Io, value: f64) {
    require(value.is_finite(), 1, "a number is not finite");
    write_raw(io, &format!("{value:?}"));
}

// @write_char
fn write_char(io: &Io, code: u32) {
    match char::from_u32(code) {
        Some(plain) if plain >= ' ' && plain != '"' && plain != '\\' => io.output.borrow_mut().push(plain),
        _ => write_raw(io, &format!("\\u{code:04x}")),
    }
}

// @finish_writing
fn finish_writing(io: &Io) {
    write_raw(io, "\n");
    let written = std::io::Write::write_all(&mut std::io::stdout(), io.output.take().as_bytes());
    // A reader that has gone away is no error.
    require(written.err().is_none_or(|error| error.kind() == std::io::ErrorKind::BrokenPipe), 1, "cannot write the answer");
}
