//! How a scenario is played.

use std::fmt;
use std::str::FromStr;
use std::sync::Arc;

use crate::market::Auction;
use crate::random::Key;
use serde::{Deserialize, Serialize};

/// Gives an enum its names in text.
macro_rules! named {
    ($type:ident, $what:literal, $($variant:ident = $name:literal),+) => {
        impl $type {
            pub const ALL: [Self; [$($name),+].len()] = [$(Self::$variant),+];

            pub const fn name(self) -> &'static str {
                match self {
                    $(Self::$variant => $name),+
                }
            }
        }

        impl fmt::Display for $type {
            fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
                f.write_str(self.name())
            }
        }

        impl FromStr for $type {
            type Err = String;

            fn from_str(text: &str) -> Result<Self, String> {
                let found = Self::ALL.into_iter().find(|value| value.name() == text);
                found.ok_or_else(|| crate::scenario::unknown($what, text, &[$($name),+]))
            }
        }
    };
}

/// What a seat decides, and in which order. Its autopilot decides the rest.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Task {
    /// One step for each energy product.
    #[default]
    Energy,
    /// One step for each product of a reserve. The energy products in between are played out.
    Capacity,
    /// All of a day's capacity steps, sealed, and then all its energy steps. Under real gates,
    /// every step in the order of the gates.
    Joint,
    /// A capacity step, and then its energy steps. Real gates leave no choice of the order, so
    /// there it is the joint task.
    Interleaved,
}
named!(
    Task,
    "task",
    Energy = "energy",
    Capacity = "capacity",
    Joint = "joint",
    Interleaved = "interleaved"
);

impl Task {
    pub fn decides(self, auction: Auction) -> bool {
        matches!(self, Self::Joint | Self::Interleaved) || self == Self::of(auction)
    }

    /// The task in which a seat decides this auction, and as little else as it can.
    pub fn of(auction: Auction) -> Self {
        match auction {
            Auction::Energy => Self::Energy,
            Auction::Capacity | Auction::Fcr => Self::Capacity,
        }
    }
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum ActionMode {
    /// Numbers in [-1, 1]. Price 0 is true cost.
    #[default]
    Relative,
    /// Prices and MW.
    Absolute,
    /// Indices into the scenario's grids of relative values.
    Discrete,
}
named!(
    ActionMode,
    "action mode",
    Relative = "relative",
    Absolute = "absolute",
    Discrete = "discrete"
);

/// What happens to an environment whose episode has ended.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Autoreset {
    /// The next step ignores its action and starts a new episode.
    #[default]
    NextStep,
    /// The last step returns the new episode's first observation, beside the final one.
    SameStep,
    /// It must be reset before the batch can step again.
    Disabled,
}
named!(
    Autoreset,
    "autoreset mode",
    NextStep = "next_step",
    SameStep = "same_step",
    Disabled = "disabled"
);

/// A bidder that acts on observations, as an external learner does.
pub trait Policy: Send + Sync {
    /// Where it does not decide, the bidder's strategy does.
    fn decides(&self, kind: Auction) -> bool;

    /// `observation` is that of [`Task::Capacity`] or of [`Task::Energy`].
    fn act(&self, kind: Auction, observation: &[f32], relative_action: &mut [f32]);

    /// The same for a policy that draws its bids. `key` is the episode's stream for this bidder
    /// and step.
    fn draw(&self, kind: Auction, observation: &[f32], _key: Key, relative_action: &mut [f32]) {
        self.act(kind, observation, relative_action);
    }

    /// The bytes that would store it, which tell it from every other policy.
    fn stored(&self) -> Option<Vec<u8>> {
        None
    }
}

#[derive(Clone, Default)]
pub struct GameConfig {
    pub task: Task,
    /// The mode of the seats' action spaces and true-cost actions.
    pub action_mode: ActionMode,
    /// The bidders that act from outside. `None` takes the scenario's seats.
    pub seats: Option<Vec<String>>,
    /// By bidder: its strategy's replacement, as an opponent or as a seat's autopilot.
    pub policies: Vec<(String, Arc<dyn Policy>)>,
}
