//! The cells of workbooks, one sheet at a time.
//!
//! `calamine` decodes the cells of Excel's formats. What it leaves out is read beside it: hidden rows, and whether the
//! results of formulas can be believed. Its ODS reader fills every sheet's whole range, so that format has its own.

mod ods;
mod sheet;
mod xls;
mod xlsx;
mod xml;

use std::io::{self, Cursor, Read, Seek, SeekFrom};

use calamine::{Reader, SheetType, SheetVisible, Xlsb, Xlsx};
use methyl_lang::{Budget, Error};
use zip::ZipArchive;

use crate::file::Target;
use sheet::Loader;
pub(crate) use sheet::Sheet;

/// A sheet before its cells are read.
#[derive(Clone)]
pub(crate) struct Tab {
    pub name: String,
    pub is_hidden: bool,
}

pub(crate) struct Workbook<'w> {
    pub tabs: Vec<Tab>,
    book: Book<'w>,
    target: Target<'w>,
    file: String,
}

enum Book<'w> {
    Xlsx(Box<Xlsx<Source<'w>>>, Archive<'w>),
    Xlsb(Box<Xlsb<Source<'w>>>),
    Xls(xls::Book),
    Ods(Archive<'w>),
}

type Archive<'w> = ZipArchive<Source<'w>>;

/// Why a workbook cannot be read. A limit that was reached is one, and is told from the others by its type.
type Fault = Box<dyn std::error::Error + Send + Sync>;

impl<'w> Workbook<'w> {
    pub fn open(bytes: &'w [u8], target: Target<'w>, file: &str) -> Result<Workbook<'w>, Error> {
        let (book, tabs) = open(bytes, target.budget).map_err(|fault| explain(fault, file, target.budget))?;
        Ok(Workbook { tabs, book, target, file: file.into() })
    }

    /// The cells of one sheet, or about `limit` of them from its top.
    pub fn load(&mut self, index: usize, limit: usize) -> Result<Sheet, Error> {
        let (name, mut loader) = (&self.tabs[index].name, Loader::new(self.target, limit));
        let loaded = match &mut self.book {
            Book::Xlsx(book, archive) => xlsx::load(book, archive, name, &mut loader),
            Book::Xlsb(book) => xlsx::load_binary(book, name, &mut loader),
            Book::Xls(book) => book.load(name, &mut loader),
            Book::Ods(archive) => ods::load(archive, name, &mut loader),
        };
        loaded.map_err(|fault| explain(fault, &self.file, self.target.budget))?;
        loader.finish()
    }
}

fn open<'w>(bytes: &'w [u8], budget: &'w Budget) -> Result<(Book<'w>, Vec<Tab>), Fault> {
    if !bytes.starts_with(b"PK") {
        let book = xls::Book::open(bytes)?;
        let tabs = tabs(&book.sheets);
        return Ok((Book::Xls(book), tabs));
    }
    let source = Source { bytes: Cursor::new(bytes), budget };
    let mut archive = ZipArchive::new(source.clone())?;
    if archive.index_for_name("content.xml").is_some() {
        let tabs = ods::tabs(&mut archive, budget)?;
        return Ok((Book::Ods(archive), tabs));
    }
    if archive.index_for_name("xl/workbook.bin").is_some() {
        let book = Xlsb::new(source)?;
        let tabs = tabs(book.sheets_metadata());
        return Ok((Book::Xlsb(Box::new(book)), tabs));
    }
    if archive.index_for_name("[Content_Types].xml").is_none() && archive.index_for_name("xl/workbook.xml").is_none() {
        return Err("it is a ZIP archive of other files; unpack it".into());
    }
    let book = Xlsx::new(source)?;
    let tabs = tabs(book.sheets_metadata());
    Ok((Book::Xlsx(Box::new(book), archive), tabs))
}

fn tabs(sheets: &[calamine::Sheet]) -> Vec<Tab> {
    let tab =
        |sheet: &calamine::Sheet| Tab { name: sheet.name.clone(), is_hidden: sheet.visible != SheetVisible::Visible };
    sheets.iter().filter(|sheet| sheet.typ == SheetType::WorkSheet).map(tab).collect()
}

fn explain(fault: Fault, file: &str, budget: &Budget) -> Error {
    // Other crates wrap the limit that `Source` reports, so it is asked for again.
    match (fault.downcast::<Error>(), budget.check()) {
        (Ok(limit), _) => *limit,
        (_, Err(limit)) => limit,
        (Err(fault), Ok(())) => Error::runtime(format!(
            "{file} cannot be read as a workbook, perhaps since it is damaged or has a password: {fault}"
        )),
    }
}

/// The bytes of a workbook. Reading them fails once a limit is reached, which stops the loops of other crates.
#[derive(Clone)]
struct Source<'w> {
    bytes: Cursor<&'w [u8]>,
    budget: &'w Budget,
}

impl Read for Source<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        // This much unpacks to a few megabytes at most.
        const PIECE: usize = 4096;
        self.budget.check().map_err(io::Error::other)?;
        let len = buffer.len().min(PIECE);
        self.bytes.read(&mut buffer[..len])
    }
}

impl Seek for Source<'_> {
    fn seek(&mut self, position: SeekFrom) -> io::Result<u64> {
        self.bytes.seek(position)
    }
}
