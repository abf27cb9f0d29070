//! The token format: values separated by white space, in the order of the declarations.

use methyl_lang::{Budget, Contract, Error, GlobalKind, Limit, List, Program, Value};

use crate::builder::{Builder, MANY_ROWS, characters};
use crate::contract::{self, Place, is_record, is_text, show_path};
use crate::digits::{int_token, int_tokens};
use crate::encoding::{numbered_lines, position};
use crate::inputs::Inputs;
use crate::origin::Given;
use crate::scalar::{self, describe, quote};
use crate::scope::Scope;
use crate::tree_tokens;
use crate::walk::{Visitor, walk};

/// How an empty string is written.
const EMPTY: &str = "\"\"";
/// What comes before an optional value, by how many values follow.
const OPTIONAL: [&str; 2] = ["None", "Some"];

/// Reads one instance from a text that may have comment lines, which start with `#` unless `comment` says otherwise.
/// A string may start so too, and is no comment if the text can be read as it stands.
pub(crate) fn read_commented(
    program: &Program,
    source: &str,
    text: &str,
    comment: Option<&str>,
    budget: &Budget,
) -> Result<Inputs, Error> {
    let prefix = comment.unwrap_or("#");
    let is_comment = |line: &str| line.trim_start().starts_with(prefix);
    if prefix.is_empty() || !text.contains(prefix) || !numbered_lines(text).any(|(_, line)| is_comment(line)) {
        return read(program, source, text, budget);
    }
    let without_comments = || {
        let lines: Vec<_> = numbered_lines(text).map(|(_, line)| if is_comment(line) { "" } else { line }).collect();
        read(program, source, &lines.join("\n"), budget)
    };
    if comment.is_some() || !contract::inputs(program).any(|(_, input)| contract::has_characters(program, input)) {
        return without_comments();
    }
    let (mut inputs, taken) = match read(program, source, text, budget) {
        Ok(inputs) if inputs.warnings.is_empty() => return Ok(inputs),
        Ok(inputs) => (inputs, "data"),
        Err(error) => (without_comments().map_err(|_| error)?, "comments"),
    };
    inputs.warnings.push(format!(
        "{source}: lines that start with `#` are taken as {taken}; settle it with `--comment '#'` or `--comment none`"
    ));
    Ok(inputs)
}

fn read(program: &Program, source: &str, text: &str, budget: &Budget) -> Result<Inputs, Error> {
    let (builder, scope) = (Builder::new(program, budget), Scope::new(program, budget));
    let mut reader = Reader { source, text, at: 0, name: "", builder, scope, lengths: Vec::new() };
    let mut inputs = Inputs::new(program);
    let needed = program.globals.iter().rposition(|global| !matches!(global.kind, GlobalKind::Constant(_)));
    for (id, global) in program.globals.iter().enumerate().take(needed.map_or(0, |last| last + 1)) {
        reader.name = &global.name;
        let tree =
            contract::of_global(program, id).and_then(|it| tree_tokens::read(program, it, (text, reader.at), budget));
        let is_checked = tree.is_some();
        let value = match (&global.kind, tree) {
            (_, Some((tree, end))) => {
                reader.at = end;
                tree
            }
            (GlobalKind::Size, _) => Value::Int(reader.length()?),
            (GlobalKind::Input(contract), _) => reader.value(contract)?,
            (GlobalKind::Constant(expr), _) => reader.scope.machine.eval_global(expr)?,
        };
        inputs.given[id] = Some(Given::new(value.clone(), source).checked(is_checked));
        reader.scope.machine.push_global(value);
    }
    if let Some(word) = reader.word() {
        let (line, _) = position(text, reader.at);
        let (count, first) = (1 + std::iter::from_fn(|| reader.word()).count(), quote(word));
        let tokens = if count == 1 { "token is" } else { "tokens are" };
        inputs.warnings.push(format!("{source}: {count} {tokens} left over, from {first} on line {line}"));
    }
    Ok(inputs)
}

struct Reader<'p> {
    source: &'p str,
    text: &'p str,
    at: usize,
    /// The global that is being read.
    name: &'p str,
    builder: Builder<'p>,
    scope: Scope<'p>,
    /// How many parts each open value has.
    lengths: Vec<usize>,
}

