//! Series: the generator, replay, and the reader of users' files.

mod commands;
mod dialects;
mod episodes;
mod exports;
mod generator;
mod layouts;
mod limits;
mod mutations;
mod refusals;
mod support;
