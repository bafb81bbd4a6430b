//! Lines over two axes.

use maud::{Markup, html};

use super::axis::Axis;
use super::figure::{Figure, Key, Mark, Plotted, series_class};
use super::plot::{Plot, Size};
use crate::report::text::{number, printable};

#[derive(Clone, Debug)]
pub struct LineChart {
    title: String,
    x_label: String,
    y_label: String,
    series: Vec<Series>,
    counts: bool,
}

#[derive(Clone, Debug)]
struct Series {
    name: String,
    mark: Mark,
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
        }
    }

    /// Makes the horizontal axis a count, such as of days: it ends with the points, and its ticks
    /// are whole numbers.
    #[must_use]
    pub fn counting(mut self) -> Self {
        self.counts = true;
        self
    }

    #[must_use]
    pub fn line(
        mut self,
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
        }
    }
}

impl Plotted for LineChart {
    fn figure(&self, size: Option<Size>) -> Figure {
        let points = || self.series.iter().flat_map(|series| &series.points);
        let xs = || points().map(|point| point.0);
        let x = match xs().reduce(f64::min).zip(xs().reduce(f64::max)) {
            Some((first, last)) if self.counts => Axis::counting(first, last),
            _ => Axis::covering(xs()),
        };
        let plot = Plot::new(x, Axis::covering(points().map(|point| point.1)), size);
        let series = || self.series.iter().enumerate();
        Figure {
            title: self.title.clone(),
            note: String::new(),
            description: self.description(),
            x_label: self.x_label.clone(),
            y_label: self.y_label.clone(),
            keys: series()
                .map(|(colour, series)| Key::new(&series.name, series.mark, colour))
                .collect(),
            plot: html! {
                (plot.grid())
                @for (colour, series) in series() {
                    g class=(series_class(colour)) { (series.markup(&plot)) }
                }
            },
        }
    }
}
