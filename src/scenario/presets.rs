//! The scenarios that ship in the binary. Their files are in `scenarios/`.

use super::error::ScenarioError;
use super::spelling::unknown;

#[derive(Clone, Copy, Debug)]
pub struct Preset {
    pub name: &'static str,
    pub toml: &'static str,
}

impl Preset {
    /// The file's first comment.
    pub fn summary(&self) -> &'static str {
        self.toml
            .lines()
            .next()
            .unwrap_or_default()
            .trim_start_matches("# ")
    }
}

macro_rules! embed {
    ($($name:literal),* $(,)?) => {
        &[$(Preset { name: $name, toml: include_str!(concat!("../../scenarios/", $name, ".toml")) }),*]
    };
}

pub fn presets() -> &'static [Preset] {
    embed![
        "elba21-all-tc",
        "elba21-tc-sb",
        "elba21-tc-sb-vol",
        "elba21-tc-sb-vol-2nd",
        "elba21-all-sb",
        "elba21-all-sb-vol",
        "elba21-all-sb-vol-2nd",
        "elba21-all-sb-2nd",
        "elba20-3tc",
        "elba20-3rl",
        "elba20-1rl-5tc",
        "elba20-6rl",
        "germany",
        "austria",
        "nordic",
        "germany-2024",
        "germany-cross-market",
        "ehrhart-ocker",
        "ehrhart-ocker-mixed",
        "ehrhart-ocker-period",
        "ehrhart-ocker-free-bids",
        "cartuyvels-no-adder",
        "cartuyvels-adder-brp",
        "cartuyvels-adder-brp-bsp",
        "cartuyvels-rt-reserve",
        "cartuyvels-line",
        "cartuyvels-reservation",
        "cartuyvels-dual",
        "cartuyvels-pro-rata",
    ]
}

pub fn preset(name: &str) -> Result<&'static Preset, ScenarioError> {
    presets()
        .iter()
        .find(|preset| preset.name == name)
        .ok_or_else(|| {
            let names: Vec<&str> = presets().iter().map(|preset| preset.name).collect();
            ScenarioError::new(None, None, unknown("preset", name, &names))
        })
}
