//! Spreadsheets.

use std::io::{Cursor, Write};

use methyl_data::to_xlsx;
use rust_xlsxwriter::{Format, Formula, Workbook, Worksheet, XlsxError};

use crate::{ITEMS, assert_says, assert_warns, globals, input, input_with, program};

/// Each sheet's table starts at B3. Cells that parse as numbers are stored as such, and `DATE` as a date.
fn workbook(sheets: &[(&str, &str)]) -> Vec<u8> {
    let mut workbook = Workbook::new();
    for (name, table) in sheets {
        let sheet = workbook.add_worksheet().set_name(*name).unwrap();
        for (line, row) in table.lines().zip(2..) {
            for (cell, column) in line.split('|').zip(1..) {
                match cell.parse::<f64>() {
                    Ok(number) => sheet.write_number(row, column, number),
                    Err(_) if cell == "DATE" => {
                        sheet.write_number_with_format(row, column, 45000, &Format::new().set_num_format("yyyy-mm-dd"))
                    }
                    Err(_) => sheet.write_string(row, column, cell),
                }
                .unwrap();
            }
        }
    }
    workbook.save_to_buffer().unwrap()
}

const TABLE: &str = "Stock\nUnit cost|Value\n1.234|7.000000000000001\n2|1,200";
const VALUE: &str = r#"[{"value":7,"unit_cost":1.234},{"value":1200,"unit_cost":2.0}]"#;

#[test]
fn the_sheet_that_fits_is_read() {
    assert_eq!(
        input(ITEMS, "a.xlsx", workbook(&[("Notes", "see the next sheet"), ("Empty", ""), ("Stock", TABLE)])),
        VALUE
    );
    assert_eq!(input(ITEMS, "download", workbook(&[("Old", "value|unit_cost\n1|1"), ("X", TABLE)])), VALUE);
    assert_says(
        &input(ITEMS, "a.xlsx", workbook(&[("A", TABLE), ("B", TABLE)])),
        "the sheets `A`, `B` could all be `x`",
    );
}

#[test]
fn a_fault_is_named_by_sheet_row_and_column() {
    let message = input(ITEMS, "a.xlsx", workbook(&[("S", "value|unit_cost\n1|DATE")]));
    assert_says(
        &message,
        "a.xlsx, sheet `S`, row 4, column 3: `x[0].unit_cost`: expected a number, found the date or time `2023-03-15`",
    );
    assert_says(&input(ITEMS, "a.xlsx", &workbook(&[("S", TABLE)])[..200]), "cannot be read as a workbook");
}

const LIST: &str = "input x: [Int];";

/// One sheet with `x`, 10, 20 and 30 down its first column, and then whatever `edit` does.
pub fn edited(edit: impl FnOnce(&mut Worksheet) -> Result<&mut Worksheet, XlsxError>) -> Vec<u8> {
    let mut workbook = Workbook::new();
    edit(workbook.add_worksheet().write(0, 0, "x").unwrap().write_column(1, 0, [10, 20, 30]).unwrap()).unwrap();
    workbook.save_to_buffer().unwrap()
}

#[test]
fn a_sheet_can_be_chosen_and_a_hidden_one_must_be() {
    let two = workbook(&[("A", "x\n1"), ("B b", "x\n2")]);
    for options in ["--sheet b B", "--sheet 2", "--sheet x=B b --sheet A"] {
        assert_eq!(input_with(LIST, options, "a.xlsx", &two), "[2]");
    }
    assert_says(&input_with(LIST, "--sheet C", "a.xlsx", &two), "the sheets are `A`, `B b`");
    let mut book = Workbook::new();
    book.add_worksheet().write(0, 0, 1).unwrap();
    book.add_worksheet().write(0, 0, 2).unwrap().set_hidden(true);
    let bytes = book.save_to_buffer().unwrap();
    assert_warns(&input(LIST, "a.xlsx", &bytes), "[1]", "the hidden sheet `Sheet2` could be `x`");
    assert_eq!(input_with(LIST, "--sheet Sheet2", "a.xlsx", &bytes), "[2]");
}

