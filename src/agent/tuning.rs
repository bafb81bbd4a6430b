//! The hyperparameters. The papers give none, so all of these are our own choices.

use super::model::cosine_basis::CosineSettings;
use super::model::optimiser::Rates;
use crate::market::Auction;

pub(super) struct Tuning {
    /// The turns of the usual three years of training. A longer one has more, not longer ones.
    pub turns: u32,
    /// The states that are forked for each day of a turn, for a lone plant seat that learns energy
    /// bids alone, on awards that its built-in strategy wins. Most of its units have none, so a
    /// state is quick to fork and tells little.
    pub sparse_states_of_a_day: f64,
    /// Epsilon falls by equal factors from the first to the last, over a learner's turns.
    pub epsilons: [f64; 2],
    /// The choices that a head tries beside the one it takes: near its best, and all over its grid.
    pub near_attempts: u64,
    pub far_attempts: usize,
    /// Of a seat with more heads, this many are varied in one state.
    pub max_varied_heads: usize,

    pub q_rates: Rates,
    pub cosines: CosineSettings,
    /// The learning rate falls in a straight line to this share, over a learner's turns.
    pub last_rate_share: f32,
    pub remembered_turns: usize,
    /// A fit takes the latest of this many draws from memory.
    pub recency: u64,

    pub storage: StorageTuning,
}

/// What differs between the learners of one seat.
pub(super) struct AuctionTuning {
    /// The states that are forked for each day of a turn.
    pub states_of_a_day: f64,
    /// The same for several seats that learn at once, which share them out.
    pub shared_states_of_a_day: f64,
    /// Of the Q-network's hidden layers.
    pub q_width: usize,
    /// A fit draws this many samples for each new one, and the last fit twice as many.
    pub passes: f64,
}

impl AuctionTuning {
    pub const fn of(auction: Auction) -> Self {
        match auction {
            Auction::Capacity | Auction::Fcr => Self {
                states_of_a_day: 24.0,
                shared_states_of_a_day: 24.0,
                q_width: 48,
                passes: 30.0,
            },
            Auction::Energy => Self {
                states_of_a_day: 96.0,
                shared_states_of_a_day: 48.0,
                q_width: 32,
                passes: 6.0,
            },
        }
    }
}

/// What only a seat with storage needs.
pub(super) struct StorageTuning {
    /// The least size of its grid of capacity prices, which gets values between the scenario's.
    pub capacity_prices: usize,
    /// How far it looks ahead: the discount is `exp(-step / this)`.
    pub horizon_hours: f64,
    /// The days that paired rollouts play for each day of a turn.
    pub paired_days_of_a_day: f64,
    /// One of a pair is perturbed for up to so many steps, and both are then followed for so many.
    pub max_perturbed_steps: usize,
    pub paired_steps: usize,
    /// The weight of what happened after a step, against the present estimate of it.
    pub lambda: f32,
    pub width: usize,
    pub rates: Rates,
    /// A fit goes through the pairs' steps this often, with new targets each time.
    pub passes: usize,
}

pub(super) const TUNING: Tuning = Tuning {
    turns: 21,
    sparse_states_of_a_day: 240.0,
    epsilons: [0.1, 0.03],
    near_attempts: 3,
    far_attempts: 4,
    max_varied_heads: 8,

    q_rates: Rates {
        learning: 0.006,
        decay: 0.2,
    },
    cosines: CosineSettings {
        max_of_a_component: 64,
        max_of_a_head: 64,
        fading: 0.7,
        stretched_beyond: usize::MAX,
    },
    last_rate_share: 0.2,
    remembered_turns: 21,
    recency: 3,

    storage: StorageTuning {
        capacity_prices: 49,
        horizon_hours: 12.0,
        paired_days_of_a_day: 2.0,
        max_perturbed_steps: 3,
        paired_steps: 20,
        lambda: 0.85,
        width: 32,
        rates: Rates {
            learning: 0.004,
            decay: 0.1,
        },
        passes: 3,
    },
};

