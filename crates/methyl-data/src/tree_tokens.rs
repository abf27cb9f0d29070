//! A quick way through the tokens of a tree, straight into flat arrays. It gives up on anything unusual or wrong, and
//! leaves that to the general reader, which can explain it.

use methyl_lang::{Bounds, Budget, Contract, Expr, ExprKind, Literal, Program, Tree, Value, deep};

use crate::contract::is_text;
use crate::digits::int_token;
use crate::scalar;

/// How many parts are read between two looks at the budget.
const CHECK_PERIOD: u32 = 1 << 14;
/// Room for at most this many words is set aside at the start.
const MOST_RESERVED: usize = 1 << 24;

/// A value of a recursive type that starts at `at` and meets its contract, and where it ends.
pub(crate) fn read(
    program: &Program,
    contract: &Contract,
    (text, at): (&str, usize),
    budget: &Budget,
) -> Option<(Value, usize)> {
    let ty = Some(contract.plain())
        .filter(|ty| matches!(contract, Contract::Named(_)) && program.types_within(ty).contains(ty))?;
    let tree = Tree::new(program, &ty, (text.len() - at).min(MOST_RESERVED).min(budget.memory() / 64));
    let mut reader = Reader { program, budget, text, at, tree, parts: 0 };
    reader.field(contract, Some(0))?;
    let tree = reader.tree.finished()?;
    Some((tree.value(tree.root()), reader.at))
}

struct Reader<'p> {
    program: &'p Program,
    budget: &'p Budget,
    text: &'p str,
    at: usize,
    tree: Tree,
    parts: u32,
}

impl<'p> Reader<'p> {
    #[inline(always)]
    fn field(&mut self, contract: &Contract, first_kind: Option<u32>) -> Option<()> {
        let value = match (contract, first_kind) {
            (Contract::Int(bounds), _) => Value::Int(self.int().filter(|&int| is_within(int, bounds))?),
            (Contract::Real(Bounds { low: None, high: None, .. }) | Contract::Bool | Contract::Char, _) => {
                self.scalar(contract)?
            }
            (Contract::List(_, None), _) if is_text(contract) => self.scalar(contract)?,
            (_, first) => return deep(|| self.part(contract, first?)),
        };
        self.tree.add(&value, first_kind);
        Some(())
    }

    fn part(&mut self, contract: &Contract, first_kind: u32) -> Option<()> {
        self.parts = self.parts.wrapping_add(1);
        if self.parts.is_multiple_of(CHECK_PERIOD) {
            self.budget.check().ok()?;
        }
        match contract {
            Contract::Named(id) => {
                let definition = &self.program.types[*id];
                let name = if definition.is_record { &definition.variants[0].name } else { self.word()? };
                let tag = definition.variants.iter().position(|variant| variant.name == *name)?;
                self.fields(first_kind + tag as u32, definition.variants[tag].fields.iter().map(|it| &it.contract))
            }
            Contract::Tuple(parts) if contract.as_optional().is_none() => self.fields(first_kind, parts.iter()),
            Contract::List(element, None) => {
                let len = usize::try_from(self.int()?).ok().filter(|&len| len <= self.text.len())?;
                let head = self.tree.first_kind(first_kind + 1, 0);
                (0..len).try_for_each(|_| self.field(element, head))?;
                self.tree.close_list(first_kind, len);
                Some(())
            }
            _ => None,
        }
    }

    #[inline(always)]
    fn fields<'c>(&mut self, kind: u32, contracts: impl ExactSizeIterator<Item = &'c Contract>) -> Option<()> {
        let count = contracts.len();
        for (at, contract) in contracts.enumerate() {
            self.field(contract, self.tree.first_kind(kind, at))?;
        }
        self.tree.close(kind, count);
        Some(())
    }

    #[inline(always)]
    fn int(&mut self) -> Option<i64> {
        match int_token(self.text.as_bytes(), self.at) {
            Some((int, end)) => {
                self.at = end;
                Some(int)
            }
            None => self.word()?.parse().ok(),
        }
    }

    /// Only plain ASCII, in which this reader and the general one agree on what is white space.
    fn scalar(&mut self, contract: &Contract) -> Option<Value> {
        let word = self.word().filter(|word| word.is_ascii() && !word.starts_with('"'))?;
        scalar::parse(self.program, contract, word).ok()
    }

    #[inline(always)]
    fn word(&mut self) -> Option<&'p str> {
        let bytes = self.text.as_bytes();
        let start = self.at + bytes[self.at..].iter().position(|byte| *byte > b' ')?;
        self.at = bytes[start..].iter().position(|byte| *byte <= b' ').map_or(bytes.len(), |len| start + len);
        self.text.get(start..self.at)
    }
}

