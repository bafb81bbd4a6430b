//! Whether the scored episodes are new to the policy, as far as that is known.

use std::collections::BTreeSet;

use serde::Serialize;

use crate::series::{Day, DaySpan};

#[derive(Clone, Debug, Serialize)]
pub struct Overlap {
    /// Whether training saw none of the episodes. Unset where its days are not known.
    pub held_out: Option<bool>,
    /// The first and the last real day that was played. Unset on generated series.
    pub scored_days: Option<DaySpan>,
    /// The real days that training drew on, where they are known.
    pub training_days: Option<DaySpan>,
    pub warnings: Vec<String>,
    #[serde(skip)]
    played: BTreeSet<Day>,
}

impl Overlap {
    /// No seed gives training the generated episodes of an evaluation.
    pub(crate) fn new(played: BTreeSet<Day>) -> Self {
        let ends = played.first().zip(played.last());
        Self {
            held_out: played.is_empty().then_some(true),
            scored_days: ends.map(|(&from, &to)| DaySpan { from, to }),
            training_days: None,
            warnings: Vec::new(),
            played,
        }
    }

    pub fn trained_on(&mut self, days: Option<DaySpan>) {
        let Some(days) = days else {
            return;
        };
        let is_seen = |day: &&Day| (days.from..=days.to).contains(*day);
        let (seen, all) = (
            self.played.iter().filter(is_seen).count(),
            self.played.len(),
        );
        (self.training_days, self.held_out) = (Some(days), Some(seen == 0));
        if seen > 0 {
            self.warnings.push(format!(
                "{seen} of the {all} scored days are among those of training ({days}), so the \
                 score may be too good; train on the train range (series.range) and score on the \
                 test range"
            ));
        }
    }

    /// How many different real days were played.
    pub(super) fn played_days(&self) -> usize {
        self.played.len()
    }

    /// What follows "over 8 episodes", and then a sentence to add.
    pub(super) fn words(&self) -> (String, String) {
        let on = self.scored_days.map(|days| format!(" from {days}"));
        let on = on.unwrap_or_default();
        match (self.held_out, self.warnings.first()) {
            (Some(true), _) => (format!("{on} that training never saw"), String::new()),
            (_, Some(warning)) => (on, format!(" Warning: {warning}.")),
            (_, None) => (on, " Whether training saw those days is not known.".into()),
        }
    }
}