#[test]
fn a_placeholder_is_not_a_result() {
    let zero = edited(|sheet| sheet.write_formula(2, 0, "=A2*2"));
    assert_says(&input(LIST, "a.xlsx", &zero), "row 3, column 1: `x[1]`: the formula's result is not stored");
    assert_eq!(input_with(LIST, "--formulas trust", "a.xlsx", &zero), "[10,0,30]");
    let stored = edited(|sheet| sheet.write_formula(2, 0, Formula::new("=A2*2").set_result("20")));
    assert_warns(&input(LIST, "a.xlsx", stored), "[10,20,30]", "row 3: the stored result of a formula");
    assert_eq!(input(LIST, "a.xlsx", edited(|sheet| sheet.write(0, 1, "y")?.write_formula(2, 1, "=A2"))), "[10,20,30]");
}

#[test]
fn merged_and_hidden_cells_are_read_with_a_warning() {
    let merged = edited(|sheet| sheet.merge_range(1, 0, 2, 0, "", &Format::new())?.write(1, 0, 10));
    assert_warns(&input(LIST, "a.xlsx", merged), "[10,10,30]", "row 3: a merged cell");
    let hidden = edited(|sheet| sheet.set_row_hidden(2));
    assert_warns(&input(LIST, "a.xlsx", &hidden), "[10,20,30]", "row 3: hidden cells are read");
    assert_eq!(input_with(LIST, "--hidden skip", "a.xlsx", &hidden), "[10,30]");
    assert_eq!(input_with(LIST, "--hidden read", "a.xlsx", &hidden), "[10,20,30]");
    let column = edited(|sheet| sheet.write(0, 1, "y")?.write_column(1, 1, [7, 4, 9])?.set_column_hidden(0));
    assert_warns(&input("input x: [[Int]];", "a.xlsx", &column), "[[10,7],[20,4],[30,9]]", "hidden cells");
    assert_eq!(input_with("input x: [[Int]];", "--hidden skip", "a.xlsx", &column), "[[7],[4],[9]]");
}

