//! Charts as SVG, for a page or for a picture that stands alone. They know nothing of the engine.

mod axis;
mod bars;
mod colours;
mod dates;
mod figure;
mod lines;
mod merit_order;
mod plot;
mod sheet;
mod spikes;
mod time;

pub use bars::BarChart;
pub(crate) use colours::{GREY, party_colour};
pub(super) use colours::{INK, OWN_COLOURS, direction_colour};
pub(super) use dates::Dates;
pub use figure::Chart;
pub(super) use figure::{CHART_STYLE, Key, Mark, Plotted};
pub use lines::LineChart;
pub use merit_order::{MeritOrder, Offer, Party};
pub(super) use sheet::Sheet;
pub(super) use time::{Periods, TimeChart};
