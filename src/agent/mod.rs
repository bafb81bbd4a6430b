//! Fitted Q-iteration, the reference agent.
