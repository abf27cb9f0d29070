//! Spreadsheets.

use rust_xlsxwriter::{Format, Workbook};

use crate::{ITEMS, assert_says, input};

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
        "a.xlsx, sheet `S`, row 4, column 3: `x[0].unit_cost`: expected a number, found `(a date or time)`",
    );
    assert_says(&input(ITEMS, "a.xlsx", &workbook(&[("S", TABLE)])[..200]), "cannot be read as a workbook");
}
