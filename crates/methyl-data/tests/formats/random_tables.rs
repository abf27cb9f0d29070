//! Random tables, written in every dialect and layout, are read back as they were or with a message.

use methyl_data::{to_csv, to_json, to_xlsx};
use methyl_lang::Program;
use rand::seq::{IndexedRandom, SliceRandom};
use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;
use serde_json::{Value as Json, json};

use crate::{describe, gather, globals, program};

#[derive(Clone, Copy, Debug, PartialEq)]
enum Kind {
    Int,
    Real,
    Bool,
    String,
    OptionalInt,
}

impl Kind {
    fn name(&self) -> String {
        if *self == Kind::OptionalInt { "Int?".into() } else { format!("{self:?}") }
    }
}

#[derive(Clone, Copy, Debug, PartialEq)]
enum Form {
    List,
    Records,
    Tuples,
    Matrix,
}

const FIELDS: [&str; 3] = ["first_one", "second", "third"];
const WORDS: [&str; 8] = ["Pump", "Zoë", "red wine", "007", "Smith, John", "say \"hi\"", "a;b", "Rope"];
const ODD_WORDS: [&str; 22] = [
    "",
    " ",
    " a",
    "=1+1",
    "'=1",
    "-",
    "#1",
    "# no",
    "6\"",
    "\"big",
    "\"Heroes\"",
    "two\nlines",
    "a|b",
    "a\tb",
    "NA",
    "Total",
    "1,200",
    "sep=;",
    "```",
    "---",
    "second",
    "12",
];

struct Table {
    form: Form,
    kinds: Vec<Kind>,
    rows: Vec<Vec<Json>>,
}

fn random_cell(random: &mut ChaCha8Rng, kind: Kind, is_odd: bool) -> Json {
    let size = 10i64.pow(random.random_range(0..8));
    let int = random.random_range(-size / 3..=size);
    match kind {
        Kind::Int => json!(int * [1, 1, 1000].choose(random).unwrap()),
        Kind::Real => json!(int as f64 / [1.0, 10.0, 100.0, 1000.0].choose(random).unwrap()),
        Kind::OptionalInt => json!(random.random_bool(0.6).then_some(int)),
        Kind::Bool => json!(random.random::<bool>()),
        Kind::String if is_odd && random.random_bool(0.5) => json!(ODD_WORDS.choose(random)),
        Kind::String => json!(WORDS.choose(random)),
    }
}

impl Table {
    fn random(random: &mut ChaCha8Rng) -> Table {
        let form = *[Form::List, Form::Records, Form::Tuples, Form::Matrix].choose(random).unwrap();
        let width = if form == Form::List { 1 } else { random.random_range(1 + usize::from(form == Form::Tuples)..=3) };
        let kinds = [Kind::Int, Kind::Int, Kind::Real, Kind::Bool, Kind::String, Kind::String, Kind::OptionalInt];
        let mut kinds: Vec<_> = (0..width).map(|_| *kinds.choose(random).unwrap()).collect();
        if form == Form::Matrix {
            kinds = vec![kinds[0]; width];
        }
        let (height, is_odd) = (random.random_range(1..6), random.random_bool(0.5));
        let rows = (0..height).map(|_| kinds.iter().map(|kind| random_cell(random, *kind, is_odd)).collect()).collect();
        Table { form, kinds, rows }
    }

    fn program(&self) -> Program {
        let kinds = self.kinds.iter().map(Kind::name);
        program(&match self.form {
            Form::List => format!("input x: [{}];", self.kinds[0].name()),
            Form::Matrix => format!("input x: [[{}]];", self.kinds[0].name()),
            Form::Tuples => format!("input x: [({})];", kinds.collect::<Vec<_>>().join(", ")),
            Form::Records => {
                let fields: Vec<_> = FIELDS.iter().zip(kinds).map(|(name, kind)| format!("{name}: {kind}")).collect();
                format!("type R = {{ {} }}; input x: [R];", fields.join(", "))
            }
        })
    }

    fn json(&self) -> Json {
        let row = |cells: &Vec<Json>| match self.form {
            Form::List => cells[0].clone(),
            Form::Records => FIELDS.iter().map(|name| name.to_string()).zip(cells.iter().cloned()).collect(),
            _ => json!(cells),
        };
        self.rows.iter().map(row).collect()
    }

