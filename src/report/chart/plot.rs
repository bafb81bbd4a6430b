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
        let Self { x, y, .. } = self;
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
