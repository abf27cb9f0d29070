//! From values to JSON.

use std::convert::Infallible;

use methyl_lang::{Contract, Program, Type, Value};

use crate::builder::characters;
use crate::contract::{Place, is_record, is_text, unbounded};
use crate::scalar;
use crate::walk::{Visitor, walk};

/// A value of type `ty` as one line of JSON, in the form in which data is read.
pub fn to_json(program: &Program, value: &Value, ty: &Type) -> String {
    let contract = unbounded(ty);
    let mut writer = Writer { program, out: String::new() };
    let Ok(()) = walk(program, value, &contract, &mut writer);
    writer.out
}

struct Writer<'p> {
    program: &'p Program,
    out: String,
}

impl Writer<'_> {
    fn push(&mut self, pieces: &[&str]) {
        pieces.iter().for_each(|piece| self.out.push_str(piece));
    }

    fn string(&mut self, text: String) {
        self.out.push_str(&serde_json::Value::String(text).to_string());
    }
}

impl<'p> Visitor<'p> for Writer<'p> {
    type Stop = Infallible;

    fn enter(&mut self, value: &Value, contract: &'p Contract, place: Option<Place<'p>>) -> Result<bool, Infallible> {
        let types = &self.program.types;
        if let Some(Place { contract: whole, index, .. }) = place {
            self.push(&[if index > 0 { "," } else { "" }]);
            if let Contract::Named(id) = whole
                && types[*id].is_record
            {
                self.push(&["\"", &types[*id].variants[0].fields[index].name, "\":"]);
            }
        }
        match (value, contract) {
            (Value::Char(character), _) => self.string(character.to_string()),
            (Value::List(list), _) if is_text(contract) => self.string(characters(list)),
            (Value::Data(data), Contract::Named(id)) if !types[*id].is_record => {
                let (name, arity) = (&types[*id].variants[data.tag() as usize].name, data.fields().len());
                match arity {
                    0 => self.push(&["\"", name, "\""]),
                    _ => self.push(&["{\"", name, if arity == 1 { "\":" } else { "\":[" }]),
                }
                return Ok(arity > 0);
            }
            _ if contract.as_optional().is_some() => {
                if value.present().is_some() {
                    return Ok(true);
                }
                self.out.push_str("null");
            }
            (Value::List(_) | Value::Data(_), _) => {
                self.out.push(if is_record(self.program, contract) { '{' } else { '[' });
                return Ok(true);
            }
            _ => scalar::write(value, &mut self.out),
        }
        Ok(false)
    }

    fn leave(&mut self, end: Place<'p>) {
        self.out.push_str(match end.contract {
            Contract::Named(_) if end.index == 1 || is_record(self.program, end.contract) => "}",
            Contract::Named(_) => "]}",
            optional if optional.as_optional().is_some() => "",
            _ => "]",
        });
    }
}
