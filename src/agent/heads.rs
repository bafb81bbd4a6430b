//! The factoring of a seat's action.
//!
//! The value of an action is a sum over *heads*. A head chooses some components for one unit and
//! direction, so the best action is found head by head and never by listing the joint grid. A
//! head's values are a sum of cosines over its grid, with the coefficients that the network gives:
//! what is learned about one price carries over to its neighbours.

use std::f64::consts::PI;

use serde::{Deserialize, Serialize};

use super::network::add_product;
use crate::random::Key;

// These constants give a stored network's outputs their meaning, so changing one needs a new
// version of the policy file.

/// Components share a head while their combinations are no more than this.
const MAX_SHARED_CHOICES: usize = 512;
const MAX_WAVES_OF_A_COMPONENT: usize = 17;
const MAX_WAVES_OF_A_HEAD: usize = 32;
/// A grid longer than this is resolved more finely around true cost, where rivals' bids lie.
const SHORT_GRID: usize = 8;

/// A cosine of order `n` has the amplitude `(1 + n)^-FADING`.
const FADING: f64 = 0.7;

/// The relative values that one component of a bid may take.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct Grid {
    pub component: String,
    pub values: Vec<f32>,
    /// Whether up and down cancel, as a sale and a purchase do. One head then chooses for both:
    /// a value for one direction, and the first value for the other.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub netted: bool,
}

impl Grid {
    /// Where its choices lie. Those of a netted grid run from the most down to the most up.
    fn axis(&self) -> Vec<f32> {
        if !self.netted {
            return self.values.clone();
        }
        let up = self.values.iter().map(|value| value - self.values[0]);
        up.clone()
            .skip(1)
            .rev()
            .map(|value| -value)
            .chain(up)
            .collect()
    }

    fn choices(&self) -> usize {
        if self.netted {
            2 * self.values.len() - 1
        } else {
            self.values.len()
        }
    }
}

/// Components that are chosen together.
#[derive(Clone, Debug, PartialEq)]
struct Group {
    /// Indices into the grids. The last varies fastest with the choice.
    components: Vec<usize>,
    choices: usize,
    waves: usize,
    /// `[choices, waves]`.
    by_choice: Vec<f32>,
    /// `[waves, choices]`.
    by_wave: Vec<f32>,
    /// Each wave's mean square.
    powers: Vec<f32>,
}

/// One choice that the agent makes at every step.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Head {
    /// `2 * unit + direction`.
    pub bid: usize,
    group: usize,
    /// Where its coefficients start among those of all heads.
    pub offset: usize,
}

#[derive(Clone, Debug, PartialEq)]
pub(super) struct Heads {
    grids: Vec<Grid>,
    groups: Vec<Group>,
    heads: Vec<Head>,
    coefficients: usize,
}

impl Heads {
    /// Every grid must have a value.
    pub fn new(units: usize, grids: Vec<Grid>) -> Self {
        let mut sets: Vec<(Vec<usize>, usize)> = Vec::new();
        for (index, grid) in grids.iter().enumerate() {
            let count = grid.choices();
            let shares = |set: &[usize]| !grid.netted && !grids[set[0]].netted;
            match sets.last_mut() {
                _ if count == 1 => {}
                Some((set, choices)) if shares(set) && *choices * count <= MAX_SHARED_CHOICES => {
                    set.push(index);
                    *choices *= count;
                }
                _ => sets.push((vec![index], count)),
            }
        }
        let groups: Vec<Group> = sets
            .into_iter()
            .map(|(set, _)| Group::new(set, &grids))
            .collect();
        let (mut heads, mut offset) = (Vec::new(), 0);
        for bid in 0..2 * units {
            for (
                group,
                Group {
                    waves, components, ..
                },
            ) in groups.iter().enumerate()
            {
                if bid % 2 == 1 && grids[components[0]].netted {
                    continue;
                }
                heads.push(Head { bid, group, offset });
                offset += waves;
            }
        }
        Self {
            grids,
            groups,
            heads,
            coefficients: offset,
        }
    }

    pub fn grids(&self) -> &[Grid] {
        &self.grids
    }

    pub fn all(&self) -> &[Head] {
        &self.heads
    }

    pub fn coefficients(&self) -> usize {
        self.coefficients
    }

    /// Whether a bid is nothing but a price.
    pub fn price_only(&self) -> bool {
        self.groups.iter().all(|group| group.components == [0])
    }

    /// Whether any head chooses for both directions.
    pub fn nets(&self) -> bool {
        self.groups
            .iter()
            .any(|group| self.grids[group.components[0]].netted)
    }

