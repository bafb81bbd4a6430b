//! Fits the energy ladders: their lower part to the prices of activated energy, and the rest to
//! lists of bids.

use super::tools::{best, quantile, rank, rounded, sorted};
use crate::market::Ladder;
use crate::series::ladders::OUTER_SHARE;
use crate::series::{EnergyLadders, Statistics};

/// A place on the ladder rests on at least this many prices.
pub(super) const MIN_SAMPLES: usize = 40;
/// Where the lists are read, as shares of their usual length.
const PLACES: [f64; 17] = [
    0.005, 0.025, 0.05, 0.1, 0.2, 0.3, 0.4, 0.5, 0.6, 0.65, 0.7, 0.75, 0.8, 0.85, 0.9, 0.95, 1.0,
];

/// What one quarter-hour's last MW cost the operator, and what it would have cost day-ahead.
#[derive(Clone, Copy)]
pub(super) struct Sample {
    /// Counts the quarter-hours.
    pub time: usize,
    pub mw: f64,
    pub cost: f64,
    pub day_ahead_cost: f64,
}

/// A quarter-hour's bids, and what a MWh would have cost the operator day-ahead.
pub(super) type List<'a> = (Ladder<'a>, f64);

/// `activated` is empty or has [`MIN_SAMPLES`], and `lists` may be empty only in the second case.
/// Without lists, the ladder goes on as `usual` does.
pub(super) fn fit_energy(
    activated: &[Sample],
    lists: &[List],
    usual: &EnergyLadders,
) -> EnergyLadders {
    let lengths = sorted(lists.iter().map(|(ladder, _)| ladder.total_mw()));
    let listed_at = |share: f64| {
        Vec::from_iter(
            lists
                .iter()
                .enumerate()
                .map(|(time, &(ladder, day_ahead_cost))| Sample {
                    time,
                    mw: share * quantile(&lengths, 0.5),
                    cost: ladder.take(share * ladder.total_mw()).marginal_cost,
                    day_ahead_cost,
                }),
        )
    };
    let lower = match activated {
        [] => vec![listed_at(PLACES[0])],
        _ => by_volume(activated),
    };
    let shares = (0..=30).map(|step| f64::from(step) * 0.05);
    let day_ahead_share = rounded(best(shares, |&share| {
        lower.iter().map(|group| deviation(group, share)).sum()
    }));
    let place = |group: &Vec<Sample>| {
        let markups = markups(group, day_ahead_share);
        let mw = quantile(&sorted(group.iter().map(|it| it.mw)), 0.5);
        let [low, median, high] =
            [OUTER_SHARE, 0.5, 1.0 - OUTER_SHARE].map(|it| quantile(&markups, it));
        [mw, low, median, high]
    };
    let mut places = Vec::from_iter(lower.iter().map(place));
    let tail: Vec<[f64; 4]> = match lists {
        [] => (0..usual.mw.len())
            .map(|at| [&usual.mw, &usual.low, &usual.median, &usual.high].map(|it| it[at]))
            .collect(),
        _ => PLACES
            .iter()
            .map(|&share| place(&listed_at(share)))
            .collect(),
    };
    let reached = places.last().map_or(0.0, |place| place[0]);
    places.extend(tail.into_iter().filter(|place| place[0] > reached));
    // A ladder never falls.
    let column = |column: usize, least: f64| {
        let rising = places.iter().scan(least, |least, place| {
            *least = ((place[column] * 10.0).round() / 10.0 + 0.0).clamp(*least, 1e6);
            Some(*least)
        });
        rising.collect()
    };
    EnergyLadders {
        day_ahead_share,
        mw: column(0, 0.1),
        low: column(1, -1e6),
        median: column(2, -1e6),
        high: column(3, -1e6),
        persistence: persistence(&lower, day_ahead_share),
    }
}

/// Quarters of the samples by volume, with the last halved again and again, since prices rise
/// fastest where samples are fewest.
fn by_volume(samples: &[Sample]) -> Vec<Vec<Sample>> {
    let mut rest = samples.to_vec();
    rest.sort_by(|a, b| a.mw.total_cmp(&b.mw));
    let mut groups = Vec::new();
    while rest.len() >= 2 * MIN_SAMPLES {
        let size = (samples.len() / 4).min(rest.len() / 2).max(MIN_SAMPLES);
        groups.push(rest.drain(..size).collect());
    }
    groups.push(rest);
    groups
}

fn markup(sample: &Sample, day_ahead_share: f64) -> f64 {
    sample.cost - day_ahead_share * sample.day_ahead_cost
}

fn markups(group: &[Sample], day_ahead_share: f64) -> Vec<f64> {
    sorted(group.iter().map(|it| markup(it, day_ahead_share)))
}

/// The markups' distances from their median, which spikes sway less than they would squares.
fn deviation(group: &[Sample], day_ahead_share: f64) -> f64 {
    let markups = markups(group, day_ahead_share);
    let median = quantile(&markups, 0.5);
    markups.iter().map(|markup| (markup - median).abs()).sum()
}

/// Two neighbouring quarter-hours have one ladder with the square of this probability, which is
/// then the correlation of their ranks.
fn persistence(groups: &[Vec<Sample>], day_ahead_share: f64) -> f64 {
    let mut ranks = Vec::new();
    for group in groups {
        let all = markups(group, day_ahead_share);
        ranks.extend((group.iter()).map(|it| (it.time, rank(&all, markup(it, day_ahead_share)))));
    }
    ranks.sort_by_key(|&(time, _)| time);
    let neighbours = ranks.windows(2).filter(|pair| pair[0].0 + 1 == pair[1].0);
    let (earlier, later): (Vec<f64>, Vec<f64>) = neighbours.map(|it| (it[0].1, it[1].1)).unzip();
    rounded(Statistics::correlation(&earlier, &later).max(0.0).sqrt())
}
