//! Each of these series as a scenario has it: real, generated or not read.

use std::sync::Arc;

use super::fcr::{ActivationGenerator, ResultGenerator};
use super::prices::{EnergyPriceGenerator, IntradayGenerator};
use super::reads::Reads;
use crate::series::calendar::QUARTERS;
use crate::series::cycle::Cycle;
use crate::series::ladders::BLOCKS;
use crate::series::past::Past;
use crate::series::replay::Track;
use crate::series::{Cursor, Data, Kind, Series, Settings, SourceError};

/// One of the user's own columns.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct FeatureColumn {
    pub name: String,
    /// Whether it is known at the gates of the day before.
    pub is_day_ahead: bool,
}

#[derive(Debug)]
pub(in crate::series) enum Feed<Generator> {
    Unread,
    Real(Track),
    Generated(Box<Generator>),
}

impl<Generator> Feed<Generator> {
    fn new(is_read: bool, track: Option<Track>, generator: impl FnOnce() -> Generator) -> Self {
        match track {
            Some(track) => Self::Real(track),
            None if is_read => Self::Generated(generator().into()),
            None => Self::Unread,
        }
    }

    #[inline]
    pub fn generator(&self) -> Option<&Generator> {
        match self {
            Self::Generated(generator) => Some(generator),
            Self::Unread | Self::Real(_) => None,
        }
    }
}

#[derive(Debug)]
pub(in crate::series) struct Feeds {
    pub intraday: Feed<IntradayGenerator>,
    pub energy_prices: Feed<EnergyPriceGenerator>,
    pub fcr_results: Feed<ResultGenerator>,
    /// Of real results.
    pub past_fcr_results: Option<Past>,
    /// Of a real imbalance on its own dates, and of real energy prices.
    pub past_imbalance: Option<Past>,
    pub past_energy_prices: Option<Past>,
    /// Beside generated results.
    pub fcr_demand_mw: f64,
    pub fcr_activation: Feed<ActivationGenerator>,
    /// By kind, those that are never generated.
    given: [Option<Track>; Kind::ALL.len()],
    pub imbalance_scale: f64,
    pub feature_columns: Vec<FeatureColumn>,
}

impl Feeds {
    /// A quarter-hour of a series that is never generated, if it is given.
    #[inline]
    pub fn given(&self, kind: Kind, cursor: &Cursor, quarter: usize) -> Option<&[f64]> {
        Some(self.given[kind as usize].as_ref()?.row(cursor.day, quarter))
    }

    /// Each series has all the days of the cycle. `imbalance` is the data's, or that of their setpoints.
    pub fn new(
        settings: &Settings,
        data: &Data,
        imbalance: Option<&Arc<Series>>,
        reads: Reads,
        cycle: Option<&Cycle>,
    ) -> Result<Self, SourceError> {
        let track = |kind| Some(Track::on(data.get(kind)?, cycle?));
        let past = |series: Option<&Arc<Series>>| Some(Past::new(series?, settings, cycle?));
        let scale = settings.imbalance_scale;
        let fcr = (reads.fcr).then(|| settings.fcr_results.clone().unwrap_or_default());
        let fcr_results = match (track(Kind::FcrResults).zip(cycle), &fcr) {
            (Some((track, cycle)), _) => Feed::Real(check_blocks(track, cycle)?),
            (None, Some(fcr)) => Feed::Generated(ResultGenerator::new(fcr).into()),
            (None, None) => Feed::Unread,
        };
        Ok(Self {
            intraday: Feed::new(reads.intraday, track(Kind::IntradayPrice), || {
                IntradayGenerator::new(settings.intraday_prices.clone().unwrap_or_default(), scale)
            }),
            energy_prices: Feed::new(reads.energy_prices, track(Kind::EnergyPrices), || {
                EnergyPriceGenerator::new(settings.energy_prices.clone().unwrap_or_default(), scale)
            }),
            fcr_results,
            past_fcr_results: past(data.fcr_results.as_ref()),
            past_imbalance: past(imbalance.filter(|_| reads.any() && !settings.pair_by_position)),
            past_energy_prices: past(data.energy_prices.as_ref()),
            fcr_demand_mw: fcr.map_or(0.0, |fcr| fcr.demand_mw),
            fcr_activation: Feed::new(reads.fcr, track(Kind::FcrActivation), || {
                ActivationGenerator::new(settings.fcr_activation.clone().unwrap_or_default())
            }),
            given: Kind::ALL.map(|kind| (!kind.is_generated()).then(|| track(kind))?),
            imbalance_scale: scale,
            feature_columns: match reads.features {
                true => feature_columns(settings, data.features.as_deref())?,
                false => Vec::new(),
            },
        })
    }
}

/// Results that change within a block of the market day are on another clock than the market.
fn check_blocks(results: Track, cycle: &Cycle) -> Result<Track, SourceError> {
    for place in 0..cycle.len() {
        let is_played = |quarter: &usize| !cycle.is_skipped(place, *quarter);
        let changes = |&quarter: &usize| {
            let first = quarter - quarter % (QUARTERS / BLOCKS);
            results.row(place, quarter) != results.row(place, first)
        };
        if let Some(quarter) = (0..QUARTERS).filter(is_played).find(changes) {
            let (date, hour, minute) = (cycle.date(place), quarter / 4, quarter % 4 * 15);
            let message = format!(
                "is not the clock of the FCR results: on it they change at {hour:02}:{minute:02} \
                 on {date}, within a 4-hour block; German results need \"Europe/Berlin\""
            );
            return Err(SourceError::setting("clock", message));
        }
    }
    Ok(results)
}

fn feature_columns(
    settings: &Settings,
    features: Option<&Series>,
) -> Result<Vec<FeatureColumn>, SourceError> {
    let (names, declared) = (features.map(Series::names), &settings.day_ahead_features);
    let names = names.unwrap_or_default();
    if let Some(unknown) = declared.iter().find(|name| !names.contains(name)) {
        let message = match names {
            [] => format!("names {unknown:?}, but there are no features; pass --features FILE"),
            _ => format!("names {unknown:?}, but the features are {names:?}"),
        };
        return Err(SourceError::setting("day_ahead_features", message));
    }
    let column = |name: &String| FeatureColumn {
        name: name.clone(),
        is_day_ahead: declared.contains(name),
    };
    Ok(names.iter().map(column).collect())
}

/// The imbalance whose needs are the means of the slices.
pub(in crate::series) fn needs_of_setpoints(setpoints: &Series) -> Arc<Series> {
    let (net, overlap) = (setpoints.values().as_chunks::<5>().0.chunks(2))
        .map(|slices| {
            let [up, down] = [0, 1].map(|way| slices[way].iter().sum::<f64>() / 5.0);
            (up - down, up.min(down))
        })
        .unzip();
    let series = Series::new(setpoints.start().as_second(), 15, net);
    let series = series.and_then(|series| series.with_overlap(overlap));
    Arc::new(series.expect("means are within the bounds of their values"))
}
