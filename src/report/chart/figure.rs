//! What stands round a plot: its title, legend and labels.

use maud::{Markup, html};

use super::colours::{OTHERS, series_class};
use super::plot::Size;
use crate::report::text::printable;

pub const CHART_STYLE: &str = include_str!("chart.css");

/// A picture for a page.
pub trait Chart {
    fn markup(&self) -> Markup;
}

/// A chart with two axes.
pub trait Plotted {
    /// `size` is the plot's, where it is known.
    fn figure(&self, size: Option<Size>) -> Figure;
}

/// All its text is printable.
pub struct Figure {
    pub title: String,
    /// What came of it, in a line. It may be empty.
    pub note: String,
    /// What the picture shows, for a reader who cannot see it.
    pub description: String,
    pub x_label: String,
    pub y_label: String,
    pub keys: Vec<Key>,
    /// `None` if there is nothing to draw. The note then says why.
    pub plot: Option<Markup>,
}

impl Figure {
    /// One without axes, which says why it has nothing to show.
    pub(super) fn blank(title: &str, reason: &str) -> Self {
        Self {
            title: title.to_owned(),
            note: reason.to_owned(),
            description: String::new(),
            x_label: String::new(),
            y_label: String::new(),
            keys: Vec::new(),
            plot: None,
        }
    }
}

impl<T: Plotted> Chart for T {
    fn markup(&self) -> Markup {
        let figure = self.figure(None);
        html! {
            figure {
                figcaption { (figure.title) }
                @if let Some(plot) = &figure.plot {
                    @if !figure.note.is_empty() { p.note { (figure.note) } }
                    (legend(&figure.keys))
                    div.y-label { (figure.y_label) }
                    div.plot { svg role="img" aria-label=(figure.description) { (plot) } }
                    div.x-label { (figure.x_label) }
                } @else {
                    p.note.blank { (figure.note) }
                }
            }
        }
    }
}

/// How a series is drawn.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Mark {
    Line,
    Dot,
    Block,
    PaleBlock,
    /// A value that holds for a period.
    Steps,
    /// The same, for a yardstick such as true cost.
    Dotted,
    /// The triangle over a seat's bid.
    Pointer,
}

/// One entry of a legend.
#[derive(Clone, Debug)]
pub struct Key {
    pub name: String,
    pub mark: Mark,
    pub colour: usize,
}

/// A triangle with its tip just above the origin.
pub(super) const POINTER: &str = "M-5,-12h10l-5,9z";

impl Key {
    pub fn new(name: impl AsRef<str>, mark: Mark, colour: usize) -> Self {
        let name = printable(name.as_ref());
        Self { name, mark, colour }
    }

    /// Its mark in a box of 20 by 12 pixels.
    pub(super) fn sample(&self) -> Markup {
        html! {
            g class=(series_class(self.colour)) {
                @match self.mark {
                    Mark::Line => line.line x1="0" x2="20" y1="6" y2="6" {},
                    Mark::Steps => line.steps x1="0" x2="20" y1="6" y2="6" {},
                    Mark::Dotted => line.ink.dotted x1="0" x2="20" y1="6" y2="6" {},
                    Mark::Dot => circle.fill cx="14" cy="6" r="3" {},
                    Mark::Block => rect.fill x="8" width="12" height="12" {},
                    Mark::PaleBlock => rect.fill.pale x="8" width="12" height="12" {},
                    Mark::Pointer => path.fill transform="translate(14 14)" d=(POINTER) {},
                }
            }
        }
    }
}

/// The keys, with one for all the parties that have no colour of their own.
pub(super) fn with_others_joined(keys: &[Key]) -> Vec<Key> {
    let (others, mut keys): (Vec<Key>, Vec<Key>) =
        (keys.iter().cloned()).partition(|key| key.colour == OTHERS);
    keys.extend(others.first().map(|first| match others.len() {
        1 => first.clone(),
        count => Key::new(format!("{count} others"), first.mark, OTHERS),
    }));
    keys
}

fn legend(keys: &[Key]) -> Markup {
    html! {
        ul.legend { @for key in with_others_joined(keys) { li {
            svg width="20" height="12" aria-hidden="true" { (key.sample()) }
            (key.name)
        } } }
    }
}
