//! Day-ahead prices and imbalances.
