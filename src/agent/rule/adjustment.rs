//! The linear map that adjusts a rule's numbers.

/// An input is squashed to stay within this, so that a price unlike any in training gets the bids
/// of a high one, and not an extrapolation.
const INPUT_LIMIT: f32 = 3.0;

/// The weights are a row of biases and then a row for each input, with a column for each output.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Shape {
    pub inputs: usize,
    pub outputs: usize,
}

impl Shape {
    pub fn weights(self) -> usize {
        (1 + self.inputs) * self.outputs
    }

    pub fn is_bias(self, weight: usize) -> bool {
        weight < self.outputs
    }
}

/// One unit's map at one step.
#[derive(Clone)]
pub(super) struct Adjustment<'a, Given> {
    pub weights: &'a [f32],
    /// The user's own features, which follow the rule's inputs.
    pub given: Given,
}

impl<Given: Iterator<Item = f64>> Adjustment<'_, Given> {
    #[inline]
    pub fn of<const OUTPUTS: usize>(self, inputs: &[f64]) -> [f64; OUTPUTS] {
        let (rows, _) = self.weights.as_chunks::<OUTPUTS>();
        let mut sums = rows[0];
        let mut add = |(input, row): (f64, &[f32; OUTPUTS])| {
            let squashed = input as f32 / (1.0 + input.abs() as f32 / INPUT_LIMIT);
            for (sum, weight) in sums.iter_mut().zip(row) {
                *sum += squashed * weight;
            }
        };
        let (own, given) = rows[1..].split_at(inputs.len());
        inputs.iter().copied().zip(own).for_each(&mut add);
        self.given.zip(given).for_each(add);
        sums.map(f64::from)
    }
}
