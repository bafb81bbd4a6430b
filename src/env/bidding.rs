//! Whose action a bidder follows: a seat's, a policy's or a random one.

use super::{Action, ActionMode, Episode, Game, StepKind, Task};
use crate::bidders::{self, Strategy};
use crate::random::Purpose;

pub(super) type Given<'a> = Option<(ActionMode, &'a [f32])>;

impl Game {
    /// Keeps the seats' capacity actions until their product is delivered.
    pub(super) fn seal<'a>(&self, episode: &mut Episode, actions: &dyn Fn(usize) -> Action<'a>) {
        let place = self.sealed_place(episode.sealed_products);
        for (index, seat) in self.seats.iter().enumerate() {
            let given = actions(index).given();
            episode.sealed_modes[place * self.seats.len() + index] = given.map(|(mode, _)| mode);
            if let Some((_, numbers)) = given {
                let at = place * self.sealed_len + self.players[seat.bidder].sealed_at;
                episode.sealed[at..][..numbers.len()].copy_from_slice(numbers);
            }
        }
        episode.sealed_products += 1;
    }

    fn sealed_place(&self, product: usize) -> usize {
        if self.task == Task::Joint { product } else { 0 }
    }

    #[inline]
    pub(super) fn unseal<'a>(
        &self,
        episode: &'a Episode,
        bidder: usize,
        product: usize,
    ) -> Given<'a> {
        let (player, place) = (&self.players[bidder], self.sealed_place(product));
        let seat = player.seat?;
        let mode = (*episode.sealed_modes.get(place * self.seats.len() + seat)?)?;
        let numbers = &episode.sealed[place * self.sealed_len + player.sealed_at..];
        Some((mode, &numbers[..self.seats[seat].action_len()]))
    }

    /// The action of a policy or of the `random` strategy, if the bidder follows one.
    #[inline(always)]
    pub(super) fn own_action<'a>(
        &self,
        episode: &Episode,
        bidder: usize,
        kind: StepKind,
        observation: &mut Vec<f32>,
        action: &'a mut Vec<f32>,
    ) -> Given<'a> {
        let (player, entry) = (&self.players[bidder], &self.scenario.bidders()[bidder]);
        let policy = player.policy_for(kind);
        if policy.is_none() && entry.strategy != Strategy::Random {
            return None;
        }
        self.act(episode, bidder, kind, observation, action);
        Some((ActionMode::Relative, action))
    }

    fn act(
        &self,
        episode: &Episode,
        bidder: usize,
        kind: StepKind,
        observation: &mut Vec<f32>,
        action: &mut Vec<f32>,
    ) {
        let (player, entry) = (&self.players[bidder], &self.scenario.bidders()[bidder]);
        action.clear();
        action.resize(entry.units.len() * 2 * player.components.len(), 0.0);
        if let Some(policy) = player.policy_for(kind) {
            let layout = &player.policy_layouts[kind as usize];
            observation.resize(layout.len(), 0.0);
            self.write_observation(
                episode,
                bidder,
                layout,
                (kind, episode.quarter),
                observation,
            );
            policy.act(kind, observation, action);
            // A policy that has diverged must not bring NaN into the auctions.
            action
                .iter_mut()
                .filter(|number| number.is_nan())
                .for_each(|number| *number = 0.0);
        } else {
            let purpose = [Purpose::RandomCapacityBids, Purpose::RandomEnergyBids][kind as usize];
            bidders::draw_action(
                episode.key_at(purpose, episode.quarter).at(bidder as u64),
                action,
            );
        }
    }
}
