//! Finds series that stand on different clocks.
//!
//! A file's times may be read in the wrong zone, or as a fixed offset where they follow summer
//! time. Nothing in that file shows it. But some series move together, and they do so most
//! closely when both are on the right clock.

use std::ops::Range;

use super::kind::Kind;
use super::set::Data;
use super::values::Series;
use crate::series::{Clock, Day, SourceError, Statistics};

/// How closely two series are looked at.
struct Scale {
    minutes: i64,
    /// The steps over which their changes are compared.
    span: usize,
    /// The steps that one of them may be off by, either way.
    shifts: &'static [isize],
}

/// For a wrong zone, and for a wrong day.
const HOURS: Scale = Scale {
    minutes: 60,
    span: 1,
    shifts: &[1, 2, 24],
};
/// For times that mark each row's end and are read as its start.
const QUARTERS: Scale = Scale {
    minutes: 15,
    span: 1,
    shifts: &[1],
};

/// A series, and the one that it moves with. Within an hour, intraday prices swing against the
/// day-ahead price, so their quarter-hours prove nothing.
const PAIRS: [(Kind, Kind, &[Scale]); 4] = [
    (
        Kind::IntradayPrice,
        Kind::Price,
        &[Scale { span: 2, ..HOURS }],
    ),
    (Kind::EnergyPrices, Kind::Imbalance, &[HOURS, QUARTERS]),
    (Kind::FcrActivation, Kind::Imbalance, &[HOURS, QUARTERS]),
    (Kind::Setpoints, Kind::Imbalance, &[HOURS, QUARTERS]),
];
/// Fewer days prove nothing.
const MIN_DAYS: usize = 14;
/// In Germany's 2024, the right clock led every other by 0.03 or more in each fortnight.
const MIN_LEAD: f64 = 0.02;

impl Data {
    /// Fails if a series fits the one that it moves with better when it is shifted, in winter or
    /// in summer.
    pub fn check_clocks(&self) -> Result<(), SourceError> {
        for (kind, other, scales) in PAIRS {
            if let Some((series, reference)) = self.get(kind).zip(self.get(other)) {
                let pair = [(kind, &**series), (other, &**reference)];
                scales.iter().try_for_each(|scale| scale.check(pair))?;
            }
        }
        Ok(())
    }
}

impl Scale {
    fn check(&self, pair: [(Kind, &Series); 2]) -> Result<(), SourceError> {
        if (pair.iter()).any(|(_, series)| i64::from(series.step_minutes()) > self.minutes) {
            return Ok(());
        }
        let seconds = 60 * self.minutes;
        let first = pair.map(|(_, it)| (it.start().as_second() + seconds - 1) / seconds);
        let end = pair.map(|(_, it)| it.end().as_second() / seconds);
        let steps = first[0].max(first[1])..end[0].min(end[1]);
        let [own, theirs] = pair.map(|it| changes(&self.means(it, steps.clone()), self.span));
        let seasons = self.seasons(steps.start, own.len());
        for (season, places) in ["winter", "summer"].into_iter().zip(seasons) {
            let Some((shift, fit, unshifted)) = self.better_shift(&own, &theirs, &places) else {
                continue;
            };
            let ([(kind, _), (other, _)], way) =
                (pair, if shift > 0 { "later" } else { "earlier" });
            let [flag, other_flag] = [kind, other].map(|it| it.key().replace('_', "-"));
            let (amount, advice) = match shift.abs() as i64 * self.minutes {
                15 => (
                    "15 minutes".to_owned(),
                    format!(
                        "say whether times mark a row's start or its end with --{flag}-times or --{other_flag}-times"
                    ),
                ),
                1440 => ("a day".to_owned(), "check their dates".to_owned()),
                minutes => (
                    format!("{} h", minutes / 60),
                    format!(
                        "give the right zone with --{flag}-time-zone or --{other_flag}-time-zone"
                    ),
                ),
            };
            return Err(SourceError::data(format!(
                "the {kind} series and the {other} series seem to stand on different clocks: in \
                 {season}, their changes correlate {fit:.2} with the first moved {amount} {way}, \
                 and only {unshifted:.2} as they are; {advice}, or pass --trust-clocks \
                 (series.trust_clocks) if the times are right"
            )));
        }
        Ok(())
    }

    /// The mean in each of some steps since 1970 of what rises when the system is short. NaN where
    /// all cells are empty.
    fn means(&self, (kind, series): (Kind, &Series), steps: Range<i64>) -> Vec<f64> {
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
        let mean = |step: i64| {
            let minutes = (step * self.minutes..(step + 1) * self.minutes).step_by(15);
            let known = minutes
                .map(|minute| at(60 * minute))
                .filter(|it| !it.is_nan());
            known.clone().sum::<f64>() / known.count() as f64
        };
        steps.map(mean).collect()
    }

    fn steps_a_day(&self) -> usize {
        1440 / self.minutes as usize
    }

    /// The places of `count` steps from the `first` on, in winter and in summer time.
    fn seasons(&self, first: i64, count: usize) -> [Vec<usize>; 2] {
        let (clock, mut seasons) = (Clock::german(), [Vec::new(), Vec::new()]);
        for day in Vec::from_iter(0..count).chunks(self.steps_a_day()) {
            let date = Day((first + day[0] as i64) / self.steps_a_day() as i64);
            let is_summer = date.0 * 96 - clock.day(date).instant(0) > 4;
            seasons[usize::from(is_summer)].extend(day);
        }
        seasons
    }

    /// The steps to move the first series by, with the correlation then and now.
    fn better_shift(
        &self,
        own: &[f64],
        theirs: &[f64],
        places: &[usize],
    ) -> Option<(isize, f64, f64)> {
        if places.len() < MIN_DAYS * self.steps_a_day() {
            return None;
        }
        let own = Vec::from_iter(places.iter().map(|&place| own[place]));
        let fit = |shift: isize| {
            let moved =
                |place: &usize| *theirs.get(place.wrapping_add_signed(shift)).unwrap_or(&0.0);
            Statistics::correlation(&own, &Vec::from_iter(places.iter().map(moved)))
        };
        let shifts = self.shifts.iter().flat_map(|&shift| [-shift, shift]);
        let fits = shifts.map(|shift| (shift, fit(shift)));
        let (shift, best) = fits.max_by(|a, b| a.1.total_cmp(&b.1))?;
        // Series that have nothing to do with each other stay below five standard errors.
        let chance = (5.0 / (places.len() as f64).sqrt()).max(0.2);
        let unshifted = fit(0);
        (best > chance && best > unshifted + MIN_LEAD).then_some((shift, best, unshifted))
    }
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