impl<'p> Reader<'p> {
    fn value(&mut self, mut contract: &'p Contract) -> Result<Value, Error> {
        loop {
            self.builder.tick()?;
            let mut finished = self.begin(contract)?;
            contract = loop {
                let (Some(place), Some(&len)) = (self.builder.open.last_mut(), self.lengths.last()) else {
                    return Ok(finished.unwrap_or(Value::List(List::default())));
                };
                if let Some(part) = finished {
                    self.builder.parts.push(part);
                    place.index += 1;
                }
                // Most fields are integers, which need none of the machinery.
                while place.index < len
                    && let Some(Contract::Int(_)) = place.part(self.builder.program)
                    && let Some((int, end)) = int_token(self.text.as_bytes(), self.at)
                {
                    self.builder.parts.push(Value::Int(int));
                    (self.at, place.index) = (end, place.index + 1);
                }
                match place.part(self.builder.program) {
                    Some(next) if place.index < len => break next,
                    _ => {
                        self.lengths.pop();
                        finished = Some(self.builder.close(len));
                    }
                }
            };
        }
    }

    /// Reads a whole value, or opens one whose parts follow.
    #[inline]
    fn begin(&mut self, contract: &'p Contract) -> Result<Option<Value>, Error> {
        let program = self.builder.program;
        let mut place = Place::first(contract, 0);
        let len = match contract {
            Contract::Int(_) => return self.int(contract).map(|int| Some(Value::Int(int))),
            Contract::List(element, length) if !is_text(contract) => {
                let len = match length {
                    Some(length) => self.scope.value(length)?.as_int().unwrap_or(0).max(0),
                    None => self.length()?,
                } as usize;
                if let Contract::Int(_) = **element {
                    return self.ints(place, element, len).map(Some);
                }
                if len > List::MAX_LEN.max(self.text.len()) {
                    return Err(Error::limit(
                        Limit::Size,
                        self.message(&format!("a list of {len} elements is too long")),
                    ));
                }
                if len >= MANY_ROWS {
                    let start = self.at;
                    if let Some(columns) = self.columns(element, len)? {
                        return Ok(Some(Value::List(columns)));
                    }
                    self.at = start;
                }
                len
            }
            Contract::Named(id) if !program.types[*id].is_record => {
                let word = self.expect_word(contract)?;
                let Some(tag) = scalar::constructor(&program.types[*id], word) else {
                    return self.parse(contract, word).map(Some);
                };
                place.tag = tag;
                place.arity(program)
            }
            _ if contract.as_optional().is_some() => {
                let word = self.word().unwrap_or_default();
                let problem = || format!("expected `None`, or `Some` and a value, found {}", quote(word));
                OPTIONAL.iter().position(|tag| *tag == word).ok_or_else(|| Error::runtime(self.message(&problem())))?
            }
            Contract::Named(_) | Contract::Tuple(_) => place.arity(program),
            _ => {
                let word = self.expect_word(contract)?;
                return self.parse(contract, if word == EMPTY { "" } else { word }).map(Some);
            }
        };
        self.builder.open.push(place);
        self.lengths.push(len);
        Ok(None)
    }

    /// Rows of scalars, by column. `None` for other rows, and where a token needs more care or a message.
    fn columns(&mut self, row: &'p Contract, len: usize) -> Result<Option<List>, Error> {
        let program = self.builder.program;
        if !matches!(row, Contract::Tuple(_)) && !is_record(program, row) || row.as_optional().is_some() {
            return Ok(None);
        }
        let fields: Vec<_> = (0..).map_while(|index| Place { index, ..Place::first(row, 0) }.part(program)).collect();
        let has_room = len.saturating_mul(fields.len()) <= (self.text.len() - self.at) / 2 + 1;
        if fields.is_empty() || !has_room || fields.iter().any(|field| contract::has_parts(field)) {
            return Ok(None);
        }
        let mut columns = fields.iter().map(|_| self.builder.ints(len)).collect::<Result<Vec<_>, _>>()?;
        for _ in 0..len {
            self.builder.tick()?;
            for (field, column) in fields.iter().zip(&mut columns) {
                column.push(match (field, int_token(self.text.as_bytes(), self.at)) {
                    (Contract::Int(_), Some((word, end))) => {
                        self.at = end;
                        word
                    }
                    _ => {
                        match self.word().filter(|word| *word != EMPTY).map(|word| scalar::parse(program, field, word))
                        {
                            Some(Ok(value)) => value.word(),
                            _ => return Ok(None),
                        }
                    }
                });
            }
        }
        let lists = columns.into_iter().zip(fields).map(|(words, field)| List::from_words(words, &field.plain()));
        Ok(Some(List::from_columns(lists.collect())))
    }