/// False also if a bound is no plain number.
#[inline(always)]
fn is_within(int: i64, Bounds { low, high, inclusive }: &Bounds) -> bool {
    let meets = |bound: &Option<Expr>, test: &dyn Fn(i64) -> bool| {
        bound.as_ref().is_none_or(|bound| matches!(bound.kind, ExprKind::Literal(Literal::Int(bound)) if test(bound)))
    };
    meets(low, &|low| int >= low) && meets(high, &|high| int < high || *inclusive && int == high)
}

#[cfg(test)]
mod tests {
    use methyl_lang::{Facet, GlobalKind, Type};

    use super::*;
    use crate::{Batch, Inputs, to_tokens};

    const SOURCE: &str = "type Label = { name: String, odds: Real, seen: (Bool, Char) };
        type Tree = Leaf | Node(Int in 1..=9, Label, [Tree], [[Int]]);
        input tree: Tree;
        gen one() -> Int { collect 1; } maximize x for x in one();";
    const JSON: &str = r#"{"tree": {"Node": [9, {"name": "oak", "odds": 0.5, "seen": [true, "x"]},
        ["Leaf", {"Node": [1, {"name": "b", "odds": -2, "seen": [false, "y"]}, [], []]}, "Leaf"], [[4, -5], []]]}}"#;

    fn general(program: &Program, name: &str, text: &str) -> Result<Value, methyl_lang::Error> {
        let (mut batch, budget) = (Batch::new(program, Inputs::new(program), name, text.into()), Budget::unlimited());
        Ok(batch.next_inputs(program, &budget).unwrap()?.validate(program, &budget)?.remove(0))
    }

    fn quick(program: &Program, text: &str) -> Option<Value> {
        let GlobalKind::Input(contract) = &program.globals[0].kind else { unreachable!() };
        read(program, contract, (text, 0), &Budget::unlimited()).map(|(value, _)| value)
    }

    #[test]
    fn a_flat_tree_is_the_value_that_json_gives() {
        let program = Program::parse("tree.lh", SOURCE).unwrap();
        let boxed = general(&program, "tree.json", JSON).unwrap();
        let flat = quick(&program, &to_tokens(&program, std::slice::from_ref(&boxed)).unwrap()).unwrap();
        assert_eq!(flat, boxed);
        let ty = &program.globals[0].ty;
        for tree in [&flat, &boxed].map(|value| Tree::of(&program, value, ty).unwrap()) {
            let column = |facet: Facet| {
                let mut column = Vec::new();
                tree.facets(&facet, |words| column.extend(words.iter().filter(|word| **word > 0)));
                column
            };
            let (weights, lengths): (Vec<i64>, Vec<i64>) =
                (column(Facet::Field(ty.clone(), 1, 0)), column(Facet::Length(Type::list(ty.clone()))));
            assert_eq!((weights, lengths), (vec![1, 9], vec![1, 2, 3]));
            assert_eq!(tree.values(ty, &Value::Int(0)).get(tree.root()), Some(boxed.clone()));
        }
    }

    #[test]
    fn what_it_gives_up_on_is_read_or_explained_by_the_general_reader() {
        let program = Program::parse("tree.lh", SOURCE).unwrap();
        for (text, fault) in [
            ("node 1e0 \"\" 1 true é 0 0", None),
            ("Node 10 a 1 true x 0 0", Some("`tree.Node[0]` must be at most 9, not 10")),
            ("Node 1 a 1 true x 2 Leaf", Some("the data ends")),
        ] {
            assert_eq!(quick(&program, text), None, "{text}");
            let error = general(&program, "tree.txt", text).err().map(|error| error.to_string());
            assert!(
                error.is_some() == fault.is_some() && error.iter().zip(fault).all(|(it, part)| it.contains(part)),
                "{error:?}"
            );
        }
    }
}
