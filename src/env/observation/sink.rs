//! The two readers of an observation's features: one takes their values, and one their names.

use super::features::{Feature, Quantity};
use crate::scenario::Settings;

pub(super) trait Sink {
    fn put(&mut self, value: f64, quantity: Quantity, name: impl FnOnce() -> String);

    /// Several at once, which is quicker. `feature` describes the one at an index.
    #[inline(always)]
    fn put_all<'u, T: Into<f64> + Copy>(
        &mut self,
        values: &[T],
        feature: impl Fn(usize) -> (Quantity<'u>, String),
    ) {
        self.put_each(values.iter().map(|&value| value.into()), feature);
    }

    fn put_each<'u>(
        &mut self,
        values: impl ExactSizeIterator<Item = f64>,
        feature: impl Fn(usize) -> (Quantity<'u>, String),
    );
}

pub(super) struct Values<'a>(pub &'a mut [f32]);

impl Sink for Values<'_> {
    #[inline(always)]
    fn put(&mut self, value: f64, _: Quantity, _: impl FnOnce() -> String) {
        self.put_all(&[value], |_| unreachable!("values have no names"));
    }

    #[inline(always)]
    fn put_each<'u>(
        &mut self,
        values: impl ExactSizeIterator<Item = f64>,
        _: impl Fn(usize) -> (Quantity<'u>, String),
    ) {
        let places;
        (places, self.0) = std::mem::take(&mut self.0).split_at_mut(values.len());
        for (place, value) in places.iter_mut().zip(values) {
            *place = value as f32;
        }
    }
}

pub(super) struct Names<'a>(pub Vec<Feature>, pub &'a Settings);

impl Sink for Names<'_> {
    fn put(&mut self, _: f64, quantity: Quantity, name: impl FnOnce() -> String) {
        self.0.push(quantity.feature(name(), self.1));
    }

    fn put_each<'u>(
        &mut self,
        values: impl ExactSizeIterator<Item = f64>,
        feature: impl Fn(usize) -> (Quantity<'u>, String),
    ) {
        let features = (0..values.len()).map(feature);
        self.0
            .extend(features.map(|(quantity, name)| quantity.feature(name, self.1)));
    }
}
