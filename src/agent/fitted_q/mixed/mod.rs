//! Learning a policy that draws its bids, so that several seats can reach a mixed equilibrium.
//!
//! Fitted Q-iteration has the start of the schedule. Each head then draws from a softmax, whose
//! logits are trained by optimistic Hedge: they are the sum of all rounds' action values, with the
//! last round's counted twice. Forks give those values. They are averaged within buckets of like
//! states, and what differs within a bucket is fitted on the Q-network's frozen hidden layer.

mod buckets;
pub(super) mod hedge;
mod ridge;
mod rounds;
