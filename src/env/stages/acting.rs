//! The actions of those who act from inside: policies, and the `random` strategy.

use crate::bidders::random;
use crate::env::config::ActionMode;
use crate::env::observation;
use crate::env::schedule::Step;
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
    /// The action for a step's product, unless the player's strategy makes the bids.
    #[inline(always)]
    pub fn action(&mut self, view: View, player: &Player, step: Step) -> Given<'_> {
        if !player.acts_itself(step.auction) {
            return None;
        }
        self.act(view, player, step);
        Some((ActionMode::Relative, &self.action))
    }

    fn act(&mut self, view: View, player: &Player, step: Step) {
        self.action.clear();
        self.action.resize(player.action_len(), 0.0);
        let purpose = match step.auction {
            Auction::Capacity => Purpose::RandomCapacityBids,
            Auction::Energy => Purpose::RandomEnergyBids,
            Auction::Fcr => Purpose::RandomFcrBids,
        };
        let key = view.state.key_for(purpose, step).at(player.bidder as u64);
        let Some(policy) = player.policy_for(step.auction) else {
            return random::draw_action(key, &mut self.action);
        };
        let layout = &player.policy_layouts[usize::from(step.auction == Auction::Energy)];
        self.observation.resize(layout.len(), 0.0);
        observation::write(view, player, layout, step, &mut self.observation);
        policy.draw(step.auction, &self.observation, key, &mut self.action);
        // A policy that has diverged must not bring NaN into the auctions.
        for number in self.action.iter_mut().filter(|number| number.is_nan()) {
            *number = 0.0;
        }
    }
}
