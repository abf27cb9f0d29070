//! Finding the element that makes a condition false.

use super::machine::{Machine, Outcome};
use crate::{BinaryOp, Builtin, Error, Expr, ExprKind, Qualifier};

/// How much of a value is shown, in characters.
const MAX_SHOWN: usize = 120;

impl Machine<'_> {
    /// For a false `require`: the names that its `all(…)`s bind, with their values at the first element that fails.
    pub fn counterexample(&mut self, condition: &Expr) -> Result<Vec<String>, Error> {
        let search = |this: &mut Self, frame| this.falsify(condition, &[], frame);
        self.in_frame(&[], self.program.locals.len(), search).map(Option::unwrap_or_default).map_err(|error| *error)
    }

    /// `None` if `condition` holds for all that `qualifiers` bind.
    fn falsify(&mut self, condition: &Expr, qualifiers: &[Qualifier], frame: usize) -> Outcome<Option<Vec<String>>> {
        match (qualifiers, &condition.kind) {
            ([Qualifier::If(test), rest @ ..], _) => {
                if self.test(test, frame)? {
                    self.falsify(condition, rest, frame)
                } else {
                    Ok(None)
                }
            }
            ([Qualifier::For(pattern, list), rest @ ..], _) => {
                for element in &self.eval_list(list, frame)? {
                    self.spend(1)?;
                    self.bind(pattern, element, frame);
                    if let Some(inner) = self.falsify(condition, rest, frame)? {
                        let own = pattern.bindings().into_iter().map(|local| self.show_local(local, frame));
                        return Ok(Some(own.chain(inner).collect()));
                    }
                }
                Ok(None)
            }
            ([], ExprKind::Builtin(Builtin::All, args))
                if let ExprKind::Comprehension(each, qualifiers) = &args[0].kind =>
            {
                self.falsify(each, qualifiers, frame)
            }
            ([], ExprKind::Binary(BinaryOp::And, left, right)) => match self.falsify(left, &[], frame)? {
                None => self.falsify(right, &[], frame),
                found => Ok(found),
            },
            ([], _) => Ok((!self.test(condition, frame)?).then(Vec::new)),
        }
    }

    fn show_local(&self, local: usize, frame: usize) -> String {
        let crate::Local { name, ty } = &self.program.locals[local];
        format!("{name} = {}", abridged(self.program.show(&self.locals[frame + local], ty)))
    }
}

/// Cuts a value's text to what a message can hold.
pub(super) fn abridged(mut text: String) -> String {
    if let Some((cut, _)) = text.char_indices().nth(MAX_SHOWN) {
        text.replace_range(cut.., "…");
    }
    text
}
