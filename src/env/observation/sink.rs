//! The two readers of an observation's features: one takes their values, and one their names.

use super::features::{Feature, Quantity};
use crate::scenario::Settings;

pub(super) trait Sink {
    fn put(&mut self, value: f64, quantity: Quantity, name: impl FnOnce() -> String);
}

pub(super) struct Values<'a>(pub std::slice::IterMut<'a, f32>);

impl Sink for Values<'_> {
    #[inline(always)]
    fn put(&mut self, value: f64, _: Quantity, _: impl FnOnce() -> String) {
        if let Some(place) = self.0.next() {
            *place = value as f32;
        }
    }
}

pub(super) struct Names<'a>(pub Vec<Feature>, pub &'a Settings);

impl Sink for Names<'_> {
    fn put(&mut self, _: f64, quantity: Quantity, name: impl FnOnce() -> String) {
        self.0.push(quantity.feature(name(), self.1));
    }
}
