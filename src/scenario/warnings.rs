//! What a user should hear about a scenario that is valid, but may not be the one that was meant.

use std::sync::LazyLock;

use jiff::civil::Date;
use toml::{Table, Value};

use super::error::printable;
use super::no_effect::Effects;
use super::place::{Step, dotted};
use super::presets::presets;
use super::settings::{Settings, availability};
use crate::market::{ActivationRule, Auction, Direction, Pricing};
use crate::series::{BidSettings, Data, Day, DaySpan, Range, Sampling};

/// A warning names at most this many keys.
const NAMED_KEYS: usize = 6;
/// Episodes that leave out a larger share of the real days, or repeat as much, are warned of.
const TOLERATED_SHARE: f64 = 0.1;
/// Germany's aFRR energy has been paid the marginal price since it joined the European platform.
const MARGINAL_PRICING_SINCE: Date = Date::constant(2022, 6, 22);

static DEFAULTS: LazyLock<Value> = LazyLock::new(|| {
    let mut settings = Settings::default();
    settings.series.bids = Some(BidSettings::default());
    (settings.fcr, settings.intraday) = (Some(Default::default()), Some(Default::default()));
    Value::try_from(settings).expect("the defaults fit TOML")
});

/// How the days of real series are chosen.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Days {
    /// By the scenario's `series.range`.
    AsSet,
    /// By training and evaluation, which each take their own range.
    HeldOut,
}

impl Days {
    /// Those of training and evaluation, with or without `--all-days`.
    pub fn of_a_job(all_days: bool) -> Self {
        if all_days { Self::AsSet } else { Self::HeldOut }
    }
}

/// What a user wrote.
pub(super) struct Written<'a> {
    pub toml: &'a str,
    /// After the overrides.
    pub table: &'a Table,
    /// Where each override went, and its value.
    pub overrides: Vec<(&'a [Step], Value)>,
}

/// The warnings, for each kind of [`Days`].
pub(super) fn of(
    written: &Written,
    settings: &Settings,
    data: &Data,
    real_days: Option<DaySpan>,
) -> [Vec<String>; 2] {
    let effects = Effects::new(settings, data, real_days.is_some());
    let keys = written.own_keys();
    [Days::AsSet, Days::HeldOut].map(|days| {
        let mut causes: Vec<(&str, Vec<&[Step]>)> = Vec::new();
        for path in &keys {
            let words = words(path);
            let words: Vec<&str> = words.iter().map(String::as_str).collect();
            if let Some(cause) = effects.why_none(&words, days == Days::HeldOut) {
                match causes.iter_mut().find(|(known, _)| *known == cause) {
                    Some((_, paths)) => paths.push(path),
                    None => causes.push((cause, vec![path])),
                }
            }
        }
        let series = effects
            .of_real_imbalance()
            .map(|cause| format!("the values of the imbalance series change nothing: {cause}"));
        let repeated = real_days.filter(|_| days == Days::AsSet);
        (causes.iter())
            .map(|(cause, paths)| written.changes_nothing(paths, cause))
            .chain(series)
            .chain(real_days.and_then(|span| pay_as_bid_lists(settings, data, span)))
            .chain(averaged_prices(settings, data, &keys))
            .chain(repeated.and_then(|span| same_days(settings, span)))
            .chain(repeated.and_then(|span| repeated_days(settings, span)))
            .collect()
    })
}

/// Unless the user has asked for hours.
fn averaged_prices(settings: &Settings, data: &Data, own_keys: &[Vec<Step>]) -> Option<String> {
    let prices = data.prices.as_ref()?;
    let is_chosen = own_keys
        .iter()
        .any(|path| words(path) == ["day_ahead_minutes"]);
    let step = i64::from(prices.step_minutes()) * 60;
    let mut pairs = (1..).zip(prices.values().windows(2));
    let changes_within_an_hour = |(index, pair): (i64, &[f64])| {
        pair[0] != pair[1] && (prices.start().as_second() + index * step) % 3600 != 0
    };
    (settings.day_ahead_minutes == 60 && !is_chosen && pairs.any(changes_within_an_hour)).then(
        || {
            "the day-ahead prices change within the hour, and are averaged to hours; set \
         day_ahead_minutes to 15 to play them as they are, or to 60 if this is meant"
                .into()
        },
    )
}

/// Bids that were made to be paid as bid ask far more than they would under marginal pricing, and
/// the dearest that is activated would then set the price for all.
fn pay_as_bid_lists(settings: &Settings, data: &Data, span: DaySpan) -> Option<String> {
    let (lists, rules) = (data.bids.as_deref()?, &settings.energy);
    let has_energy = |way| !lists.book(Auction::Energy, way).is_empty();
    let is_misread = rules.pricing == Pricing::Marginal
        && rules.activation == ActivationRule::MeritOrder
        && span.from < Day::from(MARGINAL_PRICING_SINCE)
        && Direction::BOTH.into_iter().any(has_energy);
    is_misread.then(|| {
        format!(
            "the energy lists from {} on are played under marginal pricing, but that market was \
             pay-as-bid before 22 June 2022, so energy earns several times too much; set \
             energy.pricing = \"pay_as_bid\"",
            span.from
        )
    })
}

