//! A progress bar for training and evaluation.

use std::ops::ControlFlow;

use indicatif::{ProgressBar, ProgressStyle};

use crate::agent::{Progress, Watcher};

/// Runs a job under a bar on standard error, which is drawn only on a terminal.
pub fn watched<T>(job: impl FnOnce(&Watcher) -> T) -> T {
    let style = ProgressStyle::with_template("{bar:30} {percent:>3}% {elapsed:>4} {msg}");
    let bar = ProgressBar::new(1).with_style(style.expect("the template is valid"));
    let result = job(&|Progress { done, total, stage }| {
        bar.set_length(total.into());
        bar.set_position(done.into());
        bar.set_message(stage);
        ControlFlow::Continue(())
    });
    bar.finish_and_clear();
    result
}
