//! Excel's old binary format, whose records are named here as in [MS-XLS].
//!
//! `calamine` fills the whole range of every sheet when it opens a file. So it is handed a copy in which only the
//! wanted sheet has cells, and in which those rows that have any are numbered without gaps.

use std::io::{Cursor, Read, Write};

use calamine::{Data, DataRef, Reader, Xls};
use cfb::CompoundFile;
use rustc_hash::FxHashSet;

use super::Fault;
use super::sheet::{Loader, Results};

const FORMULA: u16 = 0x0006;
const EOF: u16 = 0x000A;
const CALC_MODE: u16 = 0x000D;
const FILE_PASS: u16 = 0x002F;
const UNCALCED: u16 = 0x005E;
const COL_INFO: u16 = 0x007D;
const BOUND_SHEET: u16 = 0x0085;
const STRING: u16 = 0x0207;
const ROW: u16 = 0x0208;
const BOF: u16 = 0x0809;
/// The records that start with a row and a column: Formula, MulRk, RString, LabelSst, Number, Label, BoolErr and RK.
const CELLS: [u16; 8] = [FORMULA, 0x00BD, 0x00D6, 0x00FD, 0x0203, 0x0204, 0x0205, 0x027E];
/// No record has this type, so readers skip it.
const UNKNOWN: u16 = 0x7FFF;

pub(super) struct Book {
    pub sheets: Vec<calamine::Sheet>,
    /// The workbook's stream, with the cells of all sheets made unknown.
    emptied: Vec<u8>,
    /// For each sheet, the type and the offset of its records.
    records: Vec<Vec<(u16, usize)>>,
}

fn word(stream: &[u8], at: usize) -> u16 {
    stream.get(at..at + 2).map_or(0, |bytes| u16::from_le_bytes([bytes[0], bytes[1]]))
}

fn set_word(stream: &mut [u8], at: usize, value: u16) {
    if let Some(bytes) = stream.get_mut(at..at + 2) {
        bytes.copy_from_slice(&value.to_le_bytes());
    }
}

/// The records of the substream at `at`, less those of charts inside it.
fn substream(stream: &[u8], mut at: usize) -> Vec<(u16, usize)> {
    let (mut records, mut depth) = (Vec::new(), 0);
    while at + 4 <= stream.len() {
        match word(stream, at) {
            BOF => depth += 1,
            EOF if depth <= 1 => break,
            EOF => depth -= 1,
            kind if depth <= 1 => records.push((kind, at)),
            _ => {}
        }
        at += 4 + usize::from(word(stream, at + 2));
    }
    records
}

fn parse(stream: &[u8]) -> Result<Xls<Cursor<Vec<u8>>>, Fault> {
    let mut file = CompoundFile::create(Cursor::new(Vec::new()))?;
    let mut copy = file.create_stream("Workbook")?;
    copy.write_all(stream)?;
    copy.flush()?;
    drop(copy);
    Ok(Xls::new(Cursor::new(file.into_inner().into_inner()))?)
}

impl Book {
    pub fn open(bytes: &[u8]) -> Result<Book, Fault> {
        let (mut file, mut stream) = (CompoundFile::open(Cursor::new(bytes))?, Vec::new());
        if file.is_stream("EncryptedPackage") {
            return Err("it is encrypted".into());
        }
        file.open_stream("Workbook").or_else(|_| file.open_stream("Book"))?.read_to_end(&mut stream)?;
        let globals = substream(&stream, 0);
        if globals.iter().any(|(kind, _)| *kind == FILE_PASS) {
            return Err("it is encrypted".into());
        }
        let starts = globals.iter().filter(|(kind, _)| *kind == BOUND_SHEET);
        let starts =
            starts.map(|(_, at)| usize::from(word(&stream, at + 4)) | usize::from(word(&stream, at + 6)) << 16);
        let records: Vec<_> = starts.map(|start| substream(&stream, start)).collect();
        for (_, at) in records.iter().flatten().filter(|(kind, _)| CELLS.contains(kind) || *kind == STRING) {
            set_word(&mut stream, *at, UNKNOWN);
        }
        Ok(Book { sheets: parse(&stream)?.sheets_metadata().into(), emptied: stream, records })
    }

    pub fn load(&self, name: &str, loader: &mut Loader) -> Result<(), Fault> {
        let index = self.sheets.iter().position(|sheet| sheet.name == name);
        let records = index.and_then(|index| self.records.get(index)).ok_or("a sheet has no records")?;
        let field = |at: usize, offset: usize| word(&self.emptied, at + 4 + offset);
        let cells = || records.iter().filter(|(kind, _)| CELLS.contains(kind));
        let mut rows: Vec<_> = cells().map(|(_, at)| field(*at, 0)).collect();
        rows.sort_unstable();
        rows.dedup();
        let columns = || cells().map(|(_, at)| usize::from(field(*at, 2)));
        let width = columns().max().unwrap_or(0) + 1 - columns().min().unwrap_or(0);
        // The range of values, its copy, and that of formulas.
        loader.target.budget.reserve(rows.len() * width * size_of::<Data>() * 3)?;
        let (mut stream, mut formulas) = (self.emptied.clone(), FxHashSet::default());
        for &(kind, at) in records {
            set_word(&mut stream, at, kind);
            let [first, second] = [0, 2].map(|offset| u32::from(field(at, offset)));
            match kind {
                FORMULA => {
                    formulas.insert((first, second));
                    if field(at, 14) & 0x02 != 0 {
                        loader.results = Results::Pending;
                    }
                }
                UNCALCED => loader.results = Results::Pending,
                CALC_MODE if first == 0 && loader.results == Results::Current => loader.results = Results::Manual,
                ROW if field(at, 12) & 0x20 != 0 => loader.hidden_rows.push(first..first + 1),
                COL_INFO if field(at, 8) & 0x01 != 0 => loader.hidden_columns.push(first..second + 1),
                _ => {}
            }
            if CELLS.contains(&kind) {
                set_word(&mut stream, at + 4, rows.partition_point(|row| u32::from(*row) < first) as u16);
            }
        }
        let mut book = parse(&stream)?;
        let range = book.worksheet_range(name)?;
        let (top, left) = range.start().unwrap_or_default();
        for &position in &formulas {
            loader.add(position, &DataRef::Empty, true)?;
        }
        for (down, across, value) in range.used_cells() {
            let row = rows.get(top as usize + down).ok_or("a cell lies outside its sheet")?;
            let position = (u32::from(*row), left + across as u32);
            loader.add(position, &borrow(value), formulas.contains(&position))?;
        }
        loader.merges = book.merge_cells_by_sheet_name(name)?;
        loader.has_empty_placeholders = true;
        Ok(())
    }
}

fn borrow(value: &Data) -> DataRef<'_> {
    match value {
        Data::Int(int) => DataRef::Int(*int),
        Data::Float(real) => DataRef::Float(*real),
        Data::String(text) | Data::DateTimeIso(text) | Data::DurationIso(text) => DataRef::SharedString(text),
        Data::Bool(truth) => DataRef::Bool(*truth),
        Data::DateTime(moment) => DataRef::DateTime(*moment),
        Data::Error(error) => DataRef::Error(error.clone()),
        Data::Empty => DataRef::Empty,
    }
}
