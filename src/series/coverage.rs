//! Which days each part of some data covers.

use jiff::Timestamp;
use serde::Serialize;

use super::replay::whole_days;
use super::{Data, DaySpan, Kind, Settings};

/// What `data inspect` says of a pack.
#[derive(Clone, Debug, Serialize)]
pub struct Coverage {
    pub fingerprint: String,
    /// The whole days that all parts have, if there are any.
    pub shared_days: Option<DaySpan>,
    pub series: Vec<PartCoverage>,
}

/// One series, or the bid lists.
#[derive(Clone, Debug, Serialize)]
pub struct PartCoverage {
    pub name: &'static str,
    /// Whole market days. A series may go on for a part of a day at either end.
    pub days: Option<DaySpan>,
    #[serde(flatten)]
    pub rows: Option<Rows>,
    pub sources: Vec<String>,
}

#[derive(Clone, Debug, Serialize)]
pub struct Rows {
    pub start_utc: Timestamp,
    pub end_utc: Timestamp,
    pub step_minutes: u32,
    pub rows: usize,
    pub columns: Vec<String>,
    pub empty_cells: usize,
}

impl Coverage {
    /// Days follow [`Data::clock`], or else the default one.
    pub fn of(data: &Data) -> Self {
        let settings = &Settings {
            clock: data.clock(),
            ..Settings::default()
        };
        let of_series = data.series().map(|(kind, series)| PartCoverage {
            name: kind.name(),
            days: whole_days(series, kind, settings).ok(),
            rows: Some(Rows {
                start_utc: series.start(),
                end_utc: series.end(),
                step_minutes: series.step_minutes(),
                rows: series.rows(),
                columns: match kind {
                    Kind::Features => series.names().to_vec(),
                    _ => kind.columns().iter().map(|&name| name.into()).collect(),
                },
                empty_cells: series.values().iter().filter(|it| it.is_nan()).count(),
            }),
            sources: data.sources_of(kind.key()).to_vec(),
        });
        let of_lists = data.bids.iter().map(|lists| PartCoverage {
            name: Data::BIDS,
            days: Some(lists.days()),
            rows: None,
            sources: data.sources_of(Data::BIDS).to_vec(),
        });
        let series = Vec::from_iter(of_series.chain(of_lists));
        let days = series.iter().map(|part| part.days);
        Self {
            fingerprint: data.fingerprint(),
            shared_days: days.reduce(|all, own| all?.shared_with(own?)).flatten(),
            series,
        }
    }
}