    /// The cells with what people put around them: a heading, labels, other columns, a title and totals.
    fn laid_out(&self, random: &mut ChaCha8Rng) -> Vec<Vec<Json>> {
        let mut rows = self.rows.clone();
        let has_heading = random.random_bool(if self.form == Form::Records { 0.9 } else { 0.6 });
        if !has_heading {
            return rows;
        }
        let spellings = [FIELDS, ["First One", "SECOND", "Third (kg)"]].choose(random).unwrap();
        let heading = match self.form {
            Form::List => vec![json!(["x", "X", "level", "0"].choose(random))],
            Form::Matrix if random.random_bool(0.3) => (0..self.kinds.len()).map(|at| json!(at.to_string())).collect(),
            _ => spellings[..self.kinds.len()].iter().map(|name| json!(name)).collect(),
        };
        rows.insert(0, heading);
        let is_numeric = self.kinds.iter().all(|kind| matches!(kind, Kind::Int | Kind::Real));
        let has_labels = (is_numeric || self.form == Form::Records) && random.random_bool(0.5);
        let is_index = random.random_bool(0.5);
        for (at, row) in rows.iter_mut().enumerate().filter(|_| has_labels) {
            let labels =
                if is_index { [json!(""), json!(at as i64 - 1)] } else { [json!("name"), json!(WORDS[at % 3])] };
            row.insert(0, labels[at.min(1)].clone());
        }
        if has_labels && !is_index && is_numeric && random.random_bool(0.3) {
            let sum = |column: usize| json!(rows[1..].iter().filter_map(|row| row[column].as_f64()).sum::<f64>());
            rows.push([json!("Total")].into_iter().chain((1..rows[0].len()).map(sum)).collect());
        }
        if self.form == Form::Records {
            let mut order: Vec<_> = (0..rows[0].len()).collect();
            order.shuffle(random);
            rows = rows.iter().map(|row| order.iter().map(|at| row[*at].clone()).collect()).collect();
        }
        if random.random_bool(0.3) {
            rows.insert(0, vec![json!(["Stock report", "# exported, by hand"].choose(random))]);
        }
        rows
    }
}

/// A number with this decimal mark, and perhaps with the other between its thousands.
fn spell(number: &Json, mark: char, is_grouped: bool) -> String {
    let plain = number.to_string();
    let (whole, fraction) = plain.split_at(plain.find('.').unwrap_or(plain.len()));
    let mut spelt = whole.to_string();
    let digits = whole.trim_start_matches('-').len();
    for from_end in (3..digits).step_by(3).filter(|_| is_grouped) {
        spelt.insert(whole.len() - from_end, if mark == '.' { ',' } else { '.' });
    }
    spelt + &fraction.replace('.', &mark.to_string())
}

/// Written by the `csv` crate, with the name of the file.
fn delimited(rows: &[Vec<Json>], random: &mut ChaCha8Rng) -> (&'static str, Vec<u8>) {
    let delimiter = *b",,;\t|".choose(random).unwrap();
    // Nothing tells a reader of a decimal comma in one column, or beside tabs or bars, until some number does.
    let mark = if delimiter == b';' && rows.last().unwrap().len() > 1 { ',' } else { '.' };
    let (is_grouped, absent) = (random.random_bool(0.3), *["", "NA", ".", "-"].choose(random).unwrap());
    let text = |cell: &Json| match cell {
        Json::Null => absent.into(),
        Json::Number(_) => spell(cell, mark, is_grouped),
        _ => cell.as_str().map_or(cell.to_string(), String::from),
    };
    let cells = || rows.iter().flatten().filter_map(Json::as_str);
    // Only quotes keep the spaces around a text.
    let style = if cells().any(|cell| cell.trim() != cell) || random.random_bool(0.2) {
        csv::QuoteStyle::Always
    } else if delimiter == b'\t' && !cells().any(|cell| cell.contains(['\t', '\n'])) && random.random_bool(0.5) {
        csv::QuoteStyle::Never
    } else {
        csv::QuoteStyle::Necessary
    };
    let terminator = *[csv::Terminator::CRLF, csv::Terminator::Any(b'\n')].choose(random).unwrap();
    let mut builder = csv::WriterBuilder::new();
    builder.delimiter(delimiter).quote_style(style).terminator(terminator).flexible(true);
    let mut writer = builder.from_writer(Vec::new());
    rows.iter().for_each(|row| writer.write_record(row.iter().map(text)).unwrap());
    let text = String::from_utf8(writer.into_inner().unwrap()).unwrap();
    let bytes = match random.random_range(0..5) {
        0 => format!("\u{feff}{text}").encode_utf16().flat_map(u16::to_le_bytes).collect(),
        1 => format!("\u{feff}{text}").into_bytes(),
        _ => text.into_bytes(),
    };
    (if delimiter == b'\t' { "a.tsv" } else { "a.csv" }, bytes)
}

