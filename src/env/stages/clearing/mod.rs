//! Clearing an energy product. One pipeline serves every design, for each quarter-hour:
//!
//! | stage | what it finds |
//! | --- | --- |
//! | [`needs`] | what each zone needs, in one direction or both, and in one slice or five |
//! | [`supply`] | each direction's merit order, and the listed bids beside it |
//! | [`coupling`] | what each zone's bids give, alone or on a platform with a neighbour |
//! | activation | what the accepted bids are paid, and what stores make of it ([`unit_states`]) |
//! | settlement | the adders and imbalances of the further designs |

mod coupling;
mod look_ahead;
mod needs;
mod pipeline;
mod supply;
mod unit_states;

pub(in crate::env) use look_ahead::look_ahead;
pub(in crate::env) use needs::draw_imbalances;
pub(in crate::env) use pipeline::clear;
pub(in crate::env) use supply::{Orders, Supply};
