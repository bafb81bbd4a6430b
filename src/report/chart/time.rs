//! Values over an episode's time, one for each period.

use maud::{Markup, html};

use super::axis::Axis;
use super::colours::series_class;
use super::dates::Dates;
use super::figure::{Figure, Key, Mark, Plotted};
use super::plot::{Plot, Size};
use super::spikes::{self, Peaks};
use crate::report::text::{clock, day_name, number, printable};

/// Up to this span, the ticks are times of day.
const CLOCK_HOURS: f64 = 48.0;

/// Periods of one length, in hours since the episode's start.
#[derive(Clone, Debug)]
pub struct Periods {
    pub start: f64,
    pub length: f64,
    /// Where the axis ends, which may be after the last value.
    pub end: f64,
    pub dates: Dates,
}

impl Periods {
    /// The axis, and how many hours make one of its units.
    fn axis(&self) -> (Axis, f64) {
        let (start, end) = (self.start / 24.0, self.end / 24.0);
        let axis = match self.dates.years() {
            _ if self.is_clock() => return (Axis::clock(self.start, self.end), 1.0),
            None => Axis::counting(start, end),
            // Dates are wider than numbers.
            Some(_) if self.dates.needs_years() => Axis::counting_in(start, end, 2.9),
            Some(_) => Axis::counting_in(start, end, 3.9),
        };
        (axis, 24.0)
    }

    fn is_clock(&self) -> bool {
        self.end - self.start <= CLOCK_HOURS
    }

    /// On real series, a tick at the start of a day has its date.
    fn tick_label(&self, tick: f64) -> String {
        let (axis, hours_in_a_unit) = self.axis();
        let hours = (tick * hours_in_a_unit) as usize;
        let is_clock = self.is_clock() && (!hours.is_multiple_of(24) || tick == self.end);
        match self.dates.years() {
            Some(_) if !is_clock => self.dates.label(hours / 24),
            _ => axis.label(tick),
        }
    }

    fn title(&self) -> String {
        let what = ["Date", "Time of day"][usize::from(self.is_clock())];
        match self.dates.years() {
            None if self.is_clock() => what.to_owned(),
            None => "Days".to_owned(),
            Some((first, last)) if first == last => format!("{what}, in {first}"),
            Some((first, last)) => format!("{what}, in {first} to {last}"),
        }
    }

    /// When the period of an index is, in words.
    fn when(&self, index: usize) -> String {
        let quarter = (4.0 * (self.start + index as f64 * self.length)) as usize;
        let day = day_name((quarter / 96) as u32, self.dates.of(quarter / 96));
        match self.length {
            ..24.0 => format!("on {day} at {}", clock(quarter % 96)),
            24.0 => format!("on {day}"),
            _ => format!("in the days from {day}"),
        }
    }
}

#[derive(Clone, Debug)]
pub struct TimeChart {
    title: String,
    unit: &'static str,
    periods: Periods,
    series: Vec<Series>,
    /// Values that the vertical axis holds in any case.
    covered: Vec<f64>,
    /// So many of the first series are the market's prices, whose spikes the axis leaves out.
    prices: usize,
    /// What it says if no series has a value.
    blank: &'static str,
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
            prices: 0,
            blank: "Nothing to show",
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

    /// Takes the series so far as the market's prices.
    #[must_use]
    pub fn clipping_spikes(mut self) -> Self {
        self.prices = self.series.len();
        self
    }

    #[must_use]
    pub fn or_saying(mut self, blank: &'static str) -> Self {
        self.blank = blank;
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
    fn numbers(&self) -> impl Iterator<Item = f64> + Clone {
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
                let back = back.filter(|(_, step)| step.2.is_finite());
                let back = back.map(|(at, &(from, to, _))| (to, from, floor(at)));
                let outline = plot.stairs(known.copied().chain(back));
                let class = ["fill pale", "fill"][usize::from(self.key.mark == Mark::Block)];
                (class, format!("M{outline}z"))
            }
        };
        html! { path class=(class) d=(path) {} }
    }
}

impl Plotted for TimeChart {
    fn figure(&self, size: Option<Size>) -> Figure {
        let drawn = || self.series.iter().filter(|series| series.range().is_some());
        if drawn().next().is_none() {
            return Figure::blank(&self.title, self.blank);
        }
        let periods = &self.periods;
        let (x, hours_in_a_unit) = periods.axis();
        let edge = |index: usize| (periods.start + index as f64 * periods.length) / hours_in_a_unit;
        let prices = self.series[..self.prices].iter();
        let values = self.series.iter().flat_map(Series::numbers);
        let y = spikes::axis(
            prices.map(|series| series.numbers().collect()),
            values.chain(self.covered.iter().copied()),
        );
        let named = self.series.iter().flat_map(|series| {
            let values = series.values.iter().enumerate();
            values.map(move |(index, &value)| (value, (&series.key.name, index)))
        });
        let (peaks, plot) = (Peaks::beyond(&y, named), Plot::new(x, y, size));
        let peak = |&(name, index): &(&String, usize)| {
            format!("{} ({name}) {}", self.unit, periods.when(index))
        };
        let (breaks, jumps) = periods.dates.breaks();
        let (note, x_label, y_label) = match size {
            Some(_) => (String::new(), periods.title(), peaks.beside(self.unit)),
            None if jumps.is_empty() => (peaks.note(peak), periods.title(), self.unit.to_owned()),
            None => {
                let x_label = format!("{} ({jumps})", periods.title());
                (peaks.note(peak), x_label, self.unit.to_owned())
            }
        };
        Figure {
            title: self.title.clone(),
            note,
            description: self.description(),
            x_label,
            y_label,
            keys: drawn().map(|series| series.key.clone()).collect(),
            plot: Some(html! {
                (plot.grid_with(|tick| periods.tick_label(tick)))
                @for day in breaks {
                    @let at = x.at(24.0 * day as f64 / hours_in_a_unit);
                    line.ink.dashed x1=(at) x2=(at) y1="0" y2="100%" {}
                }
                @for series in drawn() {
                    @let middles = (0..).map(|index| (edge(index) + edge(index + 1)) / 2.0);
                    g class=(series_class(series.key.colour)) {
                        title { (series.key.name) }
                        (plot.paths(series.path(&plot, edge)))
                        (plot.spikes(middles.zip(series.values.iter().copied())))
                    }
                }
            }),
        }
    }
}
