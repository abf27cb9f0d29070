//! Values and types in L_H syntax.

use std::fmt::{self, Write};

use crate::stack::deep;
use crate::{Literal, Program, Type, TypeDef, Value};

impl Program {
    /// A value of type `ty`, as a program would write it.
    pub fn show(&self, value: &Value, ty: &Type) -> String {
        fmt::from_fn(|f| self.write_value(f, value, ty)).to_string()
    }

    /// A type, as a program would write it.
    pub fn show_type(&self, ty: &Type) -> String {
        show_type(&self.types, ty)
    }

    /// The type of the objective's candidates.
    pub fn solution_type(&self) -> &Type {
        &self.generators[self.objective.generator].solution
    }

    /// The type of what is shown for a solution: that of the `report`, if there is one.
    pub fn report_type(&self) -> &Type {
        self.objective.report.map_or(self.solution_type(), |report| &self.functions[report].body.ty)
    }

    fn write_value(&self, f: &mut fmt::Formatter, value: &Value, ty: &Type) -> fmt::Result {
        match (value, ty) {
            (Value::Int(int), _) => write!(f, "{int}"),
            (Value::Real(real), _) => write!(f, "{}", Literal::Real(*real)),
            (Value::Bool(truth), _) => write!(f, "{truth}"),
            (Value::Char(character), _) => write!(f, "{}", Literal::Char(*character)),
            (Value::List(list), Type::List(element)) if **element == Type::Char => {
                write_quoted(f, '"', list.iter().filter_map(|character| character.as_char()))
            }
            (Value::List(list), Type::List(element)) => {
                write_all(f, ['[', ']'], list, |f, value| self.write_value(f, &value, element))
            }
            _ if let Some(ty) = ty.as_optional() => {
                let Some(present) = value.present() else { return f.write_str("None") };
                f.write_str("Some")?;
                write_all(f, ['(', ')'], [present], |f, value| self.write_value(f, &value, ty))
            }
            (Value::Data(data), Type::Tuple(parts)) => {
                write_all(f, ['(', ')'], data.fields().iter().zip(&**parts), |f, (x, ty)| self.write_value(f, x, ty))
            }
            (Value::Data(data), Type::Named(id)) => {
                let definition = &self.types[*id];
                let variant = &definition.variants[data.tag() as usize];
                f.write_str(&variant.name)?;
                if variant.fields.is_empty() {
                    return Ok(());
                }
                write_all(f, ['(', ')'], data.fields().iter().zip(&variant.fields), |f, (value, field)| {
                    if definition.is_record {
                        write!(f, "{}: ", field.name)?;
                    }
                    self.write_value(f, value, &field.contract.plain())
                })
            }
            _ => write!(f, "{value:?}"),
        }
    }
}

/// A named type that `types` does not hold is one that inference has not found yet, and shows as `_`.
pub(crate) fn show_type(types: &[TypeDef], ty: &Type) -> String {
    match ty {
        Type::Int | Type::Real | Type::Bool | Type::Char => format!("{ty:?}"),
        Type::List(element) if **element == Type::Char => "String".into(),
        Type::List(element) => format!("[{}]", show_type(types, element)),
        _ if let Some(value) = ty.as_optional() => format!("{}?", show_type(types, value)),
        Type::Tuple(parts) => {
            format!("({})", parts.iter().map(|part| show_type(types, part)).collect::<Vec<_>>().join(", "))
        }
        Type::Named(id) => types.get(*id).map_or("_", |definition| &definition.name).into(),
    }
}

fn write_all<T>(
    f: &mut fmt::Formatter,
    [open, close]: [char; 2],
    parts: impl IntoIterator<Item = T>,
    write: impl Fn(&mut fmt::Formatter, T) -> fmt::Result,
) -> fmt::Result {
    f.write_char(open)?;
    for (index, part) in parts.into_iter().enumerate() {
        if index > 0 {
            f.write_str(", ")?;
        }
        deep(|| write(f, part))?;
    }
    f.write_char(close)
}

fn write_quoted(f: &mut fmt::Formatter, quote: char, text: impl IntoIterator<Item = char>) -> fmt::Result {
    f.write_char(quote)?;
    for character in text {
        match character {
            '\n' => f.write_str("\\n")?,
            '\t' => f.write_str("\\t")?,
            '\r' => f.write_str("\\r")?,
            _ if character == '\\' || character == quote => write!(f, "\\{character}")?,
            _ if character.is_control() => write!(f, "{}", character.escape_unicode())?,
            _ => f.write_char(character)?,
        }
    }
    f.write_char(quote)
}

impl fmt::Display for Literal {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Literal::Int(int) => write!(f, "{int}"),
            Literal::Bool(truth) => write!(f, "{truth}"),
            Literal::Char(character) => write_quoted(f, '\'', [*character]),
            Literal::Real(real) => {
                let text = format!("{real:?}");
                f.write_str(&if text.contains('.') { text } else { text.replace('e', ".0e") })
            }
        }
    }
}
