//! Finds a value that no arm of a `match` covers, by splitting the arms on one constructor at a time.

use super::Checker;
use super::infer::BROKEN;
use crate::stack::deep;
use crate::{Diagnostic, Literal, Pattern, Type, TypeDef};

/// How many patterns the search may look at. The problem is NP-hard, but real programs need a few hundred.
const MAX_WORK: usize = 20_000_000;

/// A pattern, or the elements that remain of a list pattern.
#[derive(Clone, Copy)]
enum Cell<'p> {
    Any,
    One(&'p Pattern),
    Elements(&'p [Pattern]),
}

impl<'p> Cell<'p> {
    /// The constructor that it asks for and its fields. `[]` and `false` are 0; `::` and `true` are 1.
    fn split(self) -> Option<(usize, Vec<Cell<'p>>)> {
        Some(match self {
            Cell::Any | Cell::One(Pattern::Wildcard | Pattern::Bind(_)) => return None,
            Cell::One(Pattern::Literal(Literal::Bool(truth))) => (usize::from(*truth), Vec::new()),
            // Numbers and characters are too many to be listed, so which one it is does not matter.
            Cell::One(Pattern::Literal(_)) => (usize::MAX, Vec::new()),
            Cell::One(Pattern::Construct(tag, parts)) => (*tag as usize, parts.iter().map(Cell::One).collect()),
            Cell::One(Pattern::Cons(head, tail)) => (1, vec![Cell::One(head), Cell::One(tail)]),
            Cell::One(Pattern::List(parts)) => return Cell::Elements(parts).split(),
            Cell::Elements([]) => (0, Vec::new()),
            Cell::Elements([head, tail @ ..]) => (1, vec![Cell::One(head), Cell::Elements(tail)]),
        })
    }
}

struct Search<'t> {
    types: &'t [TypeDef],
    work: usize,
}

impl Search<'_> {
    /// The field types of each constructor; none for a type with too many to list.
    fn constructors(&self, ty: &Type) -> Vec<Vec<Type>> {
        match ty {
            Type::Int | Type::Real | Type::Char => Vec::new(),
            Type::Bool => vec![Vec::new(); 2],
            Type::List(element) => vec![Vec::new(), vec![(**element).clone(), ty.clone()]],
            Type::Tuple(parts) => vec![parts.to_vec()],
            Type::Named(id) => {
                let variants = self.types.get(*id).into_iter().flat_map(|definition| &definition.variants);
                variants.map(|variant| variant.fields.iter().map(|field| field.contract.plain()).collect()).collect()
            }
        }
    }

    fn show(&self, ty: &Type, tag: usize, fields: &[String]) -> String {
        match (ty, fields) {
            (_, [list]) if ty.as_optional().is_some() => match list.rsplit_once(" :: ") {
                Some((value, _)) => format!("Some({value})"),
                None if list == "[]" => "None".into(),
                None => list.clone(),
            },
            (Type::Bool, _) => (tag == 1).to_string(),
            (Type::List(_), [head, tail]) => match tail.strip_prefix('[').filter(|_| !tail.contains("::")) {
                Some("]") => format!("[{head}]"),
                Some(rest) => format!("[{head}, {rest}"),
                None if head.contains("::") => format!("({head}) :: {tail}"),
                None => format!("{head} :: {tail}"),
            },
            (Type::List(_), _) => "[]".into(),
            (Type::Named(id), []) => self.types[*id].variants[tag].name.clone(),
            (Type::Named(id), _) => format!("{}({})", self.types[*id].variants[tag].name, fields.join(", ")),
            _ => format!("({})", fields.join(", ")),
        }
    }

    /// Values of the types `columns`, written as patterns, that no row matches.
    fn uncovered(&mut self, columns: &[Type], rows: &[Vec<Cell>]) -> Option<Vec<String>> {
        self.work += (1 + rows.len()) * (1 + columns.len());
        if rows.is_empty() {
            return Some(vec!["_".into(); columns.len()]);
        }
        if self.work > MAX_WORK || rows.iter().any(|row| row.iter().all(|cell| cell.split().is_none())) {
            return None;
        }
        let (ty, rest) = columns.split_first()?;
        let heads: Vec<_> = rows.iter().map(|row| row[0].split()).collect();
        let constructors = self.constructors(ty);
        let absent = (0..constructors.len()).find(|tag| heads.iter().flatten().all(|(asked, _)| asked != tag));
        if absent.is_some() || constructors.is_empty() {
            let open = rows.iter().zip(&heads).filter(|(_, head)| head.is_none());
            let open: Vec<_> = open.map(|(row, _)| row[1..].to_vec()).collect();
            let mut values = deep(|| self.uncovered(rest, &open))?;
            let named = absent.filter(|_| open.len() < rows.len());
            values.insert(
                0,
                named.map_or("_".into(), |tag| self.show(ty, tag, &vec!["_".into(); constructors[tag].len()])),
            );
            return Some(values);
        }
        constructors.iter().enumerate().find_map(|(tag, fields)| {
            let specialise = |(row, head): (&Vec<_>, &Option<(usize, Vec<_>)>)| match head {
                None => Some([&vec![Cell::Any; fields.len()], &row[1..]].concat()),
                Some((asked, cells)) => (*asked == tag).then(|| [cells, &row[1..]].concat()),
            };
            let rows: Vec<_> = rows.iter().zip(&heads).filter_map(specialise).collect();
            let mut values = deep(|| self.uncovered(&[fields, rest].concat(), &rows))?;
            let whole = self.show(ty, tag, &values[..fields.len()]);
            values.splice(..fields.len(), [whole]);
            Some(values)
        })
    }
}

impl Checker<'_> {
    pub(super) fn check_matches(&mut self) {
        let has_broken_field = |ty: &TypeDef| {
            let mut fields = ty.variants.iter().flat_map(|variant| &variant.fields);
            fields.any(|field| self.sound(&field.contract.plain()).is_none())
        };
        if self.types.iter().any(has_broken_field) {
            return;
        }
        for (ty, patterns, span) in std::mem::take(&mut self.matches) {
            let Some(ty) = self.sound(&ty) else { continue };
            let mut search = Search { types: &self.types, work: 0 };
            let rows: Vec<_> = patterns.iter().map(|pattern| vec![Cell::One(pattern)]).collect();
            if let Some(values) = search.uncovered(&[ty], &rows) {
                let (missed, help) = match values.concat().as_str() {
                    "_" => ("every value".into(), "add a last arm `_ => …`"),
                    value => (format!("`{value}`"), "add an arm for it, or a last arm `_ => …`"),
                };
                self.report(Diagnostic::new(format!("this `match` does not cover {missed}")).at(span).with_help(help));
            } else if search.work > MAX_WORK {
                self.too_large(
                    span,
                    "this `match` is over the size limit for checking; add a last arm `_ => …`".into(),
                );
            }
        }
    }

    /// The final type, unless a mistake has been reported in it.
    fn sound(&self, ty: &Type) -> Option<Type> {
        let mut is_sound = true;
        let ty = self.unknowns.resolve(ty, &mut |open| {
            is_sound &= open != BROKEN;
            Type::Int
        });
        ty.filter(|_| is_sound)
    }
}
