//! Settings, validation and presets.
