//! Which auctions a seat decides in a task.

use crate::env::Task;
use crate::market::Auction;

pub(crate) fn is_decided_in(task: Task, auction: Auction) -> bool {
    matches!(task, Task::Joint | Task::Interleaved) || Task::of(auction) == task
}

/// The narrowest task in which a seat decides all of these auctions.
pub(crate) fn task_of(auctions: impl IntoIterator<Item = Auction>) -> Task {
    let tasks = auctions.into_iter().map(Task::of);
    let both = |a, b| if a == b { a } else { Task::Joint };
    tasks.reduce(both).unwrap_or(Task::Joint)
}
