//! Finds series that stand on different clocks.
//!
//! A file's times may be read in the wrong zone, or as a fixed offset where they follow summer
//! time. Nothing in that file shows it. But some series move together, and they do so most
//! closely when both are on the right clock.

use super::kind::Kind;
use super::set::Data;
use super::values::Series;
use crate::series::{Clock, Day, SourceError, Statistics};

/// A series, the one that it moves with, and the hours over which their changes are compared.
const PAIRS: [(Kind, Kind, usize); 4] = [
    (Kind::IntradayPrice, Kind::Price, 2),
    (Kind::EnergyPrices, Kind::Imbalance, 1),
    (Kind::FcrActivation, Kind::Imbalance, 1),
    (Kind::Setpoints, Kind::Imbalance, 1),
];
const MAX_SHIFT_HOURS: usize = 2;
/// Fewer hours prove nothing.
const MIN_HOURS: usize = 14 * 24;
/// In Germany's 2024, the right clock led every other by 0.03 or more in each fortnight.
const MIN_LEAD: f64 = 0.02;

impl Data {
    /// Fails if a series fits the one that it moves with better an hour or two off, in winter or
    /// in summer.
    pub fn check_clocks(&self) -> Result<(), SourceError> {
        for (kind, other, span) in PAIRS {
            let Some((series, reference)) = self.get(kind).zip(self.get(other)) else {
                continue;
            };
            let pair = [series, reference];
            let first = pair.map(|it| (it.start().as_second() + 3599) / 3600);
            let end = pair.map(|it| it.end().as_second() / 3600);
            let hours = first[0].max(first[1])..end[0].min(end[1]);
            let own = changes(&hourly(kind, series, hours.clone()), span);
            let theirs = changes(&hourly(other, reference, hours.clone()), span);
            for (season, places) in ["winter", "summer"].into_iter().zip(seasons(hours, span)) {
                if let Some((shift, fit, unshifted)) = better_shift(&own, &theirs, &places) {
                    let way = if shift > 0 { "later" } else { "earlier" };
                    return Err(SourceError::data(format!(
                        "the {kind} series and the {other} series seem to stand on different \
                         clocks: in {season}, their changes correlate {fit:.2} with the first \
                         moved {} h {way}, and only {unshifted:.2} as they are; give the right \
                         zone with --{}-time-zone or --{}-time-zone, or pass --trust-clocks \
                         (series.trust_clocks) if the times are right",
                        shift.abs(),
                        kind.key().replace('_', "-"),
                        other.key().replace('_', "-"),
                    )));
                }
            }
        }
        Ok(())
    }
}

/// The mean in each of some hours since 1970 of what rises when the system is short. NaN where
/// all cells are empty.
fn hourly(kind: Kind, series: &Series, hours: std::ops::Range<i64>) -> Vec<f64> {
    let (start, step) = (series.start().as_second(), series.step_minutes() * 60);
    let at = |second: i64| {
        let row = series.row(((second - start) / i64::from(step)) as usize);
        let (up, down) = row.split_at(row.len() / 2);
        match kind {
            Kind::FcrActivation | Kind::Setpoints => {
                up.iter().sum::<f64>() - down.iter().sum::<f64>()
            }
            _ => row[0],
        }
    };
    let mean = |hour: i64| {
        let known = [0, 900, 1800, 2700].map(|second| at(hour * 3600 + second));
        let known = known.into_iter().filter(|value| !value.is_nan());
        known.clone().sum::<f64>() / known.count() as f64
    };
    hours.map(mean).collect()
}

/// Each value less the one `span` before it, limited so that a spike counts no more than a ramp.
fn changes(values: &[f64], span: usize) -> Vec<f64> {
    let change = |window: &[f64]| Some(window[span] - window[0]).filter(|it| !it.is_nan());
    let changes = values.windows(span + 1).map(change);
    let mut sizes = Vec::from_iter(changes.clone().flatten().map(f64::abs));
    sizes.sort_unstable_by(f64::total_cmp);
    let limit = 3.0 * sizes.get(sizes.len() / 2).unwrap_or(&0.0);
    (changes.map(|change| change.unwrap_or(0.0).clamp(-limit, limit))).collect()
}

/// The places among the changes that can be shifted either way, in winter and in summer time.
fn seasons(hours: std::ops::Range<i64>, span: usize) -> [Vec<usize>; 2] {
    let (clock, mut seasons) = (Clock::german(), [Vec::new(), Vec::new()]);
    let count = usize::try_from(hours.end - hours.start).unwrap_or(0);
    let places = Vec::from_iter(MAX_SHIFT_HOURS..count.saturating_sub(span + MAX_SHIFT_HOURS));
    for day in places.chunks(24) {
        let date = Day((hours.start + day[0] as i64) / 24);
        let is_summer = date.0 * 96 - clock.day(date).instant(0) > 4;
        seasons[usize::from(is_summer)].extend(day);
    }
    seasons
}

/// The hours to move the first series by, with the correlation then and now.
fn better_shift(own: &[f64], theirs: &[f64], places: &[usize]) -> Option<(isize, f64, f64)> {
    if places.len() < MIN_HOURS {
        return None;
    }
    let own = Vec::from_iter(places.iter().map(|&place| own[place]));
    let fit = |shift: isize| {
        let moved = places
            .iter()
            .map(|it| theirs[it.wrapping_add_signed(shift)]);
        Statistics::correlation(&own, &Vec::from_iter(moved))
    };
    let most = MAX_SHIFT_HOURS as isize;
    let fits = (-most..=most).map(|shift| (shift, fit(shift)));
    let (shift, best) = fits.max_by(|a, b| a.1.total_cmp(&b.1))?;
    // Series that have nothing to do with each other stay below five standard errors.
    let chance = (5.0 / (places.len() as f64).sqrt()).max(0.2);
    let unshifted = fit(0);
    (best > chance && best > unshifted + MIN_LEAD).then_some((shift, best, unshifted))
}
