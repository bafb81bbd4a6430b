//! A figure for each side of an auction, under the keys that JSON has.

use std::ops::{Index, IndexMut};

use serde::{Deserialize, Serialize};

use crate::market::Direction;

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct ByDirection<T> {
    pub up: T,
    pub down: T,
}

impl<T> Index<Direction> for ByDirection<T> {
    type Output = T;

    fn index(&self, direction: Direction) -> &T {
        match direction {
            Direction::Up => &self.up,
            Direction::Down => &self.down,
        }
    }
}

impl<T> IndexMut<Direction> for ByDirection<T> {
    fn index_mut(&mut self, direction: Direction) -> &mut T {
        match direction {
            Direction::Up => &mut self.up,
            Direction::Down => &mut self.down,
        }
    }
}

/// The one side of a symmetric product.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Symmetric<T> {
    pub up: T,
}
