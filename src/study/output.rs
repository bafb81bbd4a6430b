//! What a study gives.

use std::io;
use std::path::Path;

use serde_json::Value;

use crate::report::{Fingerprint, Provenance, Report, Seeds, Summary, Table, output};
use crate::scenario::Scenario;

/// That of a study's scenarios, which share their data and their days. It scores no policy file.
pub(super) fn fingerprint(scenarios: &[Scenario], seeds: &[u64]) -> Option<Fingerprint> {
    let settings: String = scenarios.iter().map(Scenario::to_toml).collect();
    let (first, seeds) = (scenarios.first()?, Seeds::Several(seeds.to_vec()));
    let range = first.source().days();
    Some(Fingerprint::new(&settings, first.data(), seeds, range))
}

/// All that a study prints and writes.
pub struct Output {
    /// Has `cases.NAME`, each with the keys of `run`.
    pub json: Value,
    pub report: Report,
    /// Each with its file's name.
    pub tables: Vec<(&'static str, Table)>,
}

impl Output {
    /// Says in the JSON and in the report which series are real.
    #[must_use]
    pub(super) fn with_provenance(mut self, provenance: &Provenance) -> Self {
        if let (Some(keys), Value::Object(more)) =
            (self.json.as_object_mut(), serde_json::json!(provenance))
        {
            keys.extend(more);
        }
        self.report = self.report.section(provenance.section(&[]));
        self
    }

    /// It is null in the JSON where the study was merged from the parts of an older release.
    #[must_use]
    pub(super) fn with_fingerprint(mut self, fingerprint: Option<Fingerprint>) -> Self {
        self.json["fingerprint"] = serde_json::json!(fingerprint);
        self.report = self.report.sections(fingerprint.map(|it| it.section()));
        self
    }

    /// Writes `study.json`, the tables as CSV, and `report.html`.
    pub fn write(&self, folder: &Path) -> io::Result<()> {
        output::write_json(&folder.join("study.json"), &self.json)?;
        for (name, table) in &self.tables {
            output::write_file(&folder.join(name), table.csv().as_bytes())?;
        }
        self.report.write(folder)
    }
}

/// The JSON of `run`, with each number the mean over the summaries.
pub fn mean_summary<'a>(summaries: impl IntoIterator<Item = &'a Summary>) -> Value {
    let documents: Vec<Value> = summaries
        .into_iter()
        .map(|s| serde_json::json!(s))
        .collect();
    mean_value(&documents.iter().collect::<Vec<_>>())
}

fn mean_value(values: &[&Value]) -> Value {
    match values.first() {
        Some(Value::Object(first)) => {
            let mean_of = |key: &String| {
                let fields: Vec<&Value> = values.iter().filter_map(|v| v.get(key)).collect();
                (key.clone(), mean_value(&fields))
            };
            Value::Object(first.keys().map(mean_of).collect())
        }
        Some(Value::Number(_)) => {
            let numbers: Vec<f64> = values.iter().filter_map(|value| value.as_f64()).collect();
            crate::report::Estimate::of(&numbers).mean.into()
        }
        other => other.map_or(Value::Null, |&value| value.clone()),
    }
}
