//! The policy for real gates: a desk's bidding rule, whose numbers a linear map adjusts.
//!
//! With weights of zero the rule already bids sensibly. The map sees few inputs, most of them
//! differences or ratios of prices, so that what it learns holds at other price levels too.

mod adjustment;
mod battery;
mod bidding_rule;
mod energy;
mod plant;
mod readings;
mod reserves;
mod unit_action;

pub(super) use bidding_rule::{BiddingRule, RuleSettings};
