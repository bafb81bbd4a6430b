//! Real data: the kinds of series, their values, and the encodings that store them.

mod clocks;
mod encoding;
mod kind;
mod pack;
mod set;
mod values;

pub use kind::{Kind, Known, ReadBy};
pub use pack::{MAX_PACK_BYTES, PackError};
pub use set::Data;
pub use values::{Series, SeriesError};