/// What only a mixed policy needs.
pub(super) struct MixedTuning {
    /// Fitted Q-iteration has this part of the schedule, and the rounds of Hedge the rest.
    pub fitted_q_divisor: u32,
    /// The rounds of the usual three years of training, for all auctions together.
    pub rounds: u32,
    pub rounds_of_a_curve_point: usize,
    /// A round forks this many times the energy states for each day that a turn does.
    pub energy_states_factor: f64,
    /// The choices that a head tries in one state, beside the one that it draws.
    pub tried_choices: usize,
    /// A round with fewer states than this takes a shorter step.
    pub states_of_a_full_step: f64,
    /// How many more times the last round's step counts.
    pub optimism: f64,
    /// The weight of a round in a head's usual advantage.
    pub scale_rate: f64,
    /// The weight of all of a direction's heads in it, so that one with little at stake moves less.
    pub shared_scale: f64,
    /// Of the ridge regression on the hidden layer.
    pub penalty: f64,
    /// The final policy is the mean of those from this share of the rounds on.
    pub averaged_from: f64,
}

pub(super) const MIXED: MixedTuning = MixedTuning {
    fitted_q_divisor: 6,
    rounds: 80,
    rounds_of_a_curve_point: 9,
    energy_states_factor: 2.5,
    tried_choices: 8,
    states_of_a_full_step: 500.0,
    optimism: 1.0,
    scale_rate: 0.2,
    shared_scale: 0.5,
    penalty: 3.0,
    averaged_from: 0.15,
};

/// How Hedge moves its logits.
#[derive(Clone, Copy)]
pub(super) struct HedgeTuning {
    /// The first logits are this many times the fitted values.
    pub first_sharpness: f64,
    /// What a round adds to the logit of a choice whose advantage is its head's usual one.
    pub step: f64,
    /// The share of the logits that a round forgets, which keeps a little of each choice alive.
    pub fading: f64,
    /// The step of the slopes on the hidden layer, as a share of the buckets' step.
    pub slope_share: f64,
}

impl HedgeTuning {
    /// A lone energy auction changes little but its expected need, which the buckets follow. Slopes
    /// would mostly add noise that a rival can exploit.
    pub const ONE_AUCTION: Self = Self {
        first_sharpness: 1.0,
        step: 2.5,
        fading: 0.02,
        slope_share: 0.2,
    };
    /// With a capacity auction, the best bids turn on the day's costs and awards, which only the
    /// hidden layer tells apart. There are also fewer states, so none is forgotten.
    pub const SEVERAL_AUCTIONS: Self = Self {
        first_sharpness: 3.0,
        step: 1.2,
        fading: 0.0,
        slope_share: 1.5,
    };
}

/// Evolution strategies, under real gates. These were chosen on January to June 2024.
pub(super) struct EvolutionTuning {
    /// Of a training of the usual length.
    pub generations: u32,
    /// Of each generation, and the length of their episodes.
    pub pairs: u32,
    pub episode_days: u32,
    /// How far a pair's two sides lie from the present weights. A reserve's bid counts for hours,
    /// so it moves the profit more than one energy bid does.
    pub energy_spread: f32,
    pub reserve_spread: f32,
    pub bias_spread_factor: f32,
    /// The spreads fall in a straight line to this share.
    pub last_spread_share: f32,
    /// A step's length in spreads, for a gradient as large as its own noise.
    pub rate: f32,
    pub momentum: f32,
    /// Draws the weights towards the plain rule, in proportion to the rate. Half a year has few
    /// days to learn from, and without this they are learned by heart.
    pub energy_decay: f32,
    pub capacity_decay: f32,
    /// FCR is seldom won, so it has the fewest auctions to learn from.
    pub fcr_decay: f32,
    /// A pair counts at most this many times as much as the mean one.
    pub largest_lead: f32,
    /// Penalties count this many times more than they cost. Operators bar a bidder that keeps
    /// failing its awards, which the market's rules do not show.
    pub extra_penalty: f64,
}

pub(super) const EVOLUTION: EvolutionTuning = EvolutionTuning {
    generations: 240,
    pairs: 180,
    episode_days: 2,
    energy_spread: 0.05,
    reserve_spread: 0.025,
    bias_spread_factor: 2.0,
    last_spread_share: 0.4,
    rate: 0.25,
    momentum: 0.7,
    energy_decay: 0.015,
    capacity_decay: 0.02,
    fcr_decay: 0.15,
    largest_lead: 1.5,
    extra_penalty: 4.0,
};
