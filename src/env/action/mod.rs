//! A seat's actions: what they mean as bids, which are refused, and the one that bids true cost.

mod bounds;
mod check;
mod choice;
mod markup;
mod relative;
mod true_cost;

pub(super) use bounds::absolute_bounds;
pub use check::ActionError;
pub(super) use check::{check, check_shape};
pub use choice::Action;
pub(super) use choice::Choice;
pub(crate) use markup::value_of_markup;
pub(super) use relative::PriceScale;
pub(super) use true_cost::write_true_cost;
