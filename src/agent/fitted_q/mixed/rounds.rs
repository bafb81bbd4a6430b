//! The rounds of Hedge, which take the auctions in turn. All seats learn from the same play.

use rayon::prelude::*;

use super::hedge::Hedge;
use crate::agent::fitted_q::learner::Learner;
use crate::agent::fitted_q::schedule::{Schedule, Turn, stage};
use crate::agent::options::TrainError;
use crate::agent::tuning::{HedgeTuning, MIXED};
use crate::market::{Auction, ByAuction};
use crate::random::Key;

impl Schedule<'_> {
    /// Plays the rounds of [`Turn::with_rounds`], and leaves each learner with its mixed policy.
    pub(in crate::agent::fitted_q) fn mix(
        &mut self,
        rounds: &[Turn],
        key: Key,
    ) -> Result<(), TrainError> {
        let tuning = match self.training.game.auctions().count() {
            1 => HedgeTuning::ONE_AUCTION,
            _ => HedgeTuning::SEVERAL_AUCTIONS,
        };
        let mut hedges: Vec<ByAuction<Option<Hedge>>> = Vec::new();
        for agent in &mut self.training.agents {
            hedges.push(ByAuction::from_fn(|auction| {
                let learner = agent.learners[auction].as_mut();
                // A seat whose grids have one value each has nothing to draw.
                let has_choices =
                    |it: &&mut Learner| it.has_learned() && !it.q.heads.all().is_empty();
                learner
                    .filter(has_choices)
                    .map(|it| Hedge::new(&mut it.q, tuning))
            }));
        }
        self.states_of_a_day[Auction::Energy] *= MIXED.energy_states_factor;
        for (index, round) in rounds.iter().enumerate() {
            let (auction, key) = (round.auction, key.at(index as u64));
            let (rollouts, days) = self.gather(round, key);
            let samples = self.try_actions(&rollouts, round, key.at(1))?;
            let agents = self.training.agents.par_iter_mut();
            (agents.zip(&mut hedges).zip(samples)).for_each(|((agent, hedges), samples)| {
                if let (Some(learner), Some(hedge)) =
                    (&mut agent.learners[auction], &mut hedges[auction])
                {
                    hedge.update(&mut learner.q, &samples, round.done >= MIXED.averaged_from);
                }
            });
            let later = rounds.len() - 1 - index;
            if later == 0 {
                self.finish(&hedges);
            }
            if later.is_multiple_of(MIXED.rounds_of_a_curve_point) {
                self.add_to_curves(round, (&rollouts, days), None)?;
            }
            self.meter.advance(1, stage(auction))?;
        }
        Ok(())
    }

    fn finish(&mut self, hedges: &[ByAuction<Option<Hedge>>]) {
        for (agent, hedges) in self.training.agents.iter_mut().zip(hedges) {
            for auction in Auction::ALL {
                if let (Some(learner), Some(hedge)) =
                    (&mut agent.learners[auction], &hedges[auction])
                {
                    hedge.finish(&mut learner.q);
                }
            }
        }
    }
}
