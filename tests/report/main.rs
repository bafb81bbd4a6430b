//! Summaries, the report, and the `run` and `study` commands.

mod baselines;
mod estimate;
mod frames;
mod pages;
mod real_exports;
mod report;
mod run;
mod study;
mod summary;
mod support;
