//! Building records and enum values, and reading fields.

use super::expr::{Typed, broken};
use super::infer::{BROKEN, is_open};
use super::{Checker, TypeName};
use crate::suggest::{count, did_you_mean, either};
use crate::syntax::{advice_on_word, ast};
use crate::{Diagnostic, ExprKind, Field, Type, TypeId};

pub(super) type FieldValue<'a> = (Option<ast::Name<'a>>, ast::Expr<'a>);

fn quoted_names<'f>(fields: impl IntoIterator<Item = &'f Field>) -> String {
    either(&fields.into_iter().map(|field| format!("`{}`", field.name)).collect::<Vec<_>>(), "and")
}

/// The error for a constructor or a step that is given `given` fields in place of `declared`.
pub(super) fn wrong_field_count(name: ast::Name, declared: usize, given: usize) -> Diagnostic {
    Diagnostic::new(format!("`{}` has {}, not {given}", name.node, count(declared, "field"))).at(name.span)
}

impl<'a> Checker<'a> {
    /// The record that `name` stands for, also through an alias.
    pub(super) fn record(&self, name: &str) -> Option<TypeId> {
        let id = match (self.type_names.get(name)?, self.aliases.get(name)) {
            (TypeName::Defined(id), _) | (_, Some(Some(Type::Named(id)))) => *id,
            _ => return None,
        };
        self.types.get(id)?.is_record.then_some(id)
    }

    /// The enum, the tag and the field types of a constructor that is used with `given` fields.
    pub(super) fn constructor(&mut self, name: ast::Name, given: usize) -> Option<(Type, u32, Vec<Type>)> {
        let Some(&(id, tag)) = self.constructors.get(name.node) else {
            let mut error = Diagnostic::new(format!("unknown constructor `{}`", name.node)).at(name.span);
            let records = self.types.iter().filter(|ty| ty.is_record).map(|ty| ty.name.as_str());
            let variables = self.scope.visible.iter().map(|(name, _)| *name).chain(self.globals.keys().copied());
            error.help = if self.record(name.node).is_some() {
                Some("a record cannot be matched; bind it to a name and read its fields with `.`".into())
            } else if self.type_names.contains_key(name.node) {
                Some("this is the name of a type; use one of its constructors".into())
            } else {
                let known = self.constructors.keys().copied().chain(records).chain(variables);
                advice_on_word(name.node).map(Into::into).or_else(|| did_you_mean(name.node, known))
            };
            self.report(error);
            return None;
        };
        let fields = &self.types[id].variants[tag as usize].fields;
        if fields.len() != given {
            self.report(wrong_field_count(name, fields.len(), given));
            return None;
        }
        Some((Type::Named(id), tag, fields.iter().map(|field| field.contract.plain()).collect()))
    }

