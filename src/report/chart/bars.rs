//! Horizontal bars in groups, each with its name, value and interval. A colour is a group's.

use maud::{Markup, html};

use super::axis::Axis;
use super::colours::{party_colour, series_class};
use super::figure::Chart;
use crate::report::Estimate;
use crate::report::text::{number, printable};

#[derive(Clone, Debug)]
pub struct BarChart {
    title: String,
    unit: String,
    categories: Vec<String>,
    series: Vec<String>,
    bars: Vec<Bar>,
}

#[derive(Clone, Debug)]
struct Bar {
    category: usize,
    series: usize,
    colour: Option<usize>,
    value: Estimate,
}

impl BarChart {
    pub fn new(title: impl AsRef<str>, unit: impl AsRef<str>) -> Self {
        Self {
            title: printable(title.as_ref()),
            unit: printable(unit.as_ref()),
            categories: Vec::new(),
            series: Vec::new(),
            bars: Vec::new(),
        }
    }

    /// Categories and series keep the order in which they first come.
    #[must_use]
    pub fn bar(self, category: impl AsRef<str>, series: impl AsRef<str>, value: Estimate) -> Self {
        self.bar_in(None, category, series, value)
    }

    /// Without a colour, the categories get the parties' colours in their order.
    #[must_use]
    pub fn bar_in(
        mut self,
        colour: Option<usize>,
        category: impl AsRef<str>,
        series: impl AsRef<str>,
        value: Estimate,
    ) -> Self {
        if value.mean.is_finite() {
            let category = index_in(&mut self.categories, category.as_ref());
            let series = index_in(&mut self.series, series.as_ref());
            self.bars.push(Bar {
                category,
                series,
                colour,
                value,
            });
        }
        self
    }

    fn row(&self, bar: &Bar, axis: &Axis, decimals: usize) -> Markup {
        let (x, width) = axis.between(0.0, bar.value.mean);
        let mut label = format!(
            "{}, {}",
            self.categories[bar.category], self.series[bar.series]
        );
        if let Some((low, high)) = bar.value.interval() {
            label += &format!(
                ": from {} to {}",
                number(low, decimals),
                number(high, decimals)
            );
        }
        let colour = bar.colour.unwrap_or(party_colour(bar.category));
        html! {
            small { @if self.series.len() > 1 { (self.series[bar.series]) } }
            svg class=(series_class(colour)) role="img" aria-label=(label) {
                title { (label) }
                rect.fill x=(x) width=(width) y="2" height="12" {}
                line.zero x1=(axis.at(0.0)) x2=(axis.at(0.0)) y1="0" y2="100%" {}
                @if let Some((low, high)) = bar.value.interval() {
                    line.ink x1=(axis.at(low)) x2=(axis.at(high)) y1="8" y2="8" {}
                    @for end in [low, high] {
                        line.ink x1=(axis.at(end)) x2=(axis.at(end)) y1="4" y2="12" {}
                    }
                }
            }
            span { (number(bar.value.mean, decimals)) }
        }
    }
}

fn index_in(names: &mut Vec<String>, name: &str) -> usize {
    let name = printable(name);
    names
        .iter()
        .position(|known| *known == name)
        .unwrap_or_else(|| {
            names.push(name);
            names.len() - 1
        })
}

impl Chart for BarChart {
    fn markup(&self) -> Markup {
        let values = || self.bars.iter().map(|bar| bar.value);
        let ends = values().flat_map(|value| [Some(value.mean), value.low, value.high]);
        let axis = Axis::covering(ends.flatten().chain([0.0]));
        let decimals = match values().map(|value| value.mean.abs()).fold(0.0, f64::max) {
            ..10.0 => 2,
            10.0..1000.0 => 1,
            _ => 0,
        };
        html! {
            figure {
                figcaption { (self.title) ", " (self.unit) }
                @if self.bars.is_empty() { p.note.blank { "Nothing to show" } }
                div.bars { @for (index, category) in self.categories.iter().enumerate() {
                    div { (category) }
                    @for bar in self.bars.iter().filter(|bar| bar.category == index) {
                        (self.row(bar, &axis, decimals))
                    }
                } }
            }
        }
    }
}
