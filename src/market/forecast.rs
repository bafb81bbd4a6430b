//! The day-ahead price that bidders expect when they offer capacity (Elba 2021, section 3.2).

use std::ops::Range;

/// The forecast for each hour of one capacity product, in €/MWh.
#[derive(Clone, Debug, Default)]
pub struct Forecast {
    prices: [f64; 24],
    hours: usize,
}

impl Forecast {
    /// An hour's forecast is the mean of yesterday's five hours around it, less `margin` sample
    /// standard deviations. The window wraps within yesterday, so it never sees the delivery day.
    #[inline(always)]
    pub fn new(yesterday: &[f64; 24], hours: Range<usize>, margin: f64) -> Self {
        let mut forecast = Self::default();
        forecast.renew(yesterday, hours, margin);
        forecast
    }

    /// The same, in the memory of another.
    #[inline(always)]
    pub fn renew(&mut self, yesterday: &[f64; 24], hours: Range<usize>, margin: f64) {
        self.hours = hours.len();
        for (price, hour) in self.prices.iter_mut().zip(hours) {
            *price = of_hour(yesterday, hour, margin);
        }
    }

    #[inline]
    pub fn prices(&self) -> &[f64] {
        &self.prices[..self.hours]
    }

    pub fn mean(&self) -> f64 {
        self.prices().iter().sum::<f64>() / self.hours as f64
    }
}

#[inline(never)]
fn of_hour(yesterday: &[f64; 24], hour: usize, margin: f64) -> f64 {
    let inside = yesterday.get(hour.wrapping_sub(2)..);
    let window = match inside.and_then(<[f64]>::first_chunk) {
        Some(&window) => window,
        None => [22, 23, 0, 1, 2].map(|shift| yesterday[(hour + shift) % 24]),
    };
    let mean = window.iter().sum::<f64>() / 5.0;
    let squares: f64 = window.iter().map(|p| (p - mean) * (p - mean)).sum();
    mean - margin * (squares / 4.0).sqrt()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_window_wraps_within_yesterday() {
        let yesterday = std::array::from_fn(|hour| hour as f64);
        // Hours 22, 23, 0, 1 and 2.
        assert_eq!(Forecast::new(&yesterday, 0..1, 0.0).prices(), [9.6]);
        // Hours 8 to 12 have the sample variance 2.5.
        let low = Forecast::new(&yesterday, 10..11, 2.0).mean();
        assert_eq!(low, 10.0 - 2.0 * 2.5_f64.sqrt());
    }
}
