//! Which days of which data each generator is fitted to.

use std::sync::Arc;

use serde::Serialize;

use super::capacity::{Changes, fit_capacity};
use super::cross_market::{fit_energy_prices, fit_fcr_activation, fit_fcr_results, fit_intraday};
use super::energy::{List, MIN_SAMPLES, Sample, fit_energy};
use super::moments::{fit_imbalance, fit_price};
use super::tools::{MIN_DAYS, rounded};
use crate::market::{Auction, Direction};
use crate::series::calendar::QUARTERS;
use crate::series::cross_market::needs_of_setpoints;
use crate::series::ladders::BLOCKS;
use crate::series::lists::WholeDay;
use crate::series::replay::{Replay, Track, whole_days};
use crate::series::{
    BidSettings, CapacityLadders, Data, Day, DaySpan, EnergyLadders, EnergyPriceSettings,
    FcrActivationSettings, FcrResultSettings, ImbalanceSettings, IntradaySettings, Kind, Lists,
    PriceSettings, Range, Series, Settings, SourceError, Statistics,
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
    #[serde(skip_serializing_if = "Option::is_none")]
    pub intraday_prices: Option<IntradaySettings>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub energy_prices: Option<EnergyPriceSettings>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub fcr_results: Option<FcrResultSettings>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub fcr_activation: Option<FcrActivationSettings>,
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
    let (cycle, prices, imbalance) = replay.map_or((None, None, None), |it| {
        (Some(it.cycle), it.prices, it.imbalance)
    });
    let track = |series: &Arc<Series>| Some(Track::on(series, cycle.as_ref()?));
    let of_setpoints = || track(&needs_of_setpoints(data.setpoints.as_ref()?));
    let imbalance = imbalance.or_else(of_setpoints);
    let [intraday, paid, fcr_results, fcr_activation] = [
        Kind::IntradayPrice,
        Kind::EnergyPrices,
        Kind::FcrResults,
        Kind::FcrActivation,
    ]
    .map(|kind| track(data.get(kind)?));
    let intraday = intraday.map(|track| track.column(0));
    let scaled = |mw: f64| mw * settings.imbalance_scale;
    let quarters = Quarters {
        settings,
        days,
        prices: prices.map(|track| track.quarters().collect()),
        net_mw: (imbalance.as_ref()).map(|track| track.quarters().map(scaled).collect()),
        overlap_mw: Vec::from_iter(imbalance.iter().flat_map(Track::overlaps).map(scaled)),
    };
    let (lists, usual) = (data.bids.as_deref(), BidSettings::default());
    // The same files must keep giving the same fit, so only one for a battery's markets has these.
    let changes = match fcr_results {
        Some(_) => Changes::AsObserved,
        None => Changes::Normal,
    };
    let capacity = |way| lists.map_or(Ok(None), |lists| capacity(lists, way, asked, changes));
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
        intraday_prices: (intraday.as_deref().map(|it| quarters.intraday(it))).transpose()?,
        energy_prices: (paid.map(|it| quarters.energy_prices(&it, intraday.as_deref())))
            .transpose()?,
        fcr_activation: fcr_activation
            .map(|it| fcr_shares(&it, fcr_results.as_ref()))
            .transpose()?
            .map(|shares| fit_fcr_activation(&shares)),
        fcr_results: fcr_results.map(|it| fit_fcr_results(days.from, &it.column(0), &it.column(1))),
    })
}

/// Up less down, over the demand.
fn fcr_shares(activation: &Track, results: Option<&Track>) -> Result<Vec<f64>, SourceError> {
    let message = "FCR activation is fitted as a share of the demand, so it needs the FCR results";
    let demand = results.ok_or_else(|| SourceError::data(message))?.column(1);
    let [up, down] = [0, 1].map(|way| activation.column(way));
    let share = |at: usize| ((up[at] - down[at]) / demand[at]).clamp(-1.0, 1.0);
    Ok((0..demand.len()).map(share).collect())
}

fn is_asked(day: &WholeDay, asked: Option<DaySpan>) -> bool {
    asked.is_none_or(|asked| asked.contains(day.day))
}

fn capacity(
    lists: &Lists,
    direction: Direction,
    asked: Option<DaySpan>,
    changes: Changes,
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
    Ok(Some(fit_capacity(&days, changes)))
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
    fn intraday(&self, intraday: &[f64]) -> Result<IntradaySettings, SourceError> {
        let message = "intraday prices are fitted against day-ahead prices, so they need those";
        let prices = self
            .prices
            .as_ref()
            .ok_or_else(|| SourceError::data(message))?;
        Ok(fit_intraday(intraday, prices, self.net_mw.as_deref()))
    }

    fn prices_and_imbalance(&self) -> Result<(&[f64], &[f64]), SourceError> {
        let message = "energy prices are fitted against day-ahead prices and activation, so they \
                       need both";
        let both = self.prices.as_deref().zip(self.net_mw.as_deref());
        both.ok_or_else(|| SourceError::data(message))
    }

    /// Without intraday prices, the day-ahead prices stand in for them.
    fn energy_prices(
        &self,
        paid: &Track,
        intraday: Option<&[f64]>,
    ) -> Result<EnergyPriceSettings, SourceError> {
        let (prices, net_mw) = self.prices_and_imbalance()?;
        let [up, down] = Direction::BOTH.map(|way| {
            let need = |(net, overlap): (&f64, &f64)| (way.sign() * net).max(0.0) + overlap;
            let needs = Vec::from_iter(net_mw.iter().zip(&self.overlap_mw).map(need));
            let paid = paid.column(way.index());
            fit_energy_prices(&paid, &needs, intraday.unwrap_or(prices), prices).ok_or_else(|| {
                let (way, days) = (way.name(), self.days);
                SourceError::data(format!(
                    "too few {way}ward energy prices from {days} for a fit"
                ))
            })
        });
        Ok(EnergyPriceSettings {
            up: up?,
            down: down?,
        })
    }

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
        let (prices, net_mw) = self.prices_and_imbalance()?;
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
