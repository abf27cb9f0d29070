//! From JSON to values of the declared types.

use methyl_lang::{Budget, Contract, Error, Field, List, Program, TypeDef, Value};
use rustc_hash::FxHashMap;

use super::lexer::{Lexer, Problem};
use crate::builder::Builder;
use crate::contract::{self, Place, find_name, is_text, show_path};
use crate::encoding::position;
use crate::inputs::Inputs;
use crate::origin::Given;
use crate::scalar::{self, describe, quote};

/// One JSON value and where it stands.
#[derive(Clone, Copy)]
pub(crate) struct Document<'t> {
    pub source: &'t str,
    /// Its first line, if it is one of several in its file.
    pub line: Option<usize>,
    pub text: &'t str,
}

impl Document<'_> {
    pub fn name(&self) -> String {
        self.line.map_or(self.source.into(), |line| format!("{}, line {line}", self.source))
    }
}

/// Reads an object with a key for each input.
pub(crate) fn read_instance(program: &Program, document: Document, budget: &Budget) -> Result<Inputs, Error> {
    let mut reader = Reader::new(program, document, budget);
    reader.instance().map_err(|fault| reader.explain(fault))
}

/// Reads the value of the input `name`.
pub(crate) fn read_value(
    program: &Program,
    name: &str,
    contract: &Contract,
    document: Document,
    budget: &Budget,
) -> Result<Value, Error> {
    let mut reader = Reader { name, ..Reader::new(program, document, budget) };
    reader.input(contract).and_then(|value| reader.end().map(|()| value)).map_err(|fault| reader.explain(fault))
}

fn given_twice(name: &str, key: &str) -> Problem {
    match key == name {
        true => format!("`{name}` is given twice"),
        false => format!("{} and an earlier key could both be `{name}`; spell the right one exactly so", quote(key)),
    }
}

enum Fault {
    /// At the lexer's position, in the part that is being read.
    Here(Problem),
    Limit(Box<Error>),
}

impl From<Problem> for Fault {
    fn from(problem: Problem) -> Fault {
        Fault::Here(problem)
    }
}

/// What comes after a part of a value, or after its opening.
enum Next<'p> {
    Part(&'p Contract),
    End(usize),
}

struct Reader<'p> {
    document: Document<'p>,
    lexer: Lexer<'p>,
    builder: Builder<'p>,
    /// The input that is being read.
    name: &'p str,
    /// For the open records, which field each part is: keys come in any order.
    fields: Vec<usize>,
    /// Where each open record's entries in `fields` start.
    records: Vec<usize>,
    /// For the names that other keys resemble, whether the document has a key that is exactly so.
    spelt_exactly: FxHashMap<&'p str, bool>,
    /// For the open records, where in `fields` those are whose keys only resemble their names.
    inexact: Vec<usize>,
}

