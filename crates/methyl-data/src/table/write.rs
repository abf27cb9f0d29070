//! A value as CSV.

use methyl_lang::{Contract, Program, Type, Value};

use crate::builder::characters;
use crate::contract::{Place, is_record, is_text, unbounded};
use crate::{scalar, to_json};

/// A value of type `ty` as CSV: a row for each element of a list, and a column for each field, below a heading if
/// the fields have names. What is nested deeper goes into its cell as JSON. Text that a spreadsheet would take for
/// a formula gets an apostrophe in front.
pub fn to_csv(program: &Program, value: &Value, ty: &Type) -> String {
    let contract = unbounded(ty);
    let (rows, row_type) = match (value, &contract) {
        (Value::List(list), Contract::List(element, _)) if !is_text(&contract) => (list.iter().collect(), &**element),
        _ => (vec![value.clone()], &contract),
    };
    let mut writer = csv::WriterBuilder::new().flexible(true).from_writer(Vec::new());
    let mut write = |cells: Vec<String>| writer.write_record(cells).expect("memory takes any row");
    if let Contract::Named(id) = row_type
        && is_record(program, row_type)
    {
        write(program.types[*id].variants[0].fields.iter().map(|field| field.name.clone()).collect());
    }
    for row in rows {
        let parts: Vec<Value> = match &row {
            Value::List(list) if !is_text(row_type) => list.iter().collect(),
            Value::Data(data) if is_record(program, row_type) || matches!(row_type, Contract::Tuple(_)) => {
                data.fields().to_vec()
            }
            _ => {
                write(vec![cell(program, &row, row_type)]);
                continue;
            }
        };
        let types = (0..).map_while(|index| Place { contract: row_type, tag: 0, index }.part(program));
        write(parts.iter().zip(types).map(|(part, contract)| cell(program, part, contract)).collect());
    }
    let text = String::from_utf8_lossy(&writer.into_inner().unwrap_or_default()).into_owned();
    // Without the mark, Excel reads a local code page.
    if text.is_ascii() { text } else { format!("\u{feff}{text}") }
}

fn cell(program: &Program, value: &Value, contract: &Contract) -> String {
    let text = match (value, contract) {
        (Value::Char(character), _) => character.to_string(),
        (Value::List(list), _) if is_text(contract) => characters(list),
        (Value::Data(data), Contract::Named(id)) if data.fields().is_empty() => {
            program.types[*id].variants[data.tag() as usize].name.clone()
        }
        (Value::List(_) | Value::Data(_), _) => to_json(program, value, &contract.plain()),
        _ => {
            let mut number = String::new();
            scalar::write(value, &mut number);
            return number;
        }
    };
    let is_formula = text.starts_with(['\t', '\r']) || text.trim_start().starts_with(['=', '+', '-', '@']);
    if is_formula { format!("'{text}") } else { text }
}
