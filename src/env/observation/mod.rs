//! What a bidder knows at gate closure. It never holds a rival's bids or costs.
//!
//! An observation is the time, then a capacity block, then an energy block. It has the blocks of
//! its task's steps, and the one that is not next is zero. The same code names the features and
//! fills them, so the two cannot drift apart.

mod blocks;
mod day_before;
mod features;
mod layout;
mod real_time;
mod sink;

pub(super) use blocks::{describe, write};
pub use features::Feature;
pub(super) use layout::Layout;
