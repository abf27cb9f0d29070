//! Finding the step that a counter-example refutes, and leaving steps out.

use methyl_ir::{Order, ROOT, Recurrence};

use super::Synthesis;
use crate::{Evidence, Options, Rule, Step, Technique};

impl Synthesis {
    fn tested_steps(&self) -> impl Iterator<Item = &Step> {
        self.report.steps.iter().filter(|step| step.evidence() == Some(Evidence::Tested))
    }

    /// The steps that are only tested, among the `suspects` if there are any such.
    pub(super) fn tested(&self, suspects: &[Rule]) -> Vec<Rule> {
        let tested: Vec<Rule> = self.tested_steps().map(Step::rule).collect();
        let suspected: Vec<Rule> = tested.iter().copied().filter(|rule| suspects.contains(rule)).collect();
        if suspected.is_empty() { tested } else { suspected }
    }

    /// The steps to blame where the plan misses an optimum. They are undone one by one, until `is_right` says that a
    /// recurrence finds it; that gives `None` if it cannot tell.
    pub(super) fn guilty(&self, is_right: impl Fn(&Recurrence) -> Option<bool>) -> Vec<Rule> {
        let suspects = || {
            let mut recurrence = unthinned(&self.route.as_ref()?.recurrence);
            if is_right(&recurrence)? {
                return Some(Rule::Thin);
            }
            recurrence.tables.iter_mut().flat_map(|table| &mut table.params).for_each(|param| param.keyed = true);
            if is_right(&recurrence)? {
                return Some(Rule::MemoKey);
            }
            let with_whole_states = unthinned(&self.guesses.as_ref()?.solutions);
            Some(if is_right(&with_whole_states)? { Rule::States } else { Rule::Solutions })
        };
        self.tested(suspects().as_slice())
    }

    /// The options for a plan that does without some of this one's tested steps.
    pub(super) fn options_without(&self, rules: &[Rule]) -> Options {
        let mut options = self.options.clone();
        for step in self.tested_steps().filter(|step| rules.contains(&step.rule)) {
            match step.method {
                Technique::Inductive => options.unguessed.insert(step.rule),
                Technique::Deduced => options.rules.remove(&step.rule),
            };
        }
        options
    }
}

/// The recurrence in which only equal solutions merge.
fn unthinned(recurrence: &Recurrence) -> Recurrence {
    let mut result = recurrence.clone();
    result.tables[ROOT + 1..].iter_mut().flat_map(|table| &mut table.features).for_each(|it| it.order = Order::Equal);
    result
}
