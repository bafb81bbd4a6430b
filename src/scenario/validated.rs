//! A scenario that has been read and checked.

use std::sync::{Arc, OnceLock};

use super::error::{Fault, ScenarioError};
use super::presets::preset;
use super::roster::{self, Bidder};
use super::settings::Settings;
use super::warnings::{self, Days, Written};
use super::{overrides, size_warnings, text, validation, zones};
use crate::bidders::fringe::Stance;
use crate::market::{Auction, Location, Unit, Zone};
use crate::series::{Data, Range, Reads, Source};

/// A validated market. It never changes, and any number of episodes can share it.
#[derive(Clone, Debug)]
pub struct Scenario {
    settings: Settings,
    bidders: Vec<Bidder>,
    units: Vec<Unit>,
    data: Data,
    source: Arc<Source>,
    zones: Vec<Zone>,
    neighbour_source: Option<Arc<Source>>,
    /// For each kind of [`Days`].
    warnings: [Vec<String>; 2],
    /// Found when first needed, which takes some time.
    pub(super) fringe_stances: OnceLock<Vec<Stance>>,
}

impl Scenario {
    /// Reads a scenario file's text. An override is a dotted key and a TOML value, in which a
    /// string needs no quotes. What `data` lacks is generated.
    pub fn new(
        toml: &str,
        overrides: &[(String, String)],
        data: Data,
    ) -> Result<Self, ScenarioError> {
        let toml = &text::normalise(toml);
        let mut table = text::parse(toml)?;
        let mut overridden = Vec::new();
        for (key, value) in overrides {
            overridden.push((overrides::apply(&mut table, key, value)?, key.as_str()));
        }
        let mut scenario = Self::from_table(table.clone(), data)
            .map_err(|fault| fault.explain(toml, &table, &overridden))?;
        let values = overrides.iter().map(|(_, value)| overrides::read(value));
        let paths = overridden.iter().map(|(path, _)| path.as_slice());
        let written = Written {
            toml,
            table: &table,
            overrides: paths.zip(values).collect(),
        };
        let real_days = scenario.source.days();
        scenario.warnings = warnings::of(&written, &scenario.settings, &scenario.data, real_days);
        let Self {
            settings,
            bidders,
            units,
            source,
            ..
        } = &scenario;
        let of_sizes = size_warnings::of(settings, bidders, units, source);
        for warnings in &mut scenario.warnings {
            warnings.extend_from_slice(&of_sizes);
        }
        Ok(scenario)
    }

    /// The series that a scenario file would read. One that is not valid reads none.
    pub fn reads(toml: &str, overrides: &[(String, String)]) -> Reads {
        let settings = || {
            let mut table = text::parse(&text::normalise(toml)).ok()?;
            for (key, value) in overrides {
                overrides::apply(&mut table, key, value).ok()?;
            }
            table.try_into::<Settings>().ok()
        };
        settings().map_or_else(Reads::default, |settings| settings.reads())
    }

    /// A preset on generated series.
    pub fn preset(name: &str, overrides: &[(&str, &str)]) -> Result<Self, ScenarioError> {
        Self::new(preset(name)?.toml, &owned(overrides), Data::default())
    }

    /// The same scenario and data, with some settings changed.
    pub fn with(&self, overrides: &[(&str, &str)]) -> Result<Self, ScenarioError> {
        Self::new(&self.to_toml(), &owned(overrides), self.data.clone())
            .map_err(ScenarioError::without_line)
    }

    /// The same as [`Scenario::with`], for changes that are made in code.
    pub(crate) fn changed(
        &self,
        change: impl FnOnce(&mut Settings),
    ) -> Result<Self, ScenarioError> {
        self.changed_on(self.data.clone(), change)
    }

    /// The same on other data.
    pub(crate) fn changed_on(
        &self,
        data: Data,
        change: impl FnOnce(&mut Settings),
    ) -> Result<Self, ScenarioError> {
        let mut settings = self.settings.clone();
        change(&mut settings);
        Self::new(&settings.to_toml(), &[], data).map_err(ScenarioError::without_line)
    }

    /// The same scenario on one range of its real series. A start day holds only in its own range.
    pub(crate) fn in_range(&self, range: Range) -> Result<Self, ScenarioError> {
        let on = |start_day| {
            self.changed(|it| (it.series.range, it.series.start_day) = (range, start_day))
        };
        let start_day = self.settings.series.start_day;
        on(start_day).or_else(|error| start_day.map_or(Err(error), |_| on(None)))
    }

    fn from_table(table: toml::Table, data: Data) -> Result<Self, Fault> {
        let settings: Settings = serde_path_to_error::deserialize(table)?;
        validation::validate(&settings)?;
        let source = Source::new(
            &settings.series,
            &data,
            settings.day_ahead_minutes,
            settings.listed(),
            settings.reads(),
        )?;
        let (bidders, units) = roster::of(&settings);
        Ok(Self {
            zones: zones::of(&settings, &bidders),
            neighbour_source: zones::neighbour_source(&settings)?.map(Arc::new),
            warnings: Default::default(),
            fringe_stances: OnceLock::new(),
            settings,
            bidders,
            units,
            data,
            source: source.into(),
        })
    }

    /// What its author should hear: the settings and series that change nothing, and real days that
    /// no episode plays.
    pub fn warnings(&self, days: Days) -> &[String] {
        &self.warnings[days as usize]
    }

    /// Every setting, defaults included. Reading it with the same data gives the same scenario.
    pub fn to_toml(&self) -> String {
        self.settings.to_toml()
    }

    #[inline]
    pub fn settings(&self) -> &Settings {
        &self.settings
    }

    /// The auctions that take bids.
    pub fn auctions(&self) -> impl Iterator<Item = Auction> + use<> {
        self.settings.auctions()
    }

    #[inline]
    pub fn bidders(&self) -> &[Bidder] {
        &self.bidders
    }

    /// All bidders' units, in the order of the file.
    #[inline]
    pub fn units(&self) -> &[Unit] {
        &self.units
    }

    /// Home, then the neighbour if there is one.
    #[inline]
    pub fn zones(&self) -> &[Zone] {
        &self.zones
    }

    #[inline]
    pub(crate) fn source_of(&self, zone: Location) -> &Source {
        match (zone, &self.neighbour_source) {
            (Location::Neighbour, Some(source)) => source,
            _ => &self.source,
        }
    }

    /// By zone, its series.
    #[inline]
    pub(crate) fn sources(&self) -> impl Iterator<Item = &Source> {
        std::iter::once(self.source()).chain(self.neighbour_source())
    }

    #[inline]
    pub(crate) fn neighbour_source(&self) -> Option<&Source> {
        self.neighbour_source.as_deref()
    }

    pub fn data(&self) -> &Data {
        &self.data
    }

    #[inline]
    pub fn source(&self) -> &Source {
        &self.source
    }
}

impl Settings {
    pub(crate) fn to_toml(&self) -> String {
        toml::to_string(self).expect("settings that were read from TOML fit TOML")
    }
}

fn owned(overrides: &[(&str, &str)]) -> Vec<(String, String)> {
    overrides
        .iter()
        .map(|&(key, value)| (key.into(), value.into()))
        .collect()
}
