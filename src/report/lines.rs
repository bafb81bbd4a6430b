//! Lines over two axes.

use maud::{Markup, html};

use super::Chart;
use super::plot::{Axis, Figure, Frame, Mark, legend, series_class};
use super::text::{number, printable};

#[derive(Clone, Debug)]
pub struct LineChart {
    title: String,
    x_label: String,
    y_label: String,
    series: Vec<Series>,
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
        }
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
    fn markup(&self, Frame { x, y }: &Frame) -> Markup {
        let position = |&(a, b): &(f64, f64)| format!("{:.2},{:.2}", x.position(a), y.position(b));
        html! {
            title { (self.name) }
            @if self.mark == Mark::Dot {
                @for &(a, b) in &self.points { circle.fill cx=(x.at(a)) cy=(y.at(b)) r="4" {} }
            } @else {
                svg viewBox="0 0 100 100" preserveAspectRatio="none" overflow="visible" {
                    polyline.line
                        points=(self.points.iter().map(position).collect::<Vec<_>>().join(" ")) {}
                }
            }
        }
    }
}

impl Chart for LineChart {
    fn figure(&self) -> Markup {
        let points = || self.series.iter().flat_map(|series| &series.points);
        let frame = Frame::new(
            Axis::covering(points().map(|point| point.0)),
            Axis::covering(points().map(|point| point.1)),
        );
        let figure = Figure {
            title: &self.title,
            description: &self.description(),
            x_label: &self.x_label,
            y_label: &self.y_label,
            legend: legend(
                self.series
                    .iter()
                    .map(|series| (&*series.name, series.mark)),
            ),
            plot: html! {
                (frame.grid())
                @for (index, series) in self.series.iter().enumerate() {
                    g class=(series_class(index)) { (series.markup(&frame)) }
                }
            },
        };
        figure.markup()
    }
}
