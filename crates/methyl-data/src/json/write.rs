//! From values to JSON.

use methyl_lang::{Program, Type, Value, deep};

use crate::scalar;

/// A value of type `ty` as one line of JSON, in the form in which data is read.
pub fn to_json(program: &Program, value: &Value, ty: &Type) -> String {
    let fields = |variant: &methyl_lang::Variant| variant.fields.iter().map(|field| field.contract.plain()).collect();
    let field_types: Vec<_> = program.types.iter().map(|ty| ty.variants.iter().map(fields).collect()).collect();
    let mut writer = Writer { program, field_types: &field_types, out: String::new() };
    writer.value(value, ty);
    writer.out
}

struct Writer<'p> {
    program: &'p Program,
    /// By type and tag.
    field_types: &'p [Vec<Vec<Type>>],
    out: String,
}

impl Writer<'_> {
    fn value(&mut self, value: &Value, ty: &Type) {
        match (value, ty) {
            (Value::Char(character), _) => self.string(character.to_string()),
            (Value::List(list), Type::List(element)) if **element == Type::Char => {
                self.string(crate::builder::characters(list));
            }
            (Value::List(list), Type::List(element)) => deep(|| {
                let mut separator = '[';
                list.for_each(|part| {
                    self.out.push(std::mem::replace(&mut separator, ','));
                    self.value(part, element);
                });
                self.out.push_str(if list.is_empty() { "[]" } else { "]" });
            }),
            (Value::Data(_), _) if let Some(inner) = ty.as_optional() => match value.present() {
                Some(present) => self.value(&present, inner),
                None => self.out.push_str("null"),
            },
            (Value::Data(data), Type::Tuple(types)) => self.array(data.fields(), types),
            (Value::Data(data), Type::Named(id)) => self.named(*id, data.tag() as usize, data.fields()),
            _ => scalar::write(value, &mut self.out),
        }
    }

    fn string(&mut self, text: String) {
        self.out.push_str(&serde_json::Value::String(text).to_string());
    }

    fn name(&mut self, name: &str) {
        self.out.push('"');
        self.out.push_str(name);
        self.out.push('"');
    }

    fn array(&mut self, values: &[Value], types: &[Type]) {
        self.out.push('[');
        for (at, (value, ty)) in values.iter().zip(types).enumerate() {
            if at > 0 {
                self.out.push(',');
            }
            self.value(value, ty);
        }
        self.out.push(']');
    }

    fn named(&mut self, id: usize, tag: usize, values: &[Value]) {
        let (definition, types) = (&self.program.types[id], &self.field_types[id][tag]);
        let variant = &definition.variants[tag];
        if values.is_empty() && !definition.is_record {
            return self.name(&variant.name);
        }
        self.out.push('{');
        deep(|| {
            if !definition.is_record {
                self.name(&variant.name);
                self.out.push(':');
                return if let [only] = values { self.value(only, &types[0]) } else { self.array(values, types) };
            }
            for (at, field) in variant.fields.iter().enumerate() {
                if at > 0 {
                    self.out.push(',');
                }
                self.name(&field.name);
                self.out.push(':');
                self.value(&values[at], &types[at]);
            }
        });
        self.out.push('}');
    }
}
