//! Summaries, evaluation, studies and the report.
