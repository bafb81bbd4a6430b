//! A price axis that leaves out spikes, which would press all other prices into a line.

use super::axis::Axis;
use crate::report::text::number;

/// The usual prices of a series are those between this quantile and its mirror.
const USUAL_QUANTILE: f64 = 0.1;
/// In widths of the usual prices, and beyond them: where spikes begin, and how far an axis reaches
/// on a side that has some.
const SPIKES_FROM: f64 = 3.0;
const REACH: f64 = 1.0;
/// Usual prices count as at least this wide, so that a steady price makes no spike of a bid.
const LEAST_WIDTH: f64 = 10.0;

/// An axis over `values` without their spikes. `prices` are the series that say what is usual.
pub(super) fn axis(
    prices: impl Iterator<Item = Vec<f64>>,
    values: impl Iterator<Item = f64> + Clone,
) -> Axis {
    let usual = prices.filter(|it| !it.is_empty()).map(|mut sorted| {
        sorted.sort_by(f64::total_cmp);
        let skipped = (USUAL_QUANTILE * sorted.len() as f64) as usize;
        (sorted[skipped], sorted[sorted.len() - 1 - skipped])
    });
    let Some((low, high)) = usual.reduce(|a, b| (a.0.min(b.0), a.1.max(b.1))) else {
        return Axis::covering(values);
    };
    let width = (high - low)
        .max(LEAST_WIDTH)
        .max(low.abs().max(high.abs()) / 2.0);
    let reach = |is_spike: &dyn Fn(f64) -> bool| match values.clone().any(is_spike) {
        true => REACH * width,
        false => f64::INFINITY,
    };
    let below = reach(&|value| value < low - SPIKES_FROM * width);
    let above = reach(&|value| value > high + SPIKES_FROM * width);
    Axis::covering(values.filter(|value| (low - below..=high + above).contains(value)))
}

/// The highest and the lowest of some values, each with what it is, if the axis leaves them out.
pub(super) struct Peaks<T>(Vec<(&'static str, f64, T)>);

impl<T> Peaks<T> {
    pub fn beyond(axis: &Axis, values: impl Iterator<Item = (f64, T)> + Clone) -> Self {
        let outside = values.filter(|(value, _)| value.is_finite() && !axis.holds(*value));
        let by_value = |a: &(f64, T), b: &(f64, T)| a.0.total_cmp(&b.0);
        let highest = outside
            .clone()
            .filter(|it| it.0 > axis.end())
            .max_by(by_value);
        let lowest = outside.filter(|it| it.0 < axis.end()).min_by(by_value);
        let peaks = [("peak", highest), ("lowest", lowest)].into_iter();
        let found = peaks.filter_map(|(word, peak)| peak.map(|(value, what)| (word, value, what)));
        Self(found.collect())
    }

    /// For a page. `describe` gives the words after a value. It is empty without peaks.
    pub fn note(&self, describe: impl Fn(&T) -> String) -> String {
        let sentences = self.0.iter().map(|(word, value, what)| {
            format!(" The {word} is {} {}.", number(*value, 0), describe(what))
        });
        match sentences.collect::<String>() {
            none if none.is_empty() => none,
            peaks => format!("Triangles mark values beyond the axis.{peaks}"),
        }
    }

    /// For a picture, which has room only beside the unit.
    pub fn beside(&self, unit: &str) -> String {
        let peaks = self.0.iter();
        peaks.fold(unit.to_owned(), |text, (word, value, _)| {
            format!("{text}, {word} {}", number(*value, 0))
        })
    }
}
