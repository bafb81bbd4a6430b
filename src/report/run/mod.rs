//! One whole episode: its report, and the files of `run --out`.

mod csv_file;
mod market_page;
mod playback;
mod profit_page;
mod records;
mod time_page;
mod trace;

pub use playback::{Playback, Played};
pub(crate) use records::Records;
pub use trace::Trace;
