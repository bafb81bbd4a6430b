//! A battery in all of its markets: `germany-cross-market`.

mod energy;
mod fcr;
mod gates;
mod limits;
mod look_ahead;
mod optimiser;
mod random_play;
mod real_files;
mod support;
