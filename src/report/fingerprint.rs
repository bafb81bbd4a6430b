//! What a score rests on, so that two scores can be seen to be comparable.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};
use sha2::{Digest, Sha256};

use super::page::Section;
use super::table::{Cell, Table};
use crate::agent::Policies;
use crate::series::{Data, DaySpan};

/// A table shows this many digits of a hash.
const SHOWN_DIGITS: usize = 16;

/// Two scores can be compared if their fingerprints differ in nothing but the policy. Each hash is
/// a SHA-256 in hexadecimal.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Fingerprint {
    /// Of this program.
    pub version: String,
    /// Of every setting, defaults included.
    pub scenario: String,
    /// Of the real series. Unset where all are generated.
    pub data: Option<String>,
    /// Of a policy file, or of the actions of a policy that was played elsewhere.
    pub policy: Option<String>,
    /// By bidder, the rivals that do not follow their strategies. One that was played elsewhere has
    /// no hash.
    #[serde(default, skip_serializing_if = "BTreeMap::is_empty")]
    pub opponents: BTreeMap<String, Option<String>>,
    pub seed: Seeds,
    /// The real days that were scored.
    pub range: Option<DaySpan>,
}

/// A score has one seed, and a study a list of them.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(untagged)]
pub enum Seeds {
    One(u64),
    Several(Vec<u64>),
}

/// Takes the bytes of a policy, or of its actions, piece by piece.
#[derive(Clone, Default)]
pub(crate) struct Hasher(Sha256);

impl Hasher {
    pub fn of(bytes: &[u8]) -> String {
        Self(Sha256::new_with_prefix(bytes)).finish()
    }

    pub fn add(&mut self, bytes: &[u8]) {
        self.0.update(bytes);
    }

    pub fn add_actions(&mut self, actions: &[f32]) {
        for number in actions {
            self.add(&number.to_le_bytes());
        }
    }

    pub fn finish(self) -> String {
        let hash = self.0.finalize();
        hash.iter().map(|byte| format!("{byte:02x}")).collect()
    }
}

impl Fingerprint {
    /// `settings` is the resolved scenario as TOML.
    pub(crate) fn new(settings: &str, data: &Data, seed: Seeds, range: Option<DaySpan>) -> Self {
        Self {
            version: env!("CARGO_PKG_VERSION").to_owned(),
            scenario: Hasher::of(settings.as_bytes()),
            data: (!data.is_empty()).then(|| data.fingerprint()),
            policy: None,
            opponents: BTreeMap::new(),
            seed,
            range,
        }
    }

    /// Notes the trained rivals, and those that the caller played.
    pub(crate) fn add_opponents(&mut self, trained: &Policies, played: &[String]) {
        for (bidder, policy) in trained {
            let hash = policy.stored().map(|bytes| Hasher::of(&bytes));
            self.opponents.insert(bidder.clone(), hash);
        }
        let played = played.iter().map(|bidder| (bidder.clone(), None));
        self.opponents.extend(played);
    }

    pub fn section(&self) -> Section {
        let shown = |hash: Option<&String>, otherwise: &str| match hash {
            Some(hash) => hash.chars().take(SHOWN_DIGITS).collect(),
            None => otherwise.to_owned(),
        };
        let seeds = match &self.seed {
            Seeds::One(seed) => seed.to_string(),
            Seeds::Several(seeds) => Vec::from_iter(seeds.iter().map(u64::to_string)).join(", "),
        };
        let range = self.range.map(|days| days.to_string());
        let mut table = Table::new("What the scores rest on", ["Part", "Fingerprint"]);
        for (part, value) in [
            ("Version", self.version.clone()),
            ("Scenario", shown(Some(&self.scenario), "")),
            ("Data", shown(self.data.as_ref(), "all generated")),
            ("Policy", shown(self.policy.as_ref(), "none")),
            ("Seed", seeds),
            ("Range", range.unwrap_or_else(|| "no real days".to_owned())),
        ] {
            table.push([Cell::text(part), Cell::text(value)]);
        }
        for (bidder, hash) in &self.opponents {
            let hash = shown(hash.as_ref(), "played by the caller");
            table.push([format!("Opponent {bidder}"), hash].map(Cell::text));
        }
        Section::new("Fingerprint")
            .table(table)
            .text("Two scores can be compared if these differ in nothing but the policy.")
    }
}
