//! Values over an episode's time, one for each period.

use maud::{Markup, html};

use super::axis::Axis;
use super::figure::{Figure, Key, Mark, Plotted, series_class};
use super::plot::{Plot, Size};
use crate::report::text::{number, printable};
use crate::series::Day;

/// Up to this span, the ticks are times of day.
const CLOCK_HOURS: f64 = 48.0;

/// Periods of one length, in hours since the episode's start.
#[derive(Clone, Copy, Debug)]
pub struct Periods {
    pub start: f64,
    pub length: f64,
    /// Where the axis ends, which may be after the last value.
    pub end: f64,
    /// On real series, one of the episode's days and its date.
    pub dated_day: Option<(u32, Day)>,
}

#[derive(Clone, Debug)]
pub struct TimeChart {
    title: String,
    unit: &'static str,
    periods: Periods,
    series: Vec<Series>,
    /// Values that the vertical axis holds in any case.
    covered: Vec<f64>,
}

#[derive(Clone, Debug)]
struct Series {
    key: Key,
    /// NaN where a period has none. A line's are at the periods' edges, and so one more.
    values: Vec<f64>,
    /// Where a block starts. Without them it starts at 0.
    floors: Vec<f64>,
}

impl TimeChart {
    pub fn new(title: impl AsRef<str>, unit: &'static str, periods: Periods) -> Self {
        Self {
            title: printable(title.as_ref()),
            unit,
            periods,
            series: Vec::new(),
            covered: Vec::new(),
        }
    }

    #[must_use]
    pub fn series(self, key: Key, values: impl IntoIterator<Item = f64>) -> Self {
        self.band(key, [], values)
    }

    #[must_use]
    pub fn band(
        mut self,
        key: Key,
        floors: impl IntoIterator<Item = f64>,
        values: impl IntoIterator<Item = f64>,
    ) -> Self {
        self.series.push(Series {
            key,
            values: values.into_iter().collect(),
            floors: floors.into_iter().collect(),
        });
        self
    }

    #[must_use]
    pub fn covering(mut self, value: f64) -> Self {
        self.covered.push(value);
        self
    }

    pub fn caption(&self) -> String {
        format!("{}, {}", self.title, self.unit)
    }

    /// For a terminal: each series as its name, a row of bars, and its range.
    pub fn sparklines(&self, columns: usize) -> impl Iterator<Item = [String; 3]> {
        const BARS: [char; 8] = ['▁', '▂', '▃', '▄', '▅', '▆', '▇', '█'];
        let Periods { start, length, .. } = self.periods;
        let end = self.periods.end;
        let in_a_column = (((end - start) / length) as usize / columns).max(1);
        self.series.iter().filter_map(move |series| {
            let (low, high) = series.range()?;
            let values = &series.values[usize::from(series.key.mark == Mark::Line)..];
            let bars = values.chunks(in_a_column).map(|values| {
                let known = || values.iter().filter(|value| value.is_finite());
                let mean = known().sum::<f64>() / known().count() as f64;
                // A block's height is its size, whichever way it points.
                let share = match series.key.mark {
                    Mark::Block => mean.abs() / low.abs().max(high.abs()),
                    _ => (mean - low) / (high - low),
                };
                let is_blank = mean.is_nan() || series.key.mark == Mark::Block && mean == 0.0;
                if is_blank {
                    ' '
                } else {
                    BARS[((share * 8.0) as usize).min(7)]
                }
            });
            let range = format!("{} to {}", number(low, 0), number(high, 0));
            Some([series.key.name.clone(), bars.collect(), range])
        })
    }

    fn description(&self) -> String {
        let mut text = format!("{}: {} over time.", self.title, self.unit);
        for series in &self.series {
            if let Some((low, high)) = series.range() {
                let (name, low, high) = (&series.key.name, number(low, 1), number(high, 1));
                text += &format!(" {name} lies between {low} and {high}.");
            }
        }
        text
    }
}

impl Series {
    fn numbers(&self) -> impl Iterator<Item = f64> {
        let numbers = self.values.iter().chain(&self.floors).copied();
        numbers.filter(|value| value.is_finite())
    }

    fn range(&self) -> Option<(f64, f64)> {
        self.numbers()
            .reduce(f64::min)
            .zip(self.numbers().reduce(f64::max))
    }

    /// `edge` gives the start of the period of an index.
    fn path(&self, plot: &Plot, edge: impl Fn(usize) -> f64) -> Markup {
        let periods = self.values.iter().enumerate();
        let steps: Vec<_> = periods
            .map(|(at, &y)| (edge(at), edge(at + 1), y))
            .collect();
        let runs = steps.split(|step| !step.2.is_finite());
        let stairs = runs
            .filter(|run| !run.is_empty())
            .map(|run| format!("M{}", plot.stairs(run.iter().copied())));
        let known = steps.iter().filter(|step| step.2.is_finite());
        let (class, path): (_, String) = match self.key.mark {
            Mark::Line => {
                let corners = known.map(|&(x, _, y)| plot.point(x, y));
                ("line", format!("M{}", Vec::from_iter(corners).join(" ")))
            }
            Mark::Dot | Mark::Pointer => {
                let middles = known.map(|&(from, to, y)| plot.point((from + to) / 2.0, y));
                ("dots", middles.map(|at| format!("M{at}h.01")).collect())
            }
            Mark::Steps => ("steps", stairs.collect()),
            Mark::Dotted => ("ink dotted", stairs.collect()),
            Mark::Block | Mark::PaleBlock => {
                let floor = |at: usize| self.floors.get(at).copied().unwrap_or(0.0);
                let back = steps.iter().enumerate().rev();
                let back = back.map(|(at, &(from, to, _))| (to, from, floor(at)));
                let outline = plot.stairs(steps.iter().copied().chain(back));
                let class = ["fill pale", "fill"][usize::from(self.key.mark == Mark::Block)];
                (class, format!("M{outline}z"))
            }
        };
        html! { path class=(class) d=(path) {} }
    }
}

impl Plotted for TimeChart {
    fn figure(&self, size: Option<Size>) -> Figure {
        let Periods {
            start,
            length,
            end,
            dated_day,
        } = self.periods;
        let (x, hours_in_a_unit, x_label) = match end - start {
            ..=CLOCK_HOURS => (Axis::clock(start, end), 1.0, "Time of day"),
            _ => (Axis::counting(start / 24.0, end / 24.0), 24.0, "Days"),
        };
        let edge = |index: usize| (start + index as f64 * length) / hours_in_a_unit;
        let values = self.series.iter().flat_map(Series::numbers);
        let y = Axis::covering(values.chain(self.covered.iter().copied()));
        let plot = Plot::new(x, y, size);
        let drawn = self.series.iter().filter(|series| series.range().is_some());
        Figure {
            title: self.title.clone(),
            note: String::new(),
            description: self.description(),
            x_label: match dated_day {
                Some((day, date)) => format!("{x_label} (day {day} is {date})"),
                None => x_label.to_owned(),
            },
            y_label: self.unit.to_owned(),
            keys: self
                .series
                .iter()
                .map(|series| series.key.clone())
                .collect(),
            plot: html! {
                (plot.grid())
                @for series in drawn {
                    g class=(series_class(series.key.colour)) {
                        title { (series.key.name) }
                        (plot.paths(series.path(&plot, edge)))
                    }
                }
            },
        }
    }
}
