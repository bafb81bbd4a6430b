//! Charts as SVG, for a page or for a picture that stands alone. They know nothing of the engine.

mod axis;
mod bars;
mod figure;
mod lines;
mod merit_order;
mod plot;
mod sheet;
mod time;

pub use bars::BarChart;
pub use figure::Chart;
pub(super) use figure::{CHART_STYLE, GREY, Key, Mark, Plotted};
pub use lines::LineChart;
pub use merit_order::{MeritOrder, Offer, Party};
pub(super) use sheet::Sheet;
pub(super) use time::{Periods, TimeChart};
