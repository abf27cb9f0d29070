//! Finding the step that a counter-example refutes, and leaving steps out.

use methyl_ir::Recurrence;
use methyl_prove::Pass;

use super::Synthesis;
use super::compare::Fault;
use crate::{Evidence, Options, Rule, Step, Technique, Warning};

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
        let mut options = Options { withdrawn: &self.options.withdrawn | &self.unproved, ..self.options.clone() };
        for step in self.tested_steps().filter(|step| rules.contains(&step.rule)) {
            match step.method {
                Technique::Inductive => options.unguessed.insert(step.rule),
                // A step that is open only through some of its passes can do without those.
                Technique::Deduced => self.unproved.is_empty() && options.rules.remove(&step.rule),
            };
        }
        options
    }

    /// The options for a plan that does without what a sample refutes, and what to tell the user.
    pub(super) fn without(&self, fault: Fault) -> (Options, Warning) {
        let mut options = self.options.clone();
        let guessed = self.report.steps.iter().filter(|step| step.applied && step.method == Technique::Inductive);
        let guessed: Vec<Rule> = guessed.map(Step::rule).filter(|rule| !options.unguessed.contains(rule)).collect();
        let culprit = match fault {
            Fault::Pass(pass) if options.withdrawn.insert(pass) => pass.to_string(),
            Fault::Unrecorded if !guessed.is_empty() => {
                options.unguessed.extend(guessed);
                "guessing from examples".into()
            }
            Fault::Unrecorded if options.withdrawn.insert(Pass::Orders) => Pass::Orders.to_string(),
            _ => {
                options.plain = true;
                "optimising at all".into()
            }
        };
        let message = format!("a step gave a wrong optimum on a small instance, and was withdrawn: {culprit}");
        let help = "answers are still right, but may take longer; this is a fault in Methyl, so please report it";
        (options, Warning { message, span: None, help: Some(help.into()) })
    }
}

/// The recurrence in which only equal solutions merge.
fn unthinned(recurrence: &Recurrence) -> Recurrence {
    let mut result = recurrence.clone();
    result.forget_orders();
    result
}
