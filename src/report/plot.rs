//! What the charts share: axes, the frame and the legend.
//!
//! Positions are percentages of the plot and text keeps its size, so that a chart is as readable
//! on a phone as on a desk.

use maud::{Markup, html};

use super::text::number;

/// As many as `chart.css` defines.
const COLOURS: usize = 8;

/// The class that gives a series its colour and dashes.
pub(super) fn series_class(index: usize) -> String {
    format!("s{}", index % COLOURS)
}

/// A range that ends on round numbers.
#[derive(Clone, Copy, Debug)]
pub(super) struct Axis {
    low: f64,
    high: f64,
    step: f64,
}

impl Axis {
    pub fn covering(values: impl IntoIterator<Item = f64>) -> Self {
        let finite = values.into_iter().filter(|value| value.is_finite());
        let (low, high) = finite
            .map(|value| (value, value))
            .reduce(|(low, high), (value, _)| (low.min(value), high.max(value)))
            .unwrap_or((0.0, 1.0));
        let is_flat = high - low <= 1e-9 * high.abs().max(1.0);
        let high = if is_flat {
            low + low.abs().max(1.0)
        } else {
            high
        };
        let rough = (high - low) / 5.0;
        let power = libm::exp10(libm::log10(rough).floor());
        let mut steps = [1.0, 2.0, 5.0].into_iter().map(|digit| digit * power);
        let step = steps
            .find(|&step| step >= rough * 0.999)
            .unwrap_or(10.0 * power);
        Self {
            low: (low / step + 1e-9).floor() * step,
            high: (high / step - 1e-9).ceil() * step,
            step,
        }
    }

    /// The same axis, running from the top of the plot down.
    fn flipped(self) -> Self {
        Self {
            low: self.high,
            high: self.low,
            ..self
        }
    }

    /// From 0 to 100.
    pub fn position(&self, value: f64) -> f64 {
        (value - self.low) / (self.high - self.low) * 100.0
    }

    pub fn at(&self, value: f64) -> String {
        format!("{:.2}%", self.position(value))
    }

    /// The start and the length of the stretch between two values.
    pub fn between(&self, a: f64, b: f64) -> (String, String) {
        let (a, b) = (self.position(a), self.position(b));
        (
            format!("{:.2}%", a.min(b)),
            format!("{:.2}%", (a - b).abs()),
        )
    }

    fn ticks(&self) -> impl Iterator<Item = f64> {
        let count = ((self.high - self.low).abs() / self.step).round() as u32;
        (0..=count).map(|index| self.low.min(self.high) + f64::from(index) * self.step)
    }

    fn label(&self, tick: f64) -> String {
        let (unit, suffix) = match self.low.abs().max(self.high.abs()) {
            largest if largest >= 1e9 => (1e9, "bn"),
            1e6.. => (1e6, "M"),
            1e4.. => (1e3, "k"),
            _ => (1.0, ""),
        };
        let decimals = (-libm::log10(self.step / unit) - 1e-9).ceil().max(0.0) as usize;
        if self.is_zero(tick) {
            "0".to_owned()
        } else {
            number(tick / unit, decimals) + suffix
        }
    }

    fn is_zero(&self, tick: f64) -> bool {
        tick.abs() < self.step / 2.0
    }
}

pub(super) struct Frame {
    pub x: Axis,
    pub y: Axis,
}

impl Frame {
    pub fn new(x: Axis, y: Axis) -> Self {
        Self { x, y: y.flipped() }
    }

    /// The grid and the ticks' labels, which stand outside the plot.
    pub fn grid(&self) -> Markup {
        let Self { x, y } = self;
        html! {
            @for tick in y.ticks() {
                line.grid.zero[y.is_zero(tick)] x1="0" x2="100%" y1=(y.at(tick)) y2=(y.at(tick)) {}
                text.tick x="0" dx="-6" y=(y.at(tick)) dy="4" text-anchor="end" { (y.label(tick)) }
            }
            @for tick in x.ticks() {
                text.tick x=(x.at(tick)) y="100%" dy="18" text-anchor="middle" { (x.label(tick)) }
            }
        }
    }
}

/// A chart with two axes, as it stands in the page.
pub(super) struct Figure<'a> {
    pub title: &'a str,
    /// What the picture shows, for a reader who cannot see it.
    pub description: &'a str,
    pub x_label: &'a str,
    pub y_label: &'a str,
    pub legend: Markup,
    pub plot: Markup,
}

impl Figure<'_> {
    pub fn markup(&self) -> Markup {
        html! {
            figure {
                figcaption { (self.title) }
                (self.legend)
                div.y-label { (self.y_label) }
                div.plot { svg role="img" aria-label=(self.description) { (self.plot) } }
                div.x-label { (self.x_label) }
            }
        }
    }
}

/// How a series is drawn.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Mark {
    Line,
    Dot,
    Block,
}

/// Names series in the order of their colours.
pub(super) fn legend<'a>(series: impl IntoIterator<Item = (&'a str, Mark)>) -> Markup {
    html! {
        ul.legend { @for (index, (name, mark)) in series.into_iter().enumerate() { li {
            svg class=(series_class(index)) width="24" height="12" aria-hidden="true" {
                @match mark {
                    Mark::Line => line.line x1="0" x2="24" y1="6" y2="6" {},
                    Mark::Dot => circle.fill cx="12" cy="6" r="4" {},
                    Mark::Block => rect.fill x="10" width="12" height="12" {},
                }
            }
            (name)
        } } }
    }
}
