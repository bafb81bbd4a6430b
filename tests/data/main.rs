//! Series: the generator, replay, and the reader of users' files.

mod archives;
mod backtest;
mod bids;
mod clock;
mod commands;
mod dialects;
mod episodes;
mod exports;
mod generator;
mod ladders;
mod layouts;
mod limits;
mod market_model;
mod mutations;
mod pairs;
mod real_bids;
mod refusals;
mod support;
