//! What a study consists of.

use super::claims::Finding;
use super::error::StudyError;
use super::figures::Figure;

/// A paper's cases, figures and claims.
pub struct Experiment {
    pub(super) name: &'static str,
    pub(super) title: &'static str,
    pub(super) paper: &'static str,
    /// How the paper's figures are read.
    pub(super) note: &'static str,
    pub(super) groups: Vec<Group>,
    pub(super) rows: Vec<Row>,
    pub(super) charted: Vec<Figure>,
    pub(super) findings: Vec<Finding>,
}

/// Cases that share a table and charts.
pub(super) struct Group {
    pub title: &'static str,
    pub cases: Vec<Case>,
}

pub(super) struct Case {
    pub name: String,
    /// What tells it from the others in its group.
    pub label: String,
    pub preset: &'static str,
    pub overrides: Vec<(&'static str, &'static str)>,
}

/// A figure, with the paper's value for some cases.
pub(super) struct Row {
    pub figure: Figure,
    pub printed: Vec<(String, f64)>,
}

impl Experiment {
    pub fn name(&self) -> &'static str {
        self.name
    }

    pub fn case_names(&self) -> Vec<String> {
        self.cases().map(|case| case.name.clone()).collect()
    }

    pub(super) fn cases(&self) -> impl Iterator<Item = &Case> {
        self.groups.iter().flat_map(|group| &group.cases)
    }

    pub(super) fn case(&self, name: &str) -> Result<&Case, StudyError> {
        self.cases()
            .find(|case| case.name == name)
            .ok_or_else(|| StudyError::NoSuchCase {
                study: self.name,
                case: name.to_owned(),
                known: self.case_names(),
            })
    }

    pub(super) fn printed(&self, figure: Figure, case: &str) -> Option<f64> {
        let row = self.rows.iter().find(|row| row.figure.key == figure.key)?;
        row.printed
            .iter()
            .find(|(name, _)| name == case)
            .map(|&(_, value)| value)
    }
}
