//! One axis of a chart: its range, ticks and labels.

use crate::report::text::{clock, number};

/// A range with ticks on round numbers.
#[derive(Clone, Copy, Debug)]
pub(super) struct Axis {
    low: f64,
    high: f64,
    step: f64,
    /// Whether it counts hours, and its ticks are times of day.
    is_clock: bool,
}

/// The least of 1, 2, 5, 10, 20 and so on, or of their like below 1, that is at least `rough`.
fn round_step(rough: f64) -> f64 {
    let power = libm::exp10(libm::log10(rough).floor());
    let mut steps = [1.0, 2.0, 5.0].into_iter().map(|digit| digit * power);
    steps
        .find(|&step| step >= rough * 0.999)
        .unwrap_or(10.0 * power)
}

impl Axis {
    /// The least range that holds the values and ends on ticks.
    pub fn covering(values: impl IntoIterator<Item = f64>) -> Self {
        let finite = values.into_iter().filter(|value| value.is_finite());
        let (low, high) = finite
            .map(|value| (value, value))
            .reduce(|(low, high), (value, _)| (low.min(value), high.max(value)))
            .unwrap_or((0.0, 1.0));
        let is_flat = high - low <= 1e-9 * high.abs().max(1.0);
        let high = if is_flat {
            low + low.abs().max(1.0)
        } else {
            high
        };
        let step = round_step((high - low) / 5.0);
        Self {
            low: (low / step + 1e-9).floor() * step,
            high: (high / step - 1e-9).ceil() * step,
            step,
            is_clock: false,
        }
    }

    /// Just this range, with ticks on whole numbers.
    pub fn counting(low: f64, high: f64) -> Self {
        Self {
            low,
            high: high.max(low + 1.0),
            step: round_step(((high - low) / 4.9).max(1.0)),
            is_clock: false,
        }
    }

    /// The same, with room for so many steps between ticks, or fewer.
    pub fn counting_in(low: f64, high: f64, steps: f64) -> Self {
        Self {
            step: round_step(((high - low) / steps).max(1.0)),
            ..Self::counting(low, high)
        }
    }

    /// Just this range of hours since an episode's start.
    pub fn clock(low: f64, high: f64) -> Self {
        Self {
            low,
            high,
            step: if high - low > 24.0 { 12.0 } else { 6.0 },
            is_clock: true,
        }
    }

    pub fn holds(&self, value: f64) -> bool {
        let slack = self.step * 1e-6;
        (self.low.min(self.high) - slack..=self.end() + slack).contains(&value)
    }

    pub fn end(&self) -> f64 {
        self.low.max(self.high)
    }

    /// The same axis, running from the top of the plot down.
    pub fn flipped(self) -> Self {
        Self {
            low: self.high,
            high: self.low,
            ..self
        }
    }

    /// From 0 to 100. A value beyond the range is at its end.
    pub fn position(&self, value: f64) -> f64 {
        ((value - self.low) / (self.high - self.low) * 100.0).clamp(0.0, 100.0)
    }

    pub fn at(&self, value: f64) -> String {
        format!("{:.2}%", self.position(value))
    }

    /// The start and the length of the stretch between two values.
    pub fn between(&self, a: f64, b: f64) -> (String, String) {
        let (a, b) = (self.position(a), self.position(b));
        (
            format!("{:.2}%", a.min(b)),
            format!("{:.2}%", (a - b).abs()),
        )
    }

    pub fn ticks(&self) -> impl Iterator<Item = f64> {
        let first = (self.low.min(self.high) / self.step - 1e-6).ceil();
        let count = (self.end() / self.step + 1e-6).floor() - first;
        (0..=count as u32).map(move |index| (first + f64::from(index)) * self.step)
    }

    pub fn label(&self, tick: f64) -> String {
        if self.is_clock {
            return match tick as usize {
                hours if hours.is_multiple_of(24) && tick == self.high => "24:00".to_owned(),
                hours if hours.is_multiple_of(24) => format!("day {}", hours / 24),
                hours => clock(hours % 24 * 4),
            };
        }
        let (unit, suffix) = match self.low.abs().max(self.high.abs()) {
            largest if largest >= 1e9 => (1e9, "bn"),
            1e6.. => (1e6, "M"),
            1e4.. => (1e3, "k"),
            _ => (1.0, ""),
        };
        let decimals = (-libm::log10(self.step / unit) - 1e-9).ceil().max(0.0) as usize;
        if self.is_zero(tick) {
            "0".to_owned()
        } else {
            number(tick / unit, decimals) + suffix
        }
    }

    pub fn is_zero(&self, tick: f64) -> bool {
        tick.abs() < self.step / 2.0
    }
}
