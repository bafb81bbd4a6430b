//! The factoring of a seat's action.
//!
//! The value of an action is a sum over *heads*. A head chooses some components for one unit and
//! direction, so the best action is found head by head and never by listing the joint grid.

use super::grid::Grid;
use crate::random::Key;

/// Components share a head while their combinations are no more than this. It gives a stored
/// network's outputs their meaning, so changing it needs a new version of the policy file.
pub(in crate::agent) const MAX_SHARED_CHOICES: usize = 64;

/// Components that are chosen together.
#[derive(Clone, Debug, PartialEq)]
pub(in crate::agent) struct Group {
    /// Indices into the grids. The last varies fastest with the choice.
    pub components: Vec<usize>,
    pub choices: usize,
}

/// One choice that the agent makes at every step.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(in crate::agent) struct Head {
    /// `2 * unit + direction`.
    pub bid: usize,
    pub group: usize,
}

#[derive(Clone, Debug, PartialEq)]
pub(in crate::agent) struct Heads {
    grids: Vec<Grid>,
    groups: Vec<Group>,
    heads: Vec<Head>,
}

impl Heads {
    /// Components share a head while their combinations are no more than `max_shared`. Every grid
    /// must have a value.
    pub fn new(units: usize, grids: Vec<Grid>, max_shared: usize) -> Self {
        let mut groups: Vec<Group> = Vec::new();
        for (index, grid) in grids.iter().enumerate() {
            let count = grid.choices();
            let shares = |group: &Group| {
                let is_netted = grid.netted || grids[group.components[0]].netted;
                !is_netted && group.choices * count <= max_shared
            };
            match groups.last_mut() {
                _ if count == 1 => {}
                Some(group) if shares(group) => {
                    group.components.push(index);
                    group.choices *= count;
                }
                _ => groups.push(Group {
                    components: vec![index],
                    choices: count,
                }),
            }
        }
        let every = (0..2 * units).flat_map(|bid| (0..groups.len()).map(move |g| (bid, g)));
        let heads = every
            .filter(|&(bid, group)| bid % 2 == 0 || !grids[groups[group].components[0]].netted)
            .map(|(bid, group)| Head { bid, group })
            .collect();
        Self {
            grids,
            groups,
            heads,
        }
    }

    pub fn grids(&self) -> &[Grid] {
        &self.grids
    }

    pub fn groups(&self) -> &[Group] {
        &self.groups
    }

    pub fn all(&self) -> &[Head] {
        &self.heads
    }

    pub fn choices(&self, head: Head) -> usize {
        self.groups[head.group].choices
    }

    /// The choices of all heads together.
    pub fn total_choices(&self) -> usize {
        self.heads.iter().map(|&head| self.choices(head)).sum()
    }

    /// Whether the head chooses nothing but a price.
    pub fn is_price(&self, head: Head) -> bool {
        self.groups[head.group].components == [0]
    }

    /// Whether the head chooses nothing but a price, and a later choice asks more.
    pub fn is_rising_price(&self, head: Head) -> bool {
        self.is_price(head) && self.grids[0].values.is_sorted()
    }

    pub fn random(&self, head: Head, key: Key) -> u16 {
        key.below(self.choices(head)) as u16
    }

    /// `choice` with one component moved a little way along its grid.
    pub fn near(&self, head: Head, choice: u16, key: Key) -> u16 {
        let components = &self.groups[head.group].components;
        let moved = key.at(0).below(components.len());
        let count = |component: &usize| self.grids[*component].choices();
        let stride: usize = components[moved + 1..].iter().map(count).product();
        let count = count(&components[moved]);
        let from = usize::from(choice) / stride % count;
        let reach = 1 + key.at(2).below(count.div_ceil(6));
        let (low, high) = (from.saturating_sub(reach), (from + reach).min(count - 1));
        let other = low + key.at(1).below(high - low);
        let to = other + usize::from(other >= from);
        (usize::from(choice) - from * stride + to * stride) as u16
    }

    /// Writes the relative action `[units, 2, components]` for a choice of each head.
    pub fn write(&self, choices: &[u16], action: &mut [f32]) {
        for bid in action.chunks_exact_mut(self.grids.len()) {
            bid.iter_mut()
                .zip(&self.grids)
                .for_each(|(value, grid)| *value = grid.values[0]);
        }
        for (&head, &choice) in self.heads.iter().zip(choices) {
            self.set(head, choice, action);
        }
    }

    /// Changes one head's part of an action.
    pub fn set(&self, head: Head, choice: u16, action: &mut [f32]) {
        let width = self.grids.len();
        let mut rest = usize::from(choice);
        for &component in self.groups[head.group].components.iter().rev() {
            let grid = &self.grids[component];
            let (at, place) = (rest % grid.choices(), head.bid * width + component);
            if grid.netted {
                let middle = grid.values.len() - 1;
                action[place] = grid.values[at.saturating_sub(middle)];
                action[place + width] = grid.values[middle.saturating_sub(at)];
            } else {
                action[place] = grid.values[at];
            }
            rest /= grid.choices();
        }
    }
}
