//! Which series a scenario's rules read, and where each comes from.

use serde::Serialize;

use crate::series::data::ReadBy;
use crate::series::{Data, Kind, SourceError};

/// The series that a scenario reads beside the prices and the imbalance.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Reads {
    pub intraday: bool,
    pub energy_prices: bool,
    pub fcr: bool,
    pub slices: bool,
    pub features: bool,
}

/// Where one of a scenario's series comes from.
#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
pub struct Origin {
    /// As its keyword in Python, such as `prices`, `fcr_results` or `bids`.
    pub series: &'static str,
    pub is_real: bool,
    /// The names of a real series' files, where they are known.
    pub sources: Vec<String>,
}

impl Reads {
    pub const ALL: Self = Self {
        intraday: true,
        energy_prices: true,
        fcr: true,
        slices: true,
        features: true,
    };

    pub fn any(self) -> bool {
        self != Self::default()
    }

    pub fn has(self, kind: Kind) -> bool {
        self.rule(kind).0
    }

    /// Whether a kind is read, and the setting that decides it.
    fn rule(self, kind: Kind) -> (bool, &'static str) {
        match kind.read_by() {
            ReadBy::EveryScenario => (true, ""),
            ReadBy::IntradayTrading => (self.intraday, "an [intraday] table"),
            ReadBy::ObservedPrices => (self.energy_prices, "energy.observed_prices = true"),
            ReadBy::Fcr => (self.fcr, "an [fcr] table"),
            ReadBy::Slices => (self.slices, "energy.slices = true"),
            ReadBy::RealGates => (self.features, "gates = \"real\""),
        }
    }

    /// The data without the series that are not read.
    pub fn select(self, mut data: Data) -> Data {
        for kind in Kind::ALL.into_iter().filter(|&kind| !self.has(kind)) {
            data.set(kind, None);
        }
        data
    }

    /// Refuses a series that no rule reads, and one that would show an episode its future.
    pub(in crate::series) fn check(self, data: &Data) -> Result<(), SourceError> {
        for (kind, series) in data.series() {
            if let (false, setting) = self.rule(kind) {
                return Err(SourceError::data(format!(
                    "no rule of this scenario reads the {kind} series ({}): that needs {setting}, \
                     as the preset germany-cross-market has",
                    kind.flag()
                )));
            }
            if self.any() && series.is_interpolated() {
                return Err(SourceError::data(format!(
                    "the gaps of the {kind} series ({}) were filled with a line to the next value, \
                     which would show a bidder the future; pass --fill-gaps previous",
                    kind.flag()
                )));
            }
        }
        Ok(())
    }

    /// A series that is never generated is named only if it is there.
    /// `has_lists` is `None` without a listed bidder.
    pub(in crate::series) fn origins(self, data: &Data, has_lists: Option<bool>) -> Vec<Origin> {
        let origin = |series, is_real, key| Origin {
            series,
            is_real,
            sources: if is_real { data.sources_of(key) } else { &[] }.to_vec(),
        };
        let of_kind = |kind: Kind| match (kind, data.get(kind)) {
            (_, Some(_)) => Some(origin(kind.name(), true, kind.key())),
            (Kind::Imbalance, None) if data.setpoints.is_some() => {
                Some(origin(kind.name(), true, Kind::Setpoints.key()))
            }
            (_, None) if !kind.is_generated() => None,
            (_, None) => self.has(kind).then(|| origin(kind.name(), false, "")),
        };
        let bids = has_lists.map(|is_real| origin(Data::BIDS, is_real, Data::BIDS));
        (Kind::ALL.into_iter().filter_map(of_kind).chain(bids)).collect()
    }
}
