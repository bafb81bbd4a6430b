//! Series: the generator, replay, and the reader of users' files.

mod archives;
mod backtest;
mod bids;
mod clock;
mod commands;
mod days;
mod dialects;
mod episodes;
mod exports;
mod fcr_results;
mod formats;
mod generator;
mod ladders;
mod layouts;
mod limits;
mod market_model;
mod market_series;
mod misreadings;
mod mutations;
mod pairs;
mod real_bids;
mod real_markets;
mod refusals;
mod setpoints;
mod support;
mod writers;
