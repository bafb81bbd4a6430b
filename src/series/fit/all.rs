//! Which days of which data each generator is fitted to.

use std::sync::Arc;

use serde::Serialize;

use super::capacity::fit_capacity;
use super::energy::{List, MIN_SAMPLES, Sample, fit_energy};
use super::moments::{fit_imbalance, fit_price};
use super::tools::{MIN_DAYS, rounded};
use crate::market::{Auction, Direction};
use crate::series::calendar::QUARTERS;
use crate::series::ladders::BLOCKS;
use crate::series::lists::WholeDay;
use crate::series::replay::{Replay, Track, whole_days};
use crate::series::{
    BidSettings, CapacityLadders, Data, Day, DaySpan, EnergyLadders, ImbalanceSettings, Kind,
    Lists, PriceSettings, Range, Series, Settings, SourceError, Statistics,
};

/// The price of activated energy is that of the system's direction, which is clear only where one
/// direction leads by some MW.
const LEAD_MW: f64 = 20.0;

/// Generator settings for each kind of real data.
#[derive(Clone, Debug, Serialize)]
pub struct Fit {
    /// The days of the series that were used, or else those of the lists.
    pub days: DaySpan,
    pub price: Option<PriceSettings>,
    pub imbalance: Option<ImbalanceSettings>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub bids: Option<BidFit>,
}

/// The tables of [`BidSettings`] that there were data for.
#[derive(Clone, Debug, Default, PartialEq, Serialize)]
pub struct BidFit {
    pub capacity_up: Option<CapacityLadders>,
    pub capacity_down: Option<CapacityLadders>,
    pub energy_up: Option<EnergyLadders>,
    pub energy_down: Option<EnergyLadders>,
}

/// Fits the days that `settings` choose from `data`, with the imbalance scaled as they say.
/// `energy_prices` are those of the activated energy, in the system's direction.
pub fn fit(
    settings: &Settings,
    data: &Data,
    energy_prices: Option<&Arc<Series>>,
) -> Result<Fit, SourceError> {
    settings.validate()?;
    let replay = Replay::new(settings, data, &[], &mut Vec::new())?;
    let asked = (settings.train).filter(|_| settings.range == Range::Train);
    let days = match (&replay, &data.bids) {
        (Some(replay), _) => replay.cycle.span,
        (None, Some(lists)) => (asked.unwrap_or(lists.days()).shared_with(lists.days()))
            .ok_or_else(|| SourceError::setting("train", "has none of the lists' days"))?,
        (None, None) => {
            let message = "a fit needs prices, an imbalance or both, or bid lists";
            return Err(SourceError::data(message));
        }
    };
    if replay.is_some() && days.days() < MIN_DAYS {
        return Err(SourceError::data(format!(
            "a fit needs {MIN_DAYS} whole days, but has only {days}"
        )));
    }
    let (prices, imbalance) = replay.map_or((None, None), |it| (it.prices, it.imbalance));
    let scaled = |mw: f64| mw * settings.imbalance_scale;
    let quarters = Quarters {
        settings,
        days,
        prices: prices.map(|track| track.quarters().collect()),
        net_mw: (imbalance.as_ref()).map(|track| track.quarters().map(scaled).collect()),
        overlap_mw: Vec::from_iter(imbalance.iter().flat_map(Track::overlaps).map(scaled)),
    };
    let (lists, usual) = (data.bids.as_deref(), BidSettings::default());
    let capacity = |way| lists.map_or(Ok(None), |lists| capacity(lists, way, asked));
    let energy = |way, usual| {
        let activated = energy_prices.map(|prices| quarters.activated(prices, way));
        let activated = activated.transpose()?.unwrap_or_default();
        let lists = lists.map(|lists| quarters.lists(lists, data.prices.as_ref(), way, asked));
        let lists = lists.unwrap_or_default();
        let has_data = !activated.is_empty() || !lists.is_empty();
        Ok(has_data.then(|| fit_energy(&activated, &lists, usual)))
    };
    let bids = BidFit {
        capacity_up: capacity(Direction::Up)?,
        capacity_down: capacity(Direction::Down)?,
        energy_up: energy(Direction::Up, &usual.energy_up)?,
        energy_down: energy(Direction::Down, &usual.energy_down)?,
    };
    if lists.is_some() && bids == BidFit::default() {
        return Err(SourceError::data(
            "the lists have no day with all of its products",
        ));
    }
    let prices = quarters.prices.as_deref();
    Ok(Fit {
        days,
        price: prices.map(|prices| fit_price(prices, days.from.weekday())),
        imbalance: quarters.net_mw.as_ref().map(|net_mw| ImbalanceSettings {
            overlap_mw: rounded(Statistics::of(&quarters.overlap_mw).mean),
            ..fit_imbalance(net_mw, prices)
        }),
        bids: Some(bids).filter(|bids| *bids != BidFit::default()),
    })
}

