//! The analytical models.
