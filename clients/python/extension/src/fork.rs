//! A forked child inherits the server's memory without its threads, and with its locks as they were.

use std::ops::Deref;
use std::process;

/// Is dropped only by the process that made it.
pub struct OfThisProcess<T> {
    value: Option<T>,
    process: u32,
}

impl<T> OfThisProcess<T> {
    pub fn new(value: T) -> Self {
        Self {
            value: Some(value),
            process: process::id(),
        }
    }
}

impl<T> Deref for OfThisProcess<T> {
    type Target = T;

    fn deref(&self) -> &T {
        self.value.as_ref().expect("only dropping takes the value")
    }
}

impl<T> Drop for OfThisProcess<T> {
    fn drop(&mut self) {
        if self.process != process::id() {
            std::mem::forget(self.value.take());
        }
    }
}