    pub(super) fn construct(&mut self, name: ast::Name<'a>, values: &[FieldValue<'a>]) -> Typed {
        let label = values.iter().find_map(|(label, _)| *label);
        if let Some(id) =
            self.record(name.node).filter(|_| label.is_some() || !self.constructors.contains_key(name.node))
        {
            return self.build_record(name, id, values);
        }
        let Some((ty, tag, types)) = self.constructor(name, values.len()) else {
            values.iter().for_each(|(_, value)| drop(self.check(value, &BROKEN)));
            return broken();
        };
        self.refuse_labels(name, values);
        (
            ExprKind::Construct(tag, values.iter().zip(&types).map(|((_, value), ty)| self.check(value, ty)).collect()),
            ty,
        )
    }

    pub(super) fn refuse_labels(&mut self, name: ast::Name, values: &[FieldValue]) {
        if let Some(label) = values.iter().find_map(|(label, _)| *label) {
            let error = Diagnostic::new(format!("the fields of `{}` have no names", name.node)).at(label.span);
            self.report(error.with_help("give the values alone, in order"));
        }
    }

    fn build_record(&mut self, name: ast::Name<'a>, id: TypeId, values: &[FieldValue<'a>]) -> Typed {
        let fields = self.types[id].variants[0].fields.clone();
        if values.iter().any(|(label, _)| label.is_none()) {
            let form: Vec<_> = fields.iter().map(|field| format!("{}: …", field.name)).collect();
            let error = Diagnostic::new("a record is built with the names of its fields").at(name.span);
            return self.fail(error.with_help(format!("write `{}({})`", name.node, form.join(", "))));
        }
        let labelled = || values.iter().filter_map(|(label, value)| Some(((*label)?, value)));
        self.unique("field", labelled().map(|(label, _)| label));
        let (mut slots, mut all_known) = (vec![None; fields.len()], true);
        for (label, value) in labelled() {
            match self.find_field(id, label) {
                Some((position, ty)) => slots[position] = Some(self.check(value, &ty)),
                None => all_known = false,
            }
        }
        let missing: Vec<_> =
            fields.iter().zip(&slots).filter(|(_, slot)| slot.is_none()).map(|(field, _)| field).collect();
        if all_known && !missing.is_empty() {
            self.report(Diagnostic::new(format!("this `{}` lacks {}", name.node, quoted_names(missing))).at(name.span));
        }
        (ExprKind::Construct(0, slots.into_iter().flatten().collect()), Type::Named(id))
    }

    fn find_field(&mut self, record: TypeId, name: ast::Name) -> Option<(usize, Type)> {
        let fields = &self.types[record].variants[0].fields;
        if let Some(position) = fields.iter().position(|field| field.name == name.node) {
            return Some((position, fields[position].contract.plain()));
        }
        let help = did_you_mean(name.node, fields.iter().map(|field| field.name.as_str()))
            .unwrap_or_else(|| format!("it has {}", quoted_names(fields)));
        let message = format!("`{}` has no field `{}`", self.types[record].name, name.node);
        self.report(Diagnostic::new(message).at(name.span).with_help(help));
        None
    }

    pub(super) fn field(&mut self, owner: &ast::Expr<'a>, name: ast::Name<'a>) -> Typed {
        let owner = self.infer(owner);
        if is_open(&self.unknowns.outer(&owner.ty)) {
            let has_field = |id: &TypeId| {
                self.types[*id].is_record
                    && self.types[*id].variants[0].fields.iter().any(|field| field.name == name.node)
            };
            if let [only] = (0..self.types.len()).filter(has_field).collect::<Vec<_>>()[..] {
                self.unknowns.unify(&owner.ty, &Type::Named(only));
            }
        }
        let ty = self.unknowns.outer(&owner.ty);
        let help = match (&ty, name.node.parse::<usize>()) {
            (&BROKEN, _) => return broken(),
            _ if is_open(&ty) => {
                let error =
                    Diagnostic::new(format!("the type before `.{}` is not known yet", name.node)).at(owner.span);
                return self.fail(
                    error.with_help("take it apart with a pattern, or pass it to a function that states its type"),
                );
            }
            _ if ty.as_optional().is_some() => "it may be missing; give a fallback with `??`, or use `match`".into(),
            (Type::Tuple(parts), Ok(position)) if position < parts.len() => {
                return (ExprKind::Field(owner.into(), position), parts[position].clone());
            }
            (Type::Named(id), _) if self.types[*id].is_record => {
                let found = self.find_field(*id, name);
                return found.map_or_else(broken, |(position, ty)| (ExprKind::Field(owner.into(), position), ty));
            }
            (Type::Tuple(parts), _) => format!("its parts are `.0` to `.{}`", parts.len() - 1),
            (Type::Named(_), _) => "take an enum value apart with `match`".into(),
            (Type::List(_), Ok(position)) => format!("an element is read as `xs[{position}]`"),
            (Type::List(_), _) if matches!(name.node, "len" | "length" | "size") => "write `len(xs)`".into(),
            (Type::List(_), _) => format!("for that of each element, write `[x.{} for x in xs]`", name.node),
            _ => "only records and tuples have fields".into(),
        };
        self.fail(
            Diagnostic::new(format!("{} has no field `{}`", self.show(&ty), name.node)).at(name.span).with_help(help),
        )
    }
}
