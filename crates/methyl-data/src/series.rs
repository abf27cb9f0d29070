//! Inputs that have a value for each of several instances: the records of a FASTA file, or the groups of a table.

use std::sync::Arc;

use methyl_lang::{Budget, Contract, Error, GlobalId, Program, Value};
use rustc_hash::FxHashMap;

use crate::inputs::Inputs;
use crate::origin::Given;
use crate::report::counted;
use crate::scalar::quote;
use crate::{builder, contract};

#[derive(Debug)]
pub(crate) enum Member {
    /// It becomes a value, which is many times larger, only when its turn comes.
    Sequence(String),
    Group(Given),
}

#[derive(Clone, Debug)]
pub(crate) struct Series {
    pub input: GlobalId,
    pub source: String,
    /// With their names. There is at least one.
    pub members: Arc<[(String, Member)]>,
}

impl Series {
    fn has_groups(&self) -> bool {
        matches!(self.members[0].1, Member::Group(_))
    }

    /// Such as "a.fa holds 2 sequences".
    pub fn describe(&self) -> String {
        format!(
            "{} holds {}",
            self.source,
            counted(self.members.len(), if self.has_groups() { "group" } else { "sequence" })
        )
    }
}

/// The instances of inputs that have series, in order.
#[derive(Debug)]
pub(crate) struct Expansion {
    inputs: Inputs,
    series: Vec<Series>,
    /// For each series, its member in each instance; without this, every choice of members is an instance.
    pairing: Option<Vec<Vec<usize>>>,
    next: usize,
    count: usize,
}

impl Expansion {
    pub fn new(mut inputs: Inputs, has_all_pairs: bool) -> Result<Expansion, Error> {
        let series = std::mem::take(&mut inputs.series);
        if has_all_pairs {
            let count = series.iter().fold(1usize, |count, each| count.saturating_mul(each.members.len()));
            return Ok(Expansion { inputs, series, pairing: None, next: 0, count });
        }
        let pairing = series.iter().map(|other| pair(&series[0], other)).collect::<Result<_, _>>()?;
        Ok(Expansion { inputs, count: series[0].members.len(), series, pairing: Some(pairing), next: 0 })
    }

    pub fn is_finished(&self) -> bool {
        self.next >= self.count
    }

    /// The next instance. Only the first has the warnings and the readings, which are about all.
    pub fn next_inputs(&mut self, program: &Program, budget: &Budget) -> Result<Inputs, Error> {
        let (mut inputs, turn) = (self.inputs.clone(), self.next);
        self.next += 1;
        self.inputs.warnings.clear();
        self.inputs.readings.clear();
        let mut stride = self.count;
        for (index, Series { input, source, members }) in self.series.iter().enumerate() {
            stride = (stride / members.len()).max(1);
            let chosen = self.pairing.as_ref().map_or(turn / stride % members.len(), |pairing| pairing[index][turn]);
            let (name, member) = &members[chosen];
            let mut given = match member {
                Member::Sequence(letters) => {
                    Given::new(builder::text_within(letters, budget)?, &format!("{source}, {}", quote(name)))
                }
                Member::Group(given) => given.clone(),
            };
            // As for a single value, only a type with parts is read without its `?`.
            if contract::of_global(program, *input).and_then(Contract::as_optional).is_some_and(contract::has_parts) {
                given.value = Value::optional(Some(given.value));
            }
            inputs.given[*input] = Some(given);
            inputs.names.push((program.globals[*input].name.clone(), name.clone()));
        }
        let mut names: Vec<_> = inputs.names.iter().map(|(_, name)| name.as_str()).collect();
        names.dedup();
        inputs.source = match inputs.source.as_str() {
            Inputs::UNNAMED => names.join(" and "),
            file => format!("{file}, {}", names.join(" and ")),
        };
        Ok(inputs)
    }
}

/// For each member of `first`, its partner in `other`: the group of the same name, or the record in the same place.
fn pair(first: &Series, other: &Series) -> Result<Vec<usize>, Error> {
    const REMEDY: &str = "for each with each, say `--pairs all`";
    if first.members.len() != other.members.len() {
        let (first, other) = (first.describe(), other.describe());
        return Err(Error::runtime(format!("{first} and {other}, so they cannot be taken in pairs; {REMEDY}")));
    }
    if !other.has_groups() && !first.has_groups() {
        return Ok((0..first.members.len()).collect());
    }
    let places: FxHashMap<_, _> = other.members.iter().enumerate().map(|(index, (name, _))| (name, index)).collect();
    let missing = |name: &str| format!("{} has {}, but {} has not; {REMEDY}", first.source, quote(name), other.source);
    first
        .members
        .iter()
        .map(|(name, _)| places.get(name).copied().ok_or_else(|| Error::runtime(missing(name))))
        .collect()
}