impl<'p> Reader<'p> {
    fn new(program: &'p Program, document: Document<'p>, budget: &'p Budget) -> Reader<'p> {
        let (lexer, builder) = (Lexer::new(document.text), Builder::new(program, budget));
        Reader {
            document,
            lexer,
            builder,
            name: "",
            fields: Vec::new(),
            records: Vec::new(),
            spelt_exactly: FxHashMap::default(),
            inexact: Vec::new(),
        }
    }

    fn explain(&self, fault: Fault) -> Error {
        let problem = match fault {
            Fault::Here(problem) => problem,
            Fault::Limit(error) => return *error,
        };
        let (line, column) = position(self.document.text, self.lexer.at);
        let path = match self.name {
            "" => String::new(),
            name => format!("`{}`: ", show_path(self.builder.program, name, &self.builder.open)),
        };
        let (source, line) = (self.document.source, self.document.line.unwrap_or(1) + line - 1);
        Error::runtime(format!("{source}, line {line}, column {column}: {path}{problem}"))
    }

    fn instance(&mut self) -> Result<Inputs, Fault> {
        let (program, source) = (self.builder.program, self.document.name());
        let mut inputs = Inputs::new(program);
        if !self.lexer.eat(b'{') {
            return Err(self.lexer.unexpected("an object with a key for each input").into());
        }
        let (mut count, mut exact) = (0, Vec::new());
        while self.lexer.has_more(count, b'}')? {
            count += 1;
            let key = self.lexer.key()?;
            let id = find_name(&key, program.globals.iter().map(|global| global.name.as_str())).filter(|id| {
                let name = &program.globals[*id].name;
                exact.extend((key == *name).then_some(*id));
                key == *name || !(exact.contains(id) || self.has_key_ahead(name))
            });
            let Some((id, contract)) = id.and_then(|id| Some((id, contract::of_global(program, id)?))) else {
                inputs.warnings.push(format!("{source}: the key {} is not an input, so it is ignored", quote(&key)));
                self.lexer.skip_value()?;
                continue;
            };
            if inputs.given[id].is_some() {
                return Err(given_twice(&program.globals[id].name, &key).into());
            }
            self.name = &program.globals[id].name;
            inputs.given[id] = Some(Given::new(self.input(contract)?, &source));
            self.name = "";
        }
        self.end().map(|()| inputs)
    }

    /// Whether a later key of the present object is exactly `name`. That one wins over any that only resembles it.
    fn has_key_ahead(&mut self, name: &'p str) -> bool {
        let text = self.document.text;
        if !*self.spelt_exactly.entry(name).or_insert_with(|| text.contains(&format!("\"{name}\""))) {
            return false;
        }
        let mut ahead = Lexer::new(text);
        ahead.at = self.lexer.at;
        while ahead.skip_value().is_ok() && ahead.has_more(1, b'}') == Ok(true) {
            if ahead.key().is_ok_and(|key| key == name) {
                return true;
            }
        }
        false
    }

    fn end(&mut self) -> Result<(), Fault> {
        self.lexer.peek().map_or(Ok(()), |_| Err(self.lexer.unexpected("the end of the data").into()))
    }

    /// The input that is being read. A look-up table may be an object, nested for a second key.
    fn input(&mut self, contract: &'p Contract) -> Result<Value, Fault> {
        let is_table = self.builder.program.globals.iter().any(|global| global.keys > 0 && global.name == self.name);
        match contract {
            Contract::List(row, _)
                if let Contract::Tuple(columns) = &**row
                    && is_table
                    && self.lexer.peek() == Some(b'{') =>
            {
                let mut rows = Vec::new();
                self.entries(columns, &[], &mut rows)?;
                Ok(Value::List(rows.into()))
            }
            _ => self.value(contract),
        }
    }

    /// Adds the rows of a look-up table that start with `keys`.
    fn entries(&mut self, columns: &'p [Contract], keys: &[Value], rows: &mut Vec<Value>) -> Result<(), Fault> {
        let column = &columns[keys.len()];
        if keys.len() + 1 == columns.len() {
            rows.push(Value::data(0, [keys, &[self.value(column)?]].concat()));
            return Ok(());
        }
        self.lexer.expect(b'{')?;
        let mut count = 0;
        while self.lexer.has_more(count, b'}')? {
            count += 1;
            let key = scalar::parse(self.builder.program, column, &self.lexer.key()?)?;
            self.entries(columns, &[keys, &[key]].concat(), rows)?;
        }
        Ok(())
    }

    fn value(&mut self, mut contract: &'p Contract) -> Result<Value, Fault> {
        loop {
            self.builder.tick().map_err(|error| Fault::Limit(Box::new(error)))?;
            let mut finished = self.begin(contract)?;
            contract = loop {
                let Some(mut place) = self.builder.open.pop() else {
                    return Ok(finished.unwrap_or(Value::List(List::default())));
                };
                let has_part = finished.is_some();
                self.builder.parts.extend(finished);
                // While the place is off the stack, a fault in the punctuation is put down to the whole.
                let next = self.advance(&mut place, has_part)?;
                self.builder.open.push(place);
                match next {
                    Next::Part(contract) => break contract,
                    Next::End(count) => finished = Some(self.builder.close(count)),
                }
            };
        }
    }

    /// Reads a whole value, or opens one whose parts follow.
    #[inline]
    fn begin(&mut self, contract: &'p Contract) -> Result<Option<Value>, Problem> {
        let program = self.builder.program;
        let mut place = Place::first(contract, 0);
        match (contract, self.lexer.peek()) {
            (Contract::Int(_), _) if let Some(int) = self.lexer.int() => return Ok(Some(Value::Int(int))),
            (Contract::List(element, _), Some(b'[')) if matches!(**element, Contract::Int(_)) => {
                return self.ints(place, element).map(Some);
            }
            (_, next) if contract.as_optional().is_some() => {
                let start = self.lexer.at;
                if next == Some(b'n') && self.lexer.word() == "null" {
                    return Ok(Some(Value::optional(None)));
                }
                self.lexer.at = start;
            }
            (Contract::List(..) | Contract::Tuple(_), Some(b'[')) => self.lexer.at += 1,
            (Contract::Named(id), Some(b'{')) => {
                self.lexer.at += 1;
                match &program.types[*id] {
                    TypeDef { is_record: true, .. } => self.records.push(self.fields.len()),
                    definition => place.tag = self.constructor(definition, contract)?,
                }
                if !program.types[*id].is_record && place.arity(program) > 1 {
                    self.lexer.expect(b'[')?;
                }
            }
            _ => return self.atom(contract).map(Some),
        }
        self.builder.open.push(place);
        Ok(None)
    }

    /// The key of an enum value that has fields.
    fn constructor(&mut self, definition: &TypeDef, contract: &Contract) -> Result<u32, Problem> {
        let start = self.lexer.at;
        let tag = scalar::constructor(definition, &self.lexer.key()?);
        let problem = match tag.map(|tag| (tag, &definition.variants[tag as usize])) {
            Some((tag, variant)) if !variant.fields.is_empty() => return Ok(tag),
            Some((_, variant)) => Some(format!("`{0}` has no fields, so it is written \"{0}\"", variant.name)),
            None => None,
        };
        self.lexer.at = start;
        Err(problem.unwrap_or_else(|| self.lexer.unexpected(&describe(self.builder.program, contract))))
    }

    /// A value that is written as a string or a bare word. Exporters often put numbers in strings.
    fn atom(&mut self, contract: &Contract) -> Result<Value, Problem> {
        let program = self.builder.program;
        let (next, start) = (self.lexer.peek(), self.lexer.at);
        let result = match (contract, next) {
            (Contract::Named(id), Some(b'"')) if !program.types[*id].is_record => {
                let (definition, word) = (&program.types[*id], self.lexer.string()?);
                match scalar::constructor(definition, &word) {
                    Some(tag) if definition.variants[tag as usize].fields.is_empty() => Ok(self.builder.leaf(tag)),
                    Some(_) => Err(format!("`{word}` has fields, so it is written {{\"{word}\": …}}")),
                    None => scalar::parse(program, contract, &word),
                }
            }
            (Contract::Int(_) | Contract::Real(_) | Contract::Bool, Some(b'"')) => {
                scalar::parse(program, contract, self.lexer.string()?.trim())
            }
            (_, Some(b'"')) if is_text(contract) || matches!(contract, Contract::Char) => {
                scalar::parse(program, contract, &self.lexer.string()?)
            }
            (Contract::Int(_) | Contract::Real(_) | Contract::Bool, Some(first)) if !b"[]{},:'/".contains(&first) => {
                scalar::parse(program, contract, self.lexer.word())
            }
            _ => Err(self.lexer.unexpected(&describe(program, contract))),
        };
        result.map_err(|problem| {
            self.lexer.at = start;
            let is_null = self.document.text[start..].starts_with("null");
            if is_null { problem + &scalar::suggest_optional(program, contract) } else { problem }
        })
    }

    fn ints(&mut self, place: Place<'p>, element: &Contract) -> Result<Value, Problem> {
        self.lexer.at += 1;
        let mut ints = Vec::new();
        while self.lexer.has_more(ints.len(), b']')? {
            if let Some(int) = self.lexer.int() {
                ints.push(int);
            } else {
                self.builder.open.push(Place { index: ints.len(), ..place });
                ints.extend(self.atom(element)?.as_int());
                self.builder.open.pop();
            }
        }
        ints.shrink_to_fit();
        Ok(Value::List(List::from_ints(ints)))
    }

    /// Moves to the next part of an open value, or past its end.
    #[inline]
    fn advance(&mut self, place: &mut Place<'p>, has_part: bool) -> Result<Next<'p>, Problem> {
        let program = self.builder.program;
        if let Contract::Named(id) = place.contract
            && program.types[*id].is_record
        {
            return self.advance_in_record(place, &program.types[*id].variants[0].fields, has_part);
        }
        place.index += usize::from(has_part);
        let (is_enum, arity) = (matches!(place.contract, Contract::Named(_)), place.arity(program));
        let is_bare = is_enum && arity == 1 || place.contract.as_optional().is_some();
        let has_more = if is_bare { !has_part } else { self.lexer.has_more(place.index, b']')? };
        match (has_more, place.part(program)) {
            (true, Some(part)) => return Ok(Next::Part(part)),
            (true, None) => return Err(format!("expected {arity} values, found more")),
            (false, _) if place.index < arity => return Err(format!("expected {arity} values, found {}", place.index)),
            (false, _) if is_enum => self.lexer.expect(b'}')?,
            (false, _) => {}
        }
        Ok(Next::End(place.index))
    }

    fn advance_in_record(
        &mut self,
        place: &mut Place,
        declared: &'p [Field],
        has_part: bool,
    ) -> Result<Next<'p>, Problem> {
        let start = self.records.last().copied().unwrap_or(0);
        let mut count = usize::from(has_part);
        while self.lexer.has_more(count, b'}')? {
            count += 1;
            let key = self.lexer.key()?;
            let Some(index) = find_name(&key, declared.iter().map(|field| field.name.as_str())) else {
                self.lexer.skip_value()?;
                continue;
            };
            let (name, earlier) = (&declared[index].name, self.fields[start..].iter().position(|it| *it == index));
            if key != *name {
                let follows_exact =
                    earlier.is_some_and(|earlier| self.inexact.binary_search(&(start + earlier)).is_err());
                if follows_exact || self.has_key_ahead(name) {
                    self.lexer.skip_value()?;
                    continue;
                }
                self.inexact.push(self.fields.len());
            }
            if earlier.is_some() {
                return Err(given_twice(name, &key));
            }
            self.fields.push(index);
            place.index = index;
            return Ok(Next::Part(&declared[index].contract));
        }
        if self.fields.len() - start < declared.len() {
            for (index, field) in declared.iter().enumerate() {
                if field.contract.as_optional().is_some() && !self.fields[start..].contains(&index) {
                    self.fields.push(index);
                    self.builder.parts.push(Value::optional(None));
                }
            }
        }
        let order = &mut self.fields[start..];
        if let Some(missing) = (0..declared.len()).find(|index| !order.contains(index)) {
            self.lexer.at -= 1;
            return Err(format!("the field `{}` is missing", declared[missing].name));
        }
        let first = self.builder.parts.len() - declared.len();
        for position in 0..order.len() {
            while order[position] != position {
                self.builder.parts.swap(first + position, first + order[position]);
                order.swap(position, order[position]);
            }
        }
        self.fields.truncate(start);
        self.inexact.truncate(self.inexact.partition_point(|at| *at < start));
        self.records.pop();
        Ok(Next::End(declared.len()))
    }
}
