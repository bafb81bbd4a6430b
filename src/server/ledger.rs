//! Who holds how much of a quota.

use std::collections::BTreeMap;

/// What a share of the memory is for. A refusal says how much each holds.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Purpose {
    Batches,
    Games,
    Recordings,
    Uploads,
    BidLists,
    /// What ends by itself, and so may use the headroom.
    Calls,
}

impl Purpose {
    fn name(self) -> &'static str {
        match self {
            Self::Batches => "batches",
            Self::Games => "the batches' scenarios, series and policies",
            Self::Recordings => "recordings",
            Self::Uploads => "uploaded series (DeleteSeries frees them)",
            Self::BidLists => "bid lists",
            Self::Calls => "calls and jobs under way",
        }
    }
}

#[derive(Default)]
pub(super) struct Ledger {
    pub held: BTreeMap<Purpose, u64>,
    /// How many holders ask for each amount of headroom.
    pub headrooms: BTreeMap<u64, usize>,
}

impl Ledger {
    pub fn used(&self) -> u64 {
        self.held.values().sum()
    }

    fn headroom(&self) -> u64 {
        self.headrooms.last_key_value().map_or(0, |(&most, _)| most)
    }

    /// What has to be within the limit if `purpose` is to have `more`.
    pub fn needed(&self, purpose: Purpose, more: u64) -> u64 {
        let calls = self.held.get(&Purpose::Calls).copied().unwrap_or(0);
        let unused_headroom = match purpose {
            Purpose::Calls => 0,
            _ => self.headroom().saturating_sub(calls),
        };
        (self.used() + unused_headroom).saturating_add(more)
    }

    /// The largest holders first.
    pub fn describe(&self) -> String {
        let held = self.held.iter();
        let mut parts = Vec::from_iter(held.map(|(purpose, &bytes)| (bytes, purpose.name())));
        parts.push((
            self.headroom(),
            "a snapshot of the largest recoverable batch",
        ));
        parts.retain(|&(bytes, _)| bytes > 0);
        parts.sort_unstable_by(|one, other| other.cmp(one));
        let mebibytes = |bytes: u64| bytes as f64 / f64::from(1 << 20);
        let part = |&(bytes, name): &(u64, &str)| format!("{:.1} MiB for {name}", mebibytes(bytes));
        match Vec::from_iter(parts.iter().map(part)).join("; ") {
            list if list.is_empty() => list,
            list => format!(". The server holds {list}"),
        }
    }
}
