//! Ridge regression on one set of features, for many targets and over many rounds.

use ndarray::{Array1, Array2, ArrayView1, Axis};

/// The moments of all rows of features so far.
pub(super) struct Ridge {
    rows: f64,
    sums: Array1<f64>,
    products: Array2<f64>,
}

impl Ridge {
    pub fn new(features: usize) -> Self {
        Self {
            rows: 0.0,
            sums: Array1::zeros(features),
            products: Array2::zeros((features, features)),
        }
    }

    /// Takes in more rows, and gives each one's leverage: the slopes of a target are the mean over
    /// the rows of the target times the leverage.
    ///
    /// The `penalty` is in units of the features' mean variance.
    pub fn leverages(&mut self, rows: &Array2<f64>, penalty: f64) -> Array2<f64> {
        self.rows += rows.nrows() as f64;
        self.sums += &rows.sum_axis(Axis(0));
        self.products += &rows.t().dot(rows);
        let means = self.means();
        let mut covariance = &self.products / self.rows - outer(means.view(), means.view());
        // Features that never vary differ from their means by rounding alone.
        let variance = covariance.diag().mean().unwrap_or(0.0).max(1e-9);
        covariance
            .diag_mut()
            .mapv_inplace(|it| it + penalty * variance);
        (rows - &means).dot(&inverse(covariance))
    }

    pub fn means(&self) -> Array1<f64> {
        &self.sums / self.rows.max(1.0)
    }
}

fn outer(column: ArrayView1<f64>, row: ArrayView1<f64>) -> Array2<f64> {
    Array2::from_shape_fn((column.len(), row.len()), |(i, j)| column[i] * row[j])
}

/// By Gauss-Jordan elimination, which needs no pivoting in a positive definite matrix.
fn inverse(mut matrix: Array2<f64>) -> Array2<f64> {
    for at in 0..matrix.nrows() {
        let pivot = std::mem::replace(&mut matrix[[at, at]], 1.0);
        let pivot_row = &matrix.row(at) / pivot;
        for mut row in matrix.rows_mut() {
            let factor = std::mem::take(&mut row[at]);
            row.scaled_add(-factor, &pivot_row);
        }
        matrix.row_mut(at).assign(&pivot_row);
    }
    matrix
}

#[cfg(test)]
mod tests {
    use ndarray::array;

    use super::*;

    #[test]
    fn without_a_penalty_it_recovers_the_slopes_of_a_linear_function() {
        let rows = array![[0.0, 1.0], [1.0, 3.0], [2.0, 2.0], [5.0, 4.0]];
        let targets = rows.dot(&array![2.0, -3.0]) + 7.0;
        let fitted = targets.dot(&Ridge::new(2).leverages(&rows, 0.0)) / 4.0;
        let errors = fitted - array![2.0, -3.0];
        assert!(errors.iter().all(|error| error.abs() < 1e-9), "{errors}");
    }
}
