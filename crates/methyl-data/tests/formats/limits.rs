//! Limits hold while files are read, and a far cell costs nothing.

use std::time::Duration;

use methyl_data::Inputs;
use methyl_lang::{Budget, Error, Limit};

use crate::workbooks::{edited, ods, xls, xls_number};
use crate::{assert_warns, input, program};

const LIST: &str = "input x: [Int];";

/// The whole range of each of these sheets would not fit in memory.
#[test]
fn only_the_cells_of_a_sheet_are_read() {
    let far = edited(|sheet| sheet.write(1_048_575, 16_383, "note"));
    assert_warns(&input(LIST, "a.xlsx", far), "[10,20,30]", "row 1048576: skipped");
    let far = "<row><cell number='7'/></row><row repeat='1000000'><cell /></row>
        <row><cell table:number-columns-repeated='16000'/><cell><text:p>note</text:p></cell></row>";
    assert_warns(&input(LIST, "a.ods", ods(far)), "[7]", "row 1000002: skipped");
    let far = xls(&[xls_number(0, 0, 7.0), xls_number(65_535, 255, 8.0)]);
    let options = "--column x=1 --rows 1";
    assert_eq!(crate::input_with(LIST, options, "a.xls", far), "[7]");
}

#[test]
fn a_limit_stops_every_reader() {
    let endless = ods("<row repeat='4000000000'><cell table:number-columns-repeated='16000' number='1'/></row>");
    let files = [
        (LIST, "a.csv", "5\n".repeat(50_000).into_bytes()),
        (LIST, "a.csv", "5,".repeat(50_000).into_bytes()),
        (LIST, "a.xlsx", edited(|sheet| Ok(sheet))),
        (LIST, "a.ods", endless.clone()),
        ("input x: [String];", "a.fa", ">a\nAC\n".into()),
        ("input x: [[Int]];", "a.tsp", "DIMENSION: 1\nEDGE_WEIGHT_TYPE: ATT\nNODE_COORD_SECTION\n1 0 0".into()),
    ];
    let limit = |declarations, file, bytes, budget: Budget| {
        let program = program(declarations);
        match Inputs::new(&program).read(&program, "x", file, bytes, &budget) {
            Err(Error::Limit(limit, _)) => limit,
            other => panic!("{file}: {other:?}"),
        }
    };
    for (declarations, file, bytes) in files {
        assert_eq!(
            limit(declarations, file, bytes.clone(), Budget::unlimited().with_timeout(Duration::ZERO)),
            Limit::Time
        );
        assert_eq!(limit(declarations, file, bytes, Budget::unlimited().with_memory(1 << 16)), Limit::Memory);
    }
    // This one is only stopped once its cells are being read.
    assert_eq!(limit(LIST, "a.ods", endless, Budget::unlimited().with_timeout(Duration::from_millis(50))), Limit::Time);
}
