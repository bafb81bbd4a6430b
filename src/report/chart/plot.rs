//! The area between a chart's axes.
//!
//! Positions are percentages of the plot and text keeps its size, so that a chart is as readable
//! on a phone as on a desk.

use maud::{Markup, html};

use super::axis::Axis;

/// A width and a height in pixels.
pub type Size = (f64, f64);

pub(super) struct Plot {
    pub x: Axis,
    pub y: Axis,
    /// Known in a picture, and left to the browser in a page.
    size: Option<Size>,
}

impl Plot {
    pub fn new(x: Axis, y: Axis, size: Option<Size>) -> Self {
        let y = y.flipped();
        Self { x, y, size }
    }

    /// The grid and the ticks' labels, which stand outside the plot.
    pub fn grid(&self) -> Markup {
        self.grid_with(|tick| self.x.label(tick))
    }

    /// The same, with other labels on the horizontal axis.
    pub fn grid_with(&self, x_label: impl Fn(f64) -> String) -> Markup {
        let Self { x, y, .. } = self;
        html! {
            @for tick in y.ticks() {
                line.grid.zero[y.is_zero(tick)] x1="0" x2="100%" y1=(y.at(tick)) y2=(y.at(tick)) {}
                text.tick x="0" dx="-6" y=(y.at(tick)) dy="4" text-anchor="end" { (y.label(tick)) }
            }
            @for tick in x.ticks().filter(|&tick| !x_label(tick).is_empty()) {
                text.tick x=(x.at(tick)) y="100%" dy="18" text-anchor="middle" { (x_label(tick)) }
            }
        }
    }

    /// A triangle at the edge for each of the points that lie beyond the vertical axis.
    pub fn spikes(&self, points: impl Iterator<Item = (f64, f64)>) -> Markup {
        html! {
            @for (x, y) in points.filter(|&(_, y)| y.is_finite() && !self.y.holds(y)) {
                @let tip = if y > self.y.end() { "M-3,-1h6l-3,-6z" } else { "M-3,-6h6l-3,6z" };
                svg.spike x=(self.x.at(x)) y=(self.y.at(y)) overflow="visible" { path.fill d=(tip) {} }
            }
        }
    }

    /// A corner of a path in [`Self::paths`].
    pub fn point(&self, x: f64, y: f64) -> String {
        let (width, height) = self.size.unwrap_or((100.0, 100.0));
        let (x, y) = (self.x.position(x), self.y.position(y));
        format!("{:.2},{:.2}", x * width / 100.0, y * height / 100.0)
    }

    /// Paths take no percentages, so in a page they are stretched to the plot. In a picture they
    /// are not, since rasterisers would stretch their strokes too.
    pub fn paths(&self, paths: Markup) -> Markup {
        match self.size {
            Some(_) => paths,
            None => html! {
                svg viewBox="0 0 100 100" preserveAspectRatio="none" overflow="visible" { (paths) }
            },
        }
    }

    /// The corners of a staircase whose steps are each a start, an end and a height.
    pub fn stairs(&self, steps: impl Iterator<Item = (f64, f64, f64)>) -> String {
        let corners = steps.flat_map(|(from, to, y)| [self.point(from, y), self.point(to, y)]);
        Vec::from_iter(corners).join(" ")
    }
}