fn is_asked(day: &WholeDay, asked: Option<DaySpan>) -> bool {
    asked.is_none_or(|asked| asked.contains(day.day))
}

fn capacity(
    lists: &Lists,
    direction: Direction,
    asked: Option<DaySpan>,
) -> Result<Option<CapacityLadders>, SourceError> {
    let Some(book) = lists.whole_days(Auction::Capacity, direction) else {
        return Ok(None);
    };
    let ladders =
        |day| std::array::from_fn(|block| lists.page(day, block * QUARTERS / BLOCKS).ladder());
    let days = book.days.iter().filter(|day| is_asked(day, asked));
    let days = Vec::from_iter(days.map(|&day| (day.day, ladders(day))));
    if days.len() < MIN_DAYS {
        return Err(SourceError::data(format!(
            "a fit needs {MIN_DAYS} whole days of capacity lists, but has only {}",
            days.len()
        )));
    }
    Ok(Some(fit_capacity(&days)))
}

/// The series' values on the days of the fit.
struct Quarters<'a> {
    settings: &'a Settings,
    days: DaySpan,
    prices: Option<Vec<f64>>,
    net_mw: Option<Vec<f64>>,
    overlap_mw: Vec<f64>,
}

impl Quarters<'_> {
    /// One day of another series of prices, if it has that day.
    fn day_of(&self, series: &Arc<Series>, day: Day) -> Option<Track> {
        let has_it = whole_days(series, Kind::Price, self.settings)
            .ok()?
            .contains(day);
        has_it.then(|| Track::new(series, vec![self.settings.market_clock().day(day)]))
    }

    /// The quarter-hours in which a direction leads.
    fn activated(
        &self,
        paid: &Arc<Series>,
        direction: Direction,
    ) -> Result<Vec<Sample>, SourceError> {
        let (Some(prices), Some(net_mw)) = (&self.prices, &self.net_mw) else {
            let message = "energy prices are fitted against day-ahead prices and activation, so \
                           they need both";
            return Err(SourceError::data(message));
        };
        let (sign, mut samples) = (direction.sign(), Vec::new());
        for (place, day) in (self.days.from.0..=self.days.to.0).enumerate() {
            let paid = self.day_of(paid, Day(day));
            let times = (place * QUARTERS..).zip(paid.iter().flat_map(Track::quarters));
            let leading = times.filter(|&(time, _)| sign * net_mw[time] >= LEAD_MW);
            samples.extend(leading.map(|(time, price)| Sample {
                time,
                mw: sign * net_mw[time] + self.overlap_mw[time],
                cost: sign * price,
                day_ahead_cost: sign * prices[time],
            }));
        }
        if samples.len() < MIN_SAMPLES {
            return Err(SourceError::data(format!(
                "a fit needs the energy prices of {MIN_SAMPLES} quarter-hours from {} in which {}ward \
                 activation leads by {LEAD_MW} MW, but has only {}",
                self.days,
                direction.name(),
                samples.len()
            )));
        }
        Ok(samples)
    }

    /// Energy lists are few, so all are used if none is of the days that were asked for. A day
    /// without day-ahead prices has their mean.
    fn lists<'a>(
        &self,
        lists: &'a Lists,
        prices: Option<&Arc<Series>>,
        direction: Direction,
        asked: Option<DaySpan>,
    ) -> Vec<List<'a>> {
        let days = lists.whole_days(Auction::Energy, direction);
        let days = days.map_or(Vec::new(), |book| book.days);
        let asked = asked.filter(|_| days.iter().any(|day| is_asked(day, asked)));
        let mean = Statistics::of(self.prices.as_deref().unwrap_or_default()).mean;
        let of_day = |&day: &WholeDay| {
            let track = prices.and_then(|prices| self.day_of(prices, day.day));
            (0..QUARTERS).map(move |quarter| {
                let price = track.as_ref().map_or(mean, |it| it.value(0, quarter));
                (lists.page(day, quarter).ladder(), direction.sign() * price)
            })
        };
        let days = days.iter().filter(|day| is_asked(day, asked));
        days.flat_map(of_day).collect()
    }
}
