//! All the real data of a scenario.

use std::collections::BTreeMap;
use std::sync::Arc;

use super::kind::Kind;
use super::values::Series;
use crate::series::{Clock, Lists};

/// The real data that a scenario runs on. What is absent is generated.
#[derive(Clone, Debug, Default)]
pub struct Data {
    pub prices: Option<Arc<Series>>,
    pub imbalance: Option<Arc<Series>>,
    pub intraday_prices: Option<Arc<Series>>,
    pub energy_prices: Option<Arc<Series>>,
    pub fcr_results: Option<Arc<Series>>,
    pub fcr_activation: Option<Arc<Series>>,
    pub setpoints: Option<Arc<Series>>,
    pub features: Option<Arc<Series>>,
    pub bids: Option<Arc<Lists>>,
    /// The names of the files that each part came from, by [`Kind::key`] or [`Data::BIDS`].
    pub sources: BTreeMap<&'static str, Arc<[String]>>,
}

impl Data {
    /// The key and the name of the bid lists.
    pub const BIDS: &str = "bids";
    /// A part keeps the names of this many files, each cut to this many characters.
    pub const MAX_SOURCES: usize = 1000;
    pub const MAX_SOURCE_CHARS: usize = 200;

    pub fn get(&self, kind: Kind) -> Option<&Arc<Series>> {
        match kind {
            Kind::Price => &self.prices,
            Kind::Imbalance => &self.imbalance,
            Kind::IntradayPrice => &self.intraday_prices,
            Kind::EnergyPrices => &self.energy_prices,
            Kind::FcrResults => &self.fcr_results,
            Kind::FcrActivation => &self.fcr_activation,
            Kind::Setpoints => &self.setpoints,
            Kind::Features => &self.features,
        }
        .as_ref()
    }

    /// Puts a series in its place or takes it out, and forgets where the last one came from.
    pub fn set(&mut self, kind: Kind, series: Option<Arc<Series>>) {
        self.sources.remove(kind.key());
        *match kind {
            Kind::Price => &mut self.prices,
            Kind::Imbalance => &mut self.imbalance,
            Kind::IntradayPrice => &mut self.intraday_prices,
            Kind::EnergyPrices => &mut self.energy_prices,
            Kind::FcrResults => &mut self.fcr_results,
            Kind::FcrActivation => &mut self.fcr_activation,
            Kind::Setpoints => &mut self.setpoints,
            Kind::Features => &mut self.features,
        } = series;
    }

    /// The series that are there.
    pub fn series(&self) -> impl Iterator<Item = (Kind, &Arc<Series>)> {
        (Kind::ALL.into_iter()).filter_map(|kind| Some((kind, self.get(kind)?)))
    }

    /// The keys of the series and lists that are there.
    pub fn keys(&self) -> impl Iterator<Item = &'static str> {
        let bids = self.bids.as_ref().map(|_| Self::BIDS);
        self.series().map(|(kind, _)| kind.key()).chain(bids)
    }

    pub fn is_empty(&self) -> bool {
        self.keys().next().is_none()
    }

    /// Whether there is nothing but prices, an imbalance and bid lists.
    pub fn is_basic(&self) -> bool {
        self.series().all(|(kind, _)| kind.is_basic())
    }

    /// The clock that the data need, if any: bid lists and FCR results follow the German one.
    pub fn clock(&self) -> Option<Clock> {
        (self.bids.is_some() || self.fcr_results.is_some()).then(Clock::german)
    }

    /// Whether upward energy is cheaper than downward energy on the mean, as it is in no market.
    pub fn has_swapped_energy_prices(&self) -> bool {
        let rows = self
            .energy_prices
            .iter()
            .flat_map(|it| it.values().as_chunks().0);
        let spreads = rows.map(|[up, down]| up - down).filter(|it| !it.is_nan());
        spreads.sum::<f64>() < 0.0
    }

    /// Notes a part's files. Their folders are left out, since packs and snapshots are passed on.
    pub fn name_sources<'a>(&mut self, key: &'static str, paths: impl Iterator<Item = &'a str>) {
        let name = |path: &str| -> String {
            let name = path.rsplit(['/', '\\']).next().unwrap_or(path);
            let shown = name.chars().filter(|letter| !letter.is_control());
            shown.take(Self::MAX_SOURCE_CHARS).collect()
        };
        let mut names = Vec::from_iter(paths.take(Self::MAX_SOURCES).map(name));
        names.dedup();
        if !names.is_empty() {
            self.sources.insert(key, names.into());
        }
    }

    pub fn sources_of(&self, key: &str) -> &[String] {
        self.sources.get(key).map_or(&[], |names| names)
    }

    /// Takes each part that `other` has, in place of its own.
    pub fn update(&mut self, other: &Self) {
        for (kind, series) in other.series() {
            self.set(kind, Some(series.clone()));
        }
        if other.bids.is_some() {
            self.sources.remove(Self::BIDS);
            self.bids.clone_from(&other.bids);
        }
        self.sources.extend(other.sources.clone());
    }
}
