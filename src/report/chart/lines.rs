//! Lines over two axes.

use maud::{Markup, html};

use super::axis::Axis;
use super::colours::{party_colour, series_class};
use super::figure::{Figure, Key, Mark, Plotted};
use super::plot::{Plot, Size};
use super::spikes::{self, Peaks};
use crate::report::text::{number, printable};

#[derive(Clone, Debug)]
pub struct LineChart {
    title: String,
    x_label: String,
    y_label: String,
    series: Vec<Series>,
    counts: bool,
    clips_spikes: bool,
}

#[derive(Clone, Debug)]
struct Series {
    name: String,
    mark: Mark,
    colour: usize,
    points: Vec<(f64, f64)>,
}

impl LineChart {
    pub fn new(title: impl AsRef<str>, x_label: impl AsRef<str>, y_label: impl AsRef<str>) -> Self {
        Self {
            title: printable(title.as_ref()),
            x_label: printable(x_label.as_ref()),
            y_label: printable(y_label.as_ref()),
            series: Vec::new(),
            counts: false,
            clips_spikes: false,
        }
    }

    /// Makes the horizontal axis a count, such as of days: it ends with the points, and its ticks
    /// are whole numbers.
    #[must_use]
    pub fn counting(mut self) -> Self {
        self.counts = true;
        self
    }

    /// Takes its lines as prices, whose spikes the vertical axis leaves out.
    #[must_use]
    pub fn clipping_spikes(mut self) -> Self {
        self.clips_spikes = true;
        self
    }

    /// The lines get the parties' colours in their order.
    #[must_use]
    pub fn line(self, name: impl AsRef<str>, points: impl IntoIterator<Item = (f64, f64)>) -> Self {
        let colour = party_colour(self.series.len());
        self.line_in(colour, name, points)
    }

    #[must_use]
    pub fn line_in(
        mut self,
        colour: usize,
        name: impl AsRef<str>,
        points: impl IntoIterator<Item = (f64, f64)>,
    ) -> Self {
        let points: Vec<_> = points
            .into_iter()
            .filter(|(x, y)| x.is_finite() && y.is_finite())
            .collect();
        // A line through one point would not show.
        let mark = if points.len() == 1 {
            Mark::Dot
        } else {
            Mark::Line
        };
        self.series.push(Series {
            name: printable(name.as_ref()),
            mark,
            colour,
            points,
        });
        self
    }

    fn description(&self) -> String {
        let mut text = format!("{}: {} against {}.", self.title, self.y_label, self.x_label);
        for Series { name, points, .. } in &self.series {
            if let Some(((_, first), (_, last))) = points.first().zip(points.last()) {
                text += &format!(
                    " {name} goes from {} to {}.",
                    number(*first, 1),
                    number(*last, 1)
                );
            }
        }
        text
    }
}

impl Series {
    fn markup(&self, plot: &Plot) -> Markup {
        let points = self.points.iter().map(|&(x, y)| plot.point(x, y));
        html! {
            title { (self.name) }
            @if self.mark == Mark::Dot {
                @for &(x, y) in &self.points {
                    circle.fill cx=(plot.x.at(x)) cy=(plot.y.at(y)) r="4" {}
                }
            } @else {
                (plot.paths(html! { polyline.line points=(Vec::from_iter(points).join(" ")) {} }))
            }
            (plot.spikes(self.points.iter().copied()))
        }
    }
}

impl Plotted for LineChart {
    fn figure(&self, size: Option<Size>) -> Figure {
        let points = || self.series.iter().flat_map(|series| &series.points);
        if points().next().is_none() {
            return Figure::blank(&self.title, "Nothing to show");
        }
        let xs = || points().map(|point| point.0);
        let x = match xs().reduce(f64::min).zip(xs().reduce(f64::max)) {
            Some((first, last)) if self.counts => Axis::counting(first, last),
            _ => Axis::covering(xs()),
        };
        let prices = self.series.iter().filter(|_| self.clips_spikes);
        let prices = prices.map(|series| series.points.iter().map(|point| point.1).collect());
        let y = spikes::axis(prices, points().map(|point| point.1));
        let series = || {
            self.series
                .iter()
                .filter(|series| !series.points.is_empty())
        };
        let named = series().flat_map(|it| it.points.iter().map(|point| (point.1, &it.name)));
        let (peaks, plot) = (Peaks::beyond(&y, named), Plot::new(x, y, size));
        Figure {
            title: self.title.clone(),
            note: peaks.note(|name| format!("{} ({name})", self.y_label)),
            description: self.description(),
            x_label: self.x_label.clone(),
            y_label: self.y_label.clone(),
            keys: series()
                .map(|series| Key::new(&series.name, series.mark, series.colour))
                .collect(),
            plot: Some(html! {
                (plot.grid())
                @for series in series() {
                    g class=(series_class(series.colour)) { (series.markup(&plot)) }
                }
            }),
        }
    }
}