    fn ints(&mut self, place: Place<'p>, element: &Contract, len: usize) -> Result<Value, Error> {
        // A wrong length must not reserve more than the rest of the file can fill.
        let mut ints = self.builder.ints(len.min((self.text.len() - self.at) / 2 + 1))?;
        while ints.len() < len {
            self.at = int_tokens(self.text.as_bytes(), self.at, len, &mut ints);
            if ints.len() < len {
                self.builder.open.push(Place { index: ints.len(), ..place });
                ints.push(self.int(element)?);
                self.builder.open.pop();
            }
        }
        Ok(Value::List(List::from_ints(ints)))
    }

    #[inline]
    fn int(&mut self, contract: &Contract) -> Result<i64, Error> {
        if let Some((int, end)) = int_token(self.text.as_bytes(), self.at) {
            self.at = end;
            return Ok(int);
        }
        let word = self.expect_word(contract)?;
        Ok(self.parse(contract, word)?.as_int().unwrap_or(0))
    }

    fn length(&mut self) -> Result<i64, Error> {
        match self.int(&contract::SIZE)? {
            len @ 0.. => Ok(len),
            len => Err(Error::runtime(self.message(&format!("expected a length, found {len}")))),
        }
    }

    #[inline]
    fn word(&mut self) -> Option<&'p str> {
        let bytes = self.text.as_bytes();
        loop {
            let start = self.at + bytes[self.at..].iter().position(|byte| *byte > b' ')?;
            self.at = bytes[start..].iter().position(|byte| *byte <= b' ').map_or(bytes.len(), |len| start + len);
            let word = self.text[start..self.at].trim();
            if !word.is_empty() {
                return Some(word);
            }
        }
    }

    #[inline]
    fn expect_word(&mut self, contract: &Contract) -> Result<&'p str, Error> {
        self.word().ok_or_else(|| {
            let expected = describe(self.builder.program, contract);
            Error::runtime(self.message(&format!("expected {expected}, but the data ends")))
        })
    }

    fn parse(&self, contract: &Contract, word: &str) -> Result<Value, Error> {
        scalar::parse(self.builder.program, contract, word).map_err(|problem| {
            let hint = if word.contains([',', ';']) {
                "; only white space separates tokens, and a number has a decimal point and no commas"
            } else {
                ""
            };
            Error::runtime(self.message(&format!("{problem}{hint}")))
        })
    }

    fn message(&self, problem: &str) -> String {
        let (line, _) = position(self.text, self.at.saturating_sub(1));
        let path = show_path(self.builder.program, self.name, &self.builder.open);
        format!("{}, line {line}: `{path}`: {problem}", self.source)
    }
}

/// An instance in the token format, unless it holds text that no token can: white space, or just two quotes.
pub fn to_tokens(program: &Program, globals: &[Value]) -> Option<String> {
    let mut writer = Writer { program, out: String::new() };
    for (id, value) in globals.iter().enumerate() {
        if let Some(contract) = contract::of_global(program, id) {
            walk(program, value, contract, &mut writer).ok()?;
            writer.out.truncate(writer.out.trim_end_matches(' ').len());
            writer.out.push('\n');
        }
    }
    Some(writer.out)
}

struct Writer<'p> {
    program: &'p Program,
    out: String,
}

impl Writer<'_> {
    fn text(&mut self, text: &str) -> Result<(), ()> {
        if text == EMPTY || text.contains(|each: char| each <= ' ' || each.is_whitespace()) {
            return Err(());
        }
        self.out.push_str(if text.is_empty() { EMPTY } else { text });
        Ok(())
    }
}

impl<'p> Visitor<'p> for Writer<'p> {
    type Stop = ();

    fn enter(&mut self, value: &Value, contract: &'p Contract, _: Option<Place<'p>>) -> Result<bool, ()> {
        match (value, contract) {
            (Value::Char(character), _) => self.text(&character.to_string())?,
            (Value::List(list), _) if is_text(contract) => self.text(&characters(list))?,
            (Value::List(list), Contract::List(_, None)) => {
                scalar::write(&Value::Int(list.len() as i64), &mut self.out)
            }
            (Value::Data(data), Contract::Named(id)) if !is_record(self.program, contract) => {
                self.out.push_str(&self.program.types[*id].variants[data.tag() as usize].name);
            }
            _ if contract.as_optional().is_some() => {
                self.out.push_str(OPTIONAL[usize::from(value.present().is_some())])
            }
            (Value::List(_) | Value::Data(_), _) => return Ok(true),
            _ => scalar::write(value, &mut self.out),
        }
        self.out.push(' ');
        Ok(!is_text(contract))
    }
}