    /// What each of the head's coefficients adds to the value of `choice`.
    pub fn waves(&self, head: Head, choice: u16) -> &[f32] {
        let group = &self.groups[head.group];
        &group.by_choice[usize::from(choice) * group.waves..][..group.waves]
    }

    /// How much an error in each of the head's coefficients counts, over all of its choices.
    pub fn powers(&self, head: Head) -> &[f32] {
        &self.groups[head.group].powers
    }

    /// The head's best choice and its value. Of equals, the first.
    pub fn best(&self, head: Head, coefficients: &[f32], values: &mut Vec<f32>) -> (u16, f32) {
        let group = &self.groups[head.group];
        values.clear();
        values.resize(group.choices, 0.0);
        add_product(
            &coefficients[head.offset..][..group.waves],
            &group.by_wave,
            values,
        );
        let mut best = (0, values[0]);
        for (choice, &value) in values.iter().enumerate() {
            if value > best.1 {
                best = (choice as u16, value);
            }
        }
        best
    }

    pub fn random(&self, head: Head, key: Key) -> u16 {
        key.below(self.groups[head.group].choices) as u16
    }

    /// `choice` with one component moved a little way along its grid.
    pub fn near(&self, head: Head, choice: u16, key: Key) -> u16 {
        let components = &self.groups[head.group].components;
        let moved = key.at(0).below(components.len());
        let count = |component: &usize| self.grids[*component].choices();
        let stride: usize = components[moved + 1..].iter().map(count).product();
        let count = count(&components[moved]);
        let from = usize::from(choice) / stride % count;
        let reach = count.div_ceil(8);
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
        for (head, &choice) in self.heads.iter().zip(choices) {
            let mut rest = usize::from(choice);
            for &component in self.groups[head.group].components.iter().rev() {
                let grid = &self.grids[component];
                let (at, middle) = (rest % grid.choices(), grid.values.len() - 1);
                let (bid, at) = match grid.netted {
                    true => (head.bid + usize::from(at < middle), at.abs_diff(middle)),
                    false => (head.bid, at),
                };
                action[bid * self.grids.len() + component] = grid.values[at];
                rest /= grid.choices();
            }
        }
    }
}

impl Group {
    fn new(components: Vec<usize>, grids: &[Grid]) -> Self {
        // Each product of the components' cosines, as its amplitude and its value at every choice.
        let mut products = vec![(1.0, vec![1.0])];
        for &component in &components {
            let cosines = cosines(&grids[component].axis());
            let pairs = products
                .iter()
                .flat_map(|a| cosines.iter().map(move |b| (a, b)));
            products = pairs
                .map(|((a, left), (b, right))| {
                    let values = left.iter().flat_map(|l| right.iter().map(move |r| l * r));
                    (a * b, values.collect())
                })
                .collect();
            products.sort_by(|a, b| f64::total_cmp(&b.0, &a.0));
            products.truncate(MAX_WAVES_OF_A_HEAD + 1);
        }
        // The constant is no choice's merit: it is part of the state's value.
        products.remove(0);
        let (waves, choices) = (products.len(), products[0].1.len());
        let value =
            |wave: usize, choice: usize| (products[wave].0 * products[wave].1[choice]) as f32;
        let power = |wave| {
            (0..choices)
                .map(|choice| value(wave, choice).powi(2))
                .sum::<f32>()
        };
        Self {
            powers: (0..waves)
                .map(|wave| power(wave) / choices as f32)
                .collect(),
            by_choice: (0..choices * waves)
                .map(|i| value(i % waves, i / waves))
                .collect(),
            by_wave: (0..choices * waves)
                .map(|i| value(i / choices, i % choices))
                .collect(),
            components,
            choices,
            waves,
        }
    }
}

/// The cosines over a grid, slowest first. Faster ones are fainter, and so need more evidence.
fn cosines(grid: &[f32]) -> Vec<(f64, Vec<f64>)> {
    let count = grid.len();
    let stretch = |value: f32| f64::from(value).abs().sqrt().copysign(f64::from(value));
    let (first, last) = (stretch(grid[0]), stretch(grid[count - 1]));
    let position = |index: usize| {
        if count > SHORT_GRID && first != last {
            (stretch(grid[index]) - first) / (last - first)
        } else {
            (index as f64 + 0.5) / count as f64
        }
    };
    let wave = |order: usize| {
        let values = (0..count).map(|index| libm::cos(PI * order as f64 * position(index)));
        (libm::pow(1.0 + order as f64, -FADING), values.collect())
    };
    (0..count.min(MAX_WAVES_OF_A_COMPONENT)).map(wave).collect()
}
