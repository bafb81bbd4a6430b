//! Summaries, the report, and the `run` and `study` commands.

mod estimate;
mod report;