#[test]
fn dates_and_times_are_text() {
    let bytes = edited(|sheet| {
        sheet.write(0, 1, "when")?;
        for (row, serial, format) in [(1, 45296.0, "d/m/yy"), (2, 0.4375, "h:mm"), (3, 45296.75, "d/m/yy h:mm")] {
            sheet.write_number_with_format(row, 1, serial, &Format::new().set_num_format(format))?;
        }
        Ok(sheet)
    });
    let texts = input_with("input x: [String];", "--column x=when", "a.xlsx", &bytes);
    assert_eq!(texts, r#"["2024-01-05","10:30:00","2024-01-05T18:00:00"]"#);
    assert_says(&input("input x: [[Int]];", "a.xlsx", &bytes), "found the date or time `2024-01-05`");
}

#[test]
fn written_text_stays_text() {
    const ROWS: &str = "type R = { name: String, n: Int }; input x: [R];";
    let json = r#"[{"name":"=1+1","n":9007199254740993},{"name":"007","n":-3},{"name":"1e3","n":0}]"#;
    let program = program(ROWS);
    let values = globals(&program, "a.json", &format!("{{\"x\": {json}}}")).unwrap();
    let (bytes, warnings) = to_xlsx(&program, Some(&values[0]), &program.globals[0].ty).unwrap();
    assert_eq!((input(ROWS, "a.xlsx", &bytes).as_str(), warnings.len()), (json, 0));
    let mut book: calamine::Xlsx<_> = calamine::Reader::new(Cursor::new(bytes)).unwrap();
    let cells = calamine::Reader::worksheet_range(&mut book, "solution").unwrap();
    assert_eq!(cells[(1, 0)], calamine::Data::String("=1+1".into()));
    assert_eq!(cells[(2, 1)], calamine::Data::Float(-3.0));
}

/// An OpenDocument spreadsheet of one sheet. `<row`, `<cell` and `repeat=` stand for their long forms.
pub fn ods(rows: &str) -> Vec<u8> {
    let rows = rows.replace("row>", "table:table-row>").replace("<row ", "<table:table-row ");
    let rows = rows.replace("cell>", "table:table-cell>").replace("<cell ", "<table:table-cell ");
    let rows = rows.replace("repeat=", "table:number-rows-repeated=");
    let rows = rows.replace("number=", "office:value-type='float' office:value=");
    let mut archive = zip::ZipWriter::new(Cursor::new(Vec::new()));
    archive.start_file("content.xml", zip::write::SimpleFileOptions::default()).unwrap();
    write!(archive, "<office:spreadsheet><table:table table:name='S'>{rows}</table:table></office:spreadsheet>")
        .unwrap();
    archive.finish().unwrap().into_inner()
}

#[test]
fn opendocument_has_the_same_rules() {
    let list = |middle: &str| input(LIST, "a.ods", ods(&format!("<row><cell number='1'/></row>{middle}")));
    assert_eq!(list("<row repeat='2'><cell number='2'/></row><row repeat='1048000'><cell /></row>"), "[1,2,2]");
    assert_eq!(list("<row><cell table:formula='of:=[.A1]*2' number='2'/></row>"), "[1,2]");
    assert_says(&list("<row><cell table:formula='of:=[.A1]*2'/></row>"), "formula's result is not stored");
    assert_warns(&list("<row><cell table:formula='of:=[.A1]*2' number='0'/></row>"), "[1,0]", "result of a formula");
    assert_warns(&list("<row table:visibility='filter'><cell number='2'/></row>"), "[1,2]", "hidden");
    let merged = "<row><cell table:number-rows-spanned='2' number='2'/></row><row><table:covered-table-cell/></row>";
    assert_warns(&list(merged), "[1,2,2]", "merged");
    let texts = "<row><cell><text:p>x</text:p></cell></row>
        <row><cell><office:annotation><text:p>no</text:p></office:annotation>
            <text:p>a<text:s text:c='2'/>&amp;<text:span>b</text:span></text:p><text:p>c</text:p></cell></row>
        <row><cell office:value-type='date' office:date-value='2024-01-05T00:00:00'/></row>
        <row><cell office:value-type='time' office:time-value='PT36H05M00S'/></row>";
    assert_eq!(input("input x: [String];", "a.ods", ods(texts)), r#"["a  &b\nc","2024-01-05","36:05:00"]"#);
}

/// A record of Excel's binary format.
fn record(kind: u16, words: &[u16]) -> Vec<u8> {
    [kind, words.len() as u16 * 2].iter().chain(words).flat_map(|word| word.to_le_bytes()).collect()
}

pub fn xls_number(row: u16, column: u16, number: f64) -> Vec<u8> {
    record(0x0203, &[row, column, 0, 0, 0, 0, (number.to_bits() >> 48) as u16])
}

/// A workbook of one sheet with these records.
pub fn xls(records: &[Vec<u8>]) -> Vec<u8> {
    let (begin, end) = (|kind| record(0x0809, &[0x0600, kind, 0, 0, 0, 0, 0, 0]), record(0x000A, &[]));
    let name = record(0x0085, &[38, 0, 0, 0x0101, u16::from(b'S')]);
    let stream = [begin(5), name, end.clone(), begin(0x10), records.concat(), end].concat();
    let mut file = cfb::CompoundFile::create(Cursor::new(Vec::new())).unwrap();
    file.create_stream("Workbook").unwrap().write_all(&stream).unwrap();
    file.into_inner().into_inner()
}

#[test]
fn the_binary_format_has_the_same_rules() {
    let list = |more: Vec<u8>| input(LIST, "a.xls", xls(&[xls_number(4, 1, 1.0), xls_number(5, 1, 2.0), more]));
    let formula = |result: [u16; 4], flags| record(0x0006, &[&[6, 1, 0][..], &result, &[flags, 0, 0, 0]].concat());
    assert_eq!(list(formula([0, 0, 0, 0x4008], 0)), "[1,2,3]");
    assert_says(&list(formula([3, 0, 0, 0xFFFF], 0)), "row 7, column 2: `x[2]`: the formula's result is not stored");
    assert_says(&list(formula([0; 4], 2)), "only a placeholder");
    assert_warns(&list(record(0x0208, &[5, 0, 2, 255, 0, 0, 0x0120, 0])), "[1,2]", "row 6: hidden");
    assert_warns(&list(record(0x00E5, &[1, 5, 6, 1, 1])), "[1,2,2]", "row 7: a merged cell");
    assert_says(&input(LIST, "a.xls", "<html><table>"), "it is HTML");
    assert_eq!(input(LIST, "a.xls", "y\tx\n1\t2\n"), "[2]");
}
