//! Episodes, observations, actions and batches.