fn same_days(settings: &Settings, span: DaySpan) -> Option<String> {
    let series = &settings.series;
    let is_chosen =
        series.sampling.is_some() || series.start_day.is_some() || series.range != Range::All;
    let (played, all) = (settings.days, span.days());
    let unplayed_share = 1.0 - f64::from(played) / all as f64;
    (!is_chosen && unplayed_share > TOLERATED_SHARE).then(|| {
        format!(
            "every episode plays the same first {played} of the {all} real days ({span}); set \
             series.sampling to random_day or bootstrap to draw on all of them, or to replay if \
             this is meant"
        )
    })
}

fn repeated_days(settings: &Settings, span: DaySpan) -> Option<String> {
    let (played, all) = (settings.days, span.days());
    let repeated_share = 1.0 - all as f64 / f64::from(played);
    let is_drawn = settings.series.sampling == Some(Sampling::Bootstrap);
    (!is_drawn && repeated_share > TOLERATED_SHARE).then(|| {
        format!(
            "an episode of {played} days plays the {all} real days ({span}) over again; set days \
             to {all} to play each once"
        )
    })
}

impl Written<'_> {
    /// The keys that an override sets, and then those that the file sets to something of its own:
    /// not to the default, which a list of all settings is full of, nor as a copied preset does.
    fn own_keys(&self) -> Vec<Vec<Step>> {
        let first_line = self.toml.lines().next();
        let mut presets = presets().iter();
        let preset = presets.find(|preset| preset.toml.lines().next() == first_line);
        let preset = preset.and_then(|preset| preset.toml.parse::<Table>().ok());
        let preset = preset.map(Value::Table);
        let mut keys = Vec::new();
        visit_table(self.table, &mut Vec::new(), &mut |path, value| {
            let is_overridden = self.overrides.iter().any(|(start, given)| {
                let rest = path.strip_prefix(*start);
                rest.is_some_and(|rest| find(given, rest).is_some())
            });
            let in_preset = preset.as_ref().and_then(|preset| find(preset, path));
            let is_copied = in_preset.is_some_and(|known| is_same(known, value));
            if is_overridden || !(is_copied || is_default(path, value)) {
                keys.push((!is_overridden, path.to_vec()));
            }
        });
        keys.sort_by_key(|&(is_in_file, _)| is_in_file);
        keys.into_iter().map(|(_, path)| path).collect()
    }

    fn changes_nothing(&self, paths: &[&[Step]], cause: &str) -> String {
        let named = paths.iter().take(NAMED_KEYS);
        let named: Vec<String> = named.map(|path| dotted(self.table, path)).collect();
        let keys = printable(&named.join(", "));
        match paths.len() {
            1 => format!("{keys} changes nothing: {cause}"),
            ..=NAMED_KEYS => format!("{keys} change nothing: {cause}"),
            all => format!(
                "{keys} and {} more change nothing: {cause}",
                all - NAMED_KEYS
            ),
        }
    }
}

fn words(path: &[Step]) -> Vec<String> {
    let word = |step: &Step| match step {
        Step::Key(key) => key.clone(),
        Step::Index(index) => index.to_string(),
    };
    path.iter().map(word).collect()
}

/// Visits every setting. A list of numbers is one setting.
fn visit_table(table: &Table, path: &mut Vec<Step>, visit: &mut dyn FnMut(&[Step], &Value)) {
    for (key, value) in table {
        path.push(Step::Key(key.clone()));
        match value {
            Value::Table(table) => visit_table(table, path, visit),
            Value::Array(list) if list.iter().all(Value::is_table) => {
                for (index, entry) in list.iter().filter_map(Value::as_table).enumerate() {
                    path.push(Step::Index(index));
                    visit_table(entry, path, visit);
                    path.pop();
                }
            }
            _ => visit(path, value),
        }
        path.pop();
    }
}

fn find<'a>(value: &'a Value, path: &[Step]) -> Option<&'a Value> {
    path.iter().try_fold(value, |value, step| match step {
        Step::Key(key) => value.get(key),
        Step::Index(index) => value.get(index),
    })
}

fn is_default(path: &[Step], value: &Value) -> bool {
    let is = |step: &Step, word: &str| matches!(step, Step::Key(key) if key == word);
    let path = match path {
        [.., last] if is(last, "prequalified") => return value.as_bool() == Some(true),
        [.., last] if is(last, "availability") => {
            return is_same(&availability().to_vec().into(), value);
        }
        // These tables of the neighbour have the defaults of home's.
        [zone, table, ..]
            if is(zone, "neighbour") && (is(table, "scarcity") || is(table, "imbalance")) =>
        {
            &path[1..]
        }
        _ => path,
    };
    find(&DEFAULTS, path).is_some_and(|default| is_same(default, value))
}

/// A setting reads `1` and `1.0` alike.
fn is_same(one: &Value, other: &Value) -> bool {
    match (one, other) {
        (&Value::Integer(whole), &Value::Float(number))
        | (&Value::Float(number), &Value::Integer(whole)) => whole as f64 == number,
        (Value::Array(one), Value::Array(other)) => {
            one.len() == other.len() && one.iter().zip(other).all(|(a, b)| is_same(a, b))
        }
        _ => one == other,
    }
}
