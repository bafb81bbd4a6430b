//! The actions of those who act from inside: policies, and the `random` strategy.

use crate::bidders::{Strategy, random};
use crate::env::config::ActionMode;
use crate::env::observation;
use crate::env::setup::Player;
use crate::env::state::Given;
use crate::env::view::View;
use crate::market::Auction;
use crate::random::Purpose;

/// What one of them sees and does.
#[derive(Clone, Debug, Default)]
pub(in crate::env) struct Acting {
    observation: Vec<f32>,
    action: Vec<f32>,
}

impl Acting {
    /// The action for the product that starts now, unless the player's strategy makes the bids.
    #[inline(always)]
    pub fn action(&mut self, view: View, player: &Player, kind: Auction) -> Given<'_> {
        if player.policy_for(kind).is_none() && player.strategy != Strategy::Random {
            return None;
        }
        self.act(view, player, kind);
        Some((ActionMode::Relative, &self.action))
    }

    fn act(&mut self, view: View, player: &Player, kind: Auction) {
        let quarter = view.state.clock.quarter;
        self.action.clear();
        self.action.resize(player.action_len(), 0.0);
        let purpose = [Purpose::RandomCapacityBids, Purpose::RandomEnergyBids][kind as usize];
        let key = view.state.key_at(purpose, quarter).at(player.bidder as u64);
        let Some(policy) = player.policy_for(kind) else {
            return random::draw_action(key, &mut self.action);
        };
        let layout = &player.policy_layouts[kind as usize];
        self.observation.resize(layout.len(), 0.0);
        observation::write(view, player, layout, (kind, quarter), &mut self.observation);
        policy.draw(kind, &self.observation, key, &mut self.action);
        // A policy that has diverged must not bring NaN into the auctions.
        for number in self.action.iter_mut().filter(|number| number.is_nan()) {
            *number = 0.0;
        }
    }
}
