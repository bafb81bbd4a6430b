//! The days of a backtest, as one episode that plays each of them once.

use super::error::BacktestError;
use crate::scenario::{Scenario, Settings};
use crate::series::{self, DaySpan, Range, Sampling};

/// The scenario whose one episode is the range. Without a range, that is the one which the scenario
/// names, or else its test range. On generated series it is the scenario's number of days.
pub(super) fn in_order(
    scenario: &Scenario,
    range: Option<DaySpan>,
) -> Result<Scenario, BacktestError> {
    let on = |range: Range| {
        scenario.changed(|settings| {
            (settings.series.range, settings.series.start_day) = (range, None);
        })
    };
    let Some(days) = on(Range::All)?.source().days() else {
        return match range {
            Some(range) => Err(BacktestError::NoDates(range)),
            None => Ok(on(Range::Test)?),
        };
    };
    let range = match (range, scenario.settings().series.range) {
        (Some(range), _) => range,
        (None, Range::Train) => on(Range::Train)?.source().days().unwrap_or(days),
        (None, Range::All | Range::Test) => on(Range::Test)?.source().days().unwrap_or(days),
    };
    if range.from < days.from || range.to > days.to {
        return Err(BacktestError::BeyondData { range, days });
    }
    let chosen = scenario.changed(|settings| {
        forget_days(settings);
        let series = &mut settings.series;
        (series.range, series.test) = (Range::Test, Some(range));
        series.sampling = Some(Sampling::Replay);
    })?;
    let days = chosen.source().day_count() as u32;
    Ok(chosen.changed(|settings| settings.days = days)?)
}

/// The settings that a backtest's result depends on, beside its range.
pub(super) fn rules(scenario: &Scenario) -> String {
    let mut settings = scenario.settings().clone();
    forget_days(&mut settings);
    if scenario.source().days().is_none() {
        settings.days = scenario.settings().days;
    }
    settings.to_toml()
}

/// Resets all that chooses an episode's days.
pub(super) fn forget_days(settings: &mut Settings) {
    let (series, usual) = (&mut settings.series, series::Settings::default());
    (series.range, series.test_share) = (usual.range, usual.test_share);
    (series.train, series.test, series.start_day) = (None, None, None);
    (series.sampling, series.block_days) = (None, usual.block_days);
    settings.days = Settings::default().days;
}