fn workbook(rows: &[Vec<Json>], random: &mut ChaCha8Rng) -> Vec<u8> {
    let mut workbook = rust_xlsxwriter::Workbook::new();
    let (sheet, left) = (workbook.add_worksheet(), random.random_range(0..2));
    for (cells, row) in rows.iter().zip(random.random_range(0..2)..) {
        for (cell, column) in cells.iter().zip(left..) {
            match cell {
                Json::Null => sheet.write(row, column, "NA"),
                Json::Bool(truth) => sheet.write(row, column, *truth),
                Json::String(text) => sheet.write(row, column, text),
                _ => sheet.write(row, column, cell.as_f64()),
            }
            .unwrap();
        }
    }
    workbook.save_to_buffer().unwrap()
}

/// Whether a file gives the table. If it does not, it must give a message.
#[track_caller]
fn is_read_back(table: &Table, program: &Program, file: &str, bytes: &[u8]) -> bool {
    let described = describe(program, gather(program, "", &[("x", file, bytes)]));
    let is_same = described.split(" ! ").next() == Some(table.json().to_string().as_str());
    let shown = if file.ends_with("xlsx") { "a workbook".into() } else { String::from_utf8_lossy(bytes) };
    let has_message = described.starts_with("a.") || described.contains(" ! a.");
    assert!(
        is_same || has_message,
        "{:?} {:?} {}\n{file}:\n{shown}\ngave {described}",
        table.form,
        table.kinds,
        table.json()
    );
    is_same
}

#[test]
fn no_table_differs_without_a_message() {
    const COUNT: usize = 3000;
    let (mut random, mut same) = (ChaCha8Rng::seed_from_u64(1), 0);
    for turn in 0..COUNT {
        let table = Table::random(&mut random);
        let rows = table.laid_out(&mut random);
        // A workbook cannot hold an empty text.
        let is_workbook = turn % 20 == 0 && !table.rows.iter().flatten().any(|cell| cell == "" || cell == " ");
        let (file, bytes) =
            if is_workbook { ("a.xlsx", workbook(&rows, &mut random)) } else { delimited(&rows, &mut random) };
        same += usize::from(is_read_back(&table, &table.program(), file, &bytes));
    }
    assert!(same * 100 > COUNT * 80, "only {same} of {COUNT} tables were read as they were");
}

#[test]
fn what_methyl_writes_it_reads() {
    const COUNT: usize = 2000;
    let (mut random, mut same) = (ChaCha8Rng::seed_from_u64(2), 0);
    for turn in 0..COUNT {
        let mut table = Table::random(&mut random);
        if table.form == Form::Matrix && random.random_bool(0.5) {
            table.rows.iter_mut().for_each(|row| row.truncate(random.random_range(0..4)));
        }
        let program = table.program();
        let value = globals(&program, "a.json", &json!({ "x": table.json() }).to_string()).unwrap().remove(0);
        let ty = &program.globals[0].ty;
        assert_eq!(to_json(&program, &value, ty), table.json().to_string());
        same += usize::from(is_read_back(&table, &program, "a.csv", to_csv(&program, &value, ty).as_bytes()));
        if turn % 20 == 0
            && let (bytes, warnings) = to_xlsx(&program, Some(&value), ty).unwrap()
            && warnings.is_empty()
        {
            is_read_back(&table, &program, "a.xlsx", &bytes);
        }
    }
    assert!(same * 100 > COUNT * 97, "only {same} of {COUNT} solutions were read as they were");
}
