//! Charts in rows, as one SVG picture of a fixed size.

use maud::{Markup, PreEscaped, html};

use super::figure::{CHART_STYLE, Key, Plotted, with_others_joined};
use crate::report::text::{printable, shortened};

const MARGIN: f64 = 20.0;
const GAP: f64 = 20.0;
const LINE: f64 = 20.0;
/// A panel's room for the labels of its ticks, on the left, on the right and below.
const TICKS: [f64; 3] = [44.0, 16.0, 44.0];
/// No text is measured. This is a letter's width at 13 pixels, a little above the usual.
const LETTER: f64 = 6.6;
const LONGEST_NAME: usize = 72;

pub struct Sheet<'a> {
    pub width: f64,
    pub height: f64,
    /// A single chart has its own.
    pub title: Option<String>,
    /// A legend for all charts, above them.
    pub keys: Vec<Key>,
    pub rows: Vec<Vec<&'a dyn Plotted>>,
    /// Whether it follows the viewer's light or dark scheme. Otherwise it is light, and uses only
    /// the CSS that rasterisers know.
    pub follows_scheme: bool,
}

impl Sheet<'_> {
    pub fn svg(&self) -> String {
        let Self { width, height, .. } = *self;
        let inner_width = width - 2.0 * MARGIN;
        let (legend, lines) = legend(&self.keys, inner_width, 3);
        let legend_top = if self.title.is_some() { 42.0 } else { 16.0 };
        let top = legend_top + 14.0 + LINE * lines as f64;
        let row_height = (height - top) / self.rows.len() as f64;
        let style = match self.follows_scheme {
            true => CHART_STYLE.to_owned(),
            false => light_style(),
        };
        let picture = html! {
            svg xmlns="http://www.w3.org/2000/svg" viewBox={ "0 0 " (width) " " (height) }
                width=(width) height=(height) {
                style { (PreEscaped(style)) }
                rect.paper width="100%" height="100%" {}
                @if let Some(title) = &self.title { text.title x=(MARGIN) y="30" { (printable(title)) } }
                g transform=(moved(MARGIN, legend_top)) { (legend) }
                @for (row, charts) in self.rows.iter().enumerate() {
                    @let pitch = (inner_width + GAP) / charts.len() as f64;
                    @for (column, chart) in charts.iter().enumerate() {
                        @let (x, y) = (column as f64 * pitch, row as f64 * row_height);
                        g transform=(moved(MARGIN + x, top + y)) {
                            (panel(*chart, pitch - GAP, row_height - 10.0))
                        }
                    }
                }
            }
        };
        picture.into_string() + "\n"
    }
}

fn moved(x: f64, y: f64) -> String {
    format!("translate({x:.0} {y:.0})")
}

/// Under the title is room for one line: the note, or else the legend.
fn panel(chart: &dyn Plotted, width: f64, height: f64) -> Markup {
    const TOP: f64 = 68.0;
    let [left, right, bottom] = TICKS;
    let size = (
        (width - left - right).round(),
        (height - TOP - bottom).round(),
    );
    let figure = chart.figure(Some(size));
    html! {
        text.caption y="14" { (shortened(&figure.title, (width / 7.0) as usize)) }
        @if figure.note.is_empty() {
            g transform=(moved(0.0, 23.0)) { (legend(&figure.keys, width, 1).0) }
        } @else {
            text y="34" { (figure.note) }
        }
        @if let Some(plot) = &figure.plot {
            text.tick y="54" { (figure.y_label) }
            svg x=(left) y=(TOP) width=(size.0) height=(size.1) overflow="visible"
                role="img" aria-label=(figure.description) { (plot) }
            text.tick x=(left + size.0 / 2.0) y=(TOP + size.1 + 36.0) text-anchor="middle" {
                (figure.x_label)
            }
        }
    }
}

/// As many keys as fit into the lines, and how many lines they take.
fn legend(keys: &[Key], width: f64, most_lines: usize) -> (Markup, usize) {
    let (mut x, mut line, mut markup) = (0.0, 0, String::new());
    for key in with_others_joined(keys) {
        let name = shortened(&key.name, LONGEST_NAME.min((width / LETTER) as usize - 6));
        let length = 25.0 + LETTER * name.chars().count() as f64;
        if x + length > width {
            if line + 1 == most_lines {
                markup += &html! { text x=(x) y=(LINE * line as f64 + 11.0) { "…" } }.0;
                break;
            }
            (x, line) = (0.0, line + 1);
        }
        let entry = html! {
            g transform=(moved(x, LINE * line as f64)) { (key.sample()) text x="25" y="11" { (name) } }
        };
        markup += &entry.0;
        x += length + 8.0;
    }
    (PreEscaped(markup), line + 1)
}

/// The style sheet with the light scheme's colours in place of its variables.
fn light_style() -> String {
    let (schemes, rules) = CHART_STYLE.split_at(CHART_STYLE.find("\n.s0").unwrap_or(0));
    let light = schemes.split("@media").next().unwrap_or_default();
    let variables = light
        .split(';')
        .filter_map(|text| text.trim().split_once(": "));
    variables.fold(rules.to_owned(), |rules, (name, colour)| {
        rules.replace(&format!("var({name})"), colour)
    })
}
