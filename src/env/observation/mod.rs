//! What a bidder knows at gate closure. It never holds a rival's bids or costs.
//!
//! An observation is what every step shows, then a block for the reserves' steps, then one for the
//! energy steps. It has the blocks of its task's steps, and the one that is not next is zero. The
//! same code names the features and fills them, so the two cannot drift apart.

mod blocks;
mod day_before;
mod desk;
mod features;
mod layout;
mod real_time;
mod sink;

pub(super) use blocks::{describe, write};
pub use features::Feature;
pub(super) use layout::Layout;
