//! Rewards by episode, in bounded memory.

use crate::report::LineChart;

/// Each seat's mean reward over runs of episodes. A run is one episode long until there are too
/// many, and then doubles.
#[derive(Clone, Debug)]
pub struct RewardCurve {
    seats: usize,
    episodes_in_a_run: u64,
    /// By run: how many episodes it holds, and by seat the sum of their rewards.
    counts: Vec<f64>,
    sums: Vec<f64>,
}

impl RewardCurve {
    const MOST_RUNS: usize = 256;

    pub fn new(seats: usize) -> Self {
        Self {
            seats,
            episodes_in_a_run: 1,
            counts: Vec::new(),
            sums: Vec::new(),
        }
    }

    /// The most memory that one takes.
    pub fn bytes(seats: usize) -> usize {
        2 * Self::MOST_RUNS * (1 + seats) * size_of::<f64>()
    }

    /// Adds the rewards, by seat, of an environment's episode of this number, counted from 0.
    pub fn add(&mut self, episode: u64, rewards: impl IntoIterator<Item = f64>) {
        while episode / self.episodes_in_a_run >= Self::MOST_RUNS as u64 {
            self.join_runs();
        }
        let run = (episode / self.episodes_in_a_run) as usize;
        if self.counts.len() <= run {
            self.counts.resize(run + 1, 0.0);
            self.sums.resize((run + 1) * self.seats, 0.0);
        }
        self.counts[run] += 1.0;
        let sums = &mut self.sums[run * self.seats..][..self.seats];
        for (sum, reward) in sums.iter_mut().zip(rewards) {
            *sum += reward;
        }
    }

    fn join_runs(&mut self) {
        self.episodes_in_a_run *= 2;
        self.counts = self
            .counts
            .chunks(2)
            .map(|pair| pair.iter().sum())
            .collect();
        let seats = self.seats;
        let pairs = self.sums.chunks((2 * seats).max(1));
        self.sums = pairs
            .flat_map(|pair| (0..seats).map(move |seat| pair[seat..].iter().step_by(seats).sum()))
            .collect();
    }

    /// Of a curve that many environments add to, the runs to which each has added the same
    /// episodes. All have ended at least `episodes`.
    #[must_use]
    pub fn shared_by(&self, environments: usize, episodes: u64) -> Self {
        let mut shared = self.clone();
        for (run, count) in (0..).zip(&mut shared.counts) {
            let ended = episodes.saturating_sub(run * self.episodes_in_a_run);
            if *count != (ended.min(self.episodes_in_a_run) * environments as u64) as f64 {
                *count = 0.0;
            }
        }
        shared
    }

    /// A seat's mean rewards, each at its run's first episode, counted from 1.
    pub fn points(&self, seat: usize) -> impl Iterator<Item = (f64, f64)> {
        let runs = self.counts.iter().enumerate();
        runs.filter(|(_, count)| **count > 0.0)
            .map(move |(run, count)| {
                let first = run as u64 * self.episodes_in_a_run + 1;
                (first as f64, self.sums[run * self.seats + seat] / count)
            })
    }

    /// `seats` are indices with their names. `None` until an episode has ended.
    pub fn chart(&self, title: &str, seats: &[(usize, &str)]) -> Option<LineChart> {
        let x_label = match self.episodes_in_a_run {
            1 => "Episode".to_owned(),
            episodes => format!("Episode, in means of {episodes}"),
        };
        let chart = LineChart::new(title, x_label, "Reward of an episode").counting();
        let lines =
            |chart: LineChart, &(seat, name): &(usize, &str)| chart.line(name, self.points(seat));
        self.counts
            .iter()
            .any(|&count| count > 0.0)
            .then(|| seats.iter().fold(chart, lines))
    }
}
