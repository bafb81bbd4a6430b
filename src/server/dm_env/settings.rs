//! The settings of a world, which arrive as tensors by name.

use std::collections::{BTreeMap, HashMap};

use super::wire::Tensor;
use super::wire::tensor::Payload;
use crate::env::{ActionMode, Task};
use crate::server::error::{Error, Result};
use crate::server::proto::{self, scenario::Source};

type Settings = HashMap<String, Tensor>;

const DEFAULT_SCENARIO: &str = "elba21-tc-sb";
const WORLD_SETTINGS: &str = "scenario, scenario_toml, task, action_mode, seats, seed, days, \
    overrides.KEY, price_series_id, imbalance_series_id, bids_series_id, series_ids, data_id, \
    policy and label";

/// The batch that is the world, and its seed.
pub(super) fn world(settings: Settings) -> Result<(proto::CreateBatchRequest, Option<u64>)> {
    if settings.contains_key("scenario") && settings.contains_key("scenario_toml") {
        return Err(Error::invalid(
            "give `scenario` or `scenario_toml`, not both",
        ));
    }
    let mut game = proto::Game::preset(DEFAULT_SCENARIO, proto::Task::Energy);
    let mut scenario = game.scenario.take().unwrap_or_default();
    let (mut options, mut seed) = (proto::BatchOptions::default(), None);
    // A map has no order on the wire, and overrides need one.
    for (name, tensor) in BTreeMap::from_iter(settings) {
        let setting = Setting(&name, tensor.payload);
        match name.as_str() {
            "scenario" => scenario.source = Some(Source::Preset(setting.text()?)),
            "scenario_toml" => scenario.source = Some(Source::Toml(setting.text()?)),
            "task" => game.set_task(
                setting
                    .text()?
                    .parse::<Task>()
                    .map_err(Error::Invalid)?
                    .into(),
            ),
            "action_mode" => {
                let mode: ActionMode = setting.text()?.parse().map_err(Error::Invalid)?;
                game.set_action_mode(mode.into());
            }
            "seats" => game.seats = setting.texts()?,
            "seed" => seed = Some(setting.seed()?),
            "price_series_id" => scenario.price_series_id = setting.text()?,
            "imbalance_series_id" => scenario.imbalance_series_id = setting.text()?,
            "bids_series_id" => scenario.bids_series_id = setting.text()?,
            "series_ids" => scenario.series_ids = setting.texts()?,
            "data_id" => scenario.data_id = setting.text()?,
            "policy" => game.policies.push(proto::Policy {
                content: setting.bytes()?.into(),
                bidders: Vec::new(),
                trained_as: None,
            }),
            "label" => options.label = setting.text()?,
            "days" => scenario.overrides.push(setting.into_override("days")?),
            _ => {
                let key = name
                    .strip_prefix("overrides.")
                    .ok_or_else(|| unknown(&name, WORLD_SETTINGS))?;
                scenario.overrides.push(setting.into_override(key)?);
            }
        }
    }
    game.scenario = Some(scenario);
    let request = proto::CreateBatchRequest {
        game: Some(game),
        environments: 1,
        autoreset: proto::Autoreset::Disabled.into(),
        options: Some(options),
    };
    Ok((request, seed))
}

/// For a reset.
pub(super) fn seed(mut settings: Settings) -> Result<Option<u64>> {
    let seed = settings.remove("seed");
    if let Some(name) = settings.keys().min() {
        return Err(unknown(name, "only seed"));
    }
    seed.map(|tensor| Setting("seed", tensor.payload).seed())
        .transpose()
}

/// For a join.
pub(super) fn none(settings: &Settings) -> Result<()> {
    settings
        .keys()
        .min()
        .map_or(Ok(()), |name| Err(unknown(name, "none")))
}

fn unknown(name: &str, known: &str) -> Error {
    Error::Invalid(format!(
        "{name:?} is not a setting: this request takes {known}"
    ))
}

/// A name and its value.
struct Setting<'a>(&'a str, Option<Payload>);

impl Setting<'_> {
    fn expected(&self, what: &str) -> Error {
        Error::Invalid(format!("the setting {:?} must be {what}", self.0))
    }

    fn text(self) -> Result<String> {
        match &self.1 {
            Some(Payload::Strings(strings)) => only(&strings.array),
            _ => None,
        }
        .ok_or_else(|| self.expected("one string"))
    }

    fn texts(self) -> Result<Vec<String>> {
        match self.1 {
            Some(Payload::Strings(strings)) => Ok(strings.array),
            _ => Err(self.expected("strings")),
        }
    }

    fn bytes(self) -> Result<Vec<u8>> {
        match self.1 {
            Some(Payload::Uint8s(bytes)) => Ok(bytes.array),
            _ => Err(self.expected("a file's bytes, as uint8")),
        }
    }

    fn integer(&self) -> Option<i128> {
        match self.1.as_ref()? {
            Payload::Int32s(values) => only(&values.array).map(i128::from),
            Payload::Int64s(values) => only(&values.array).map(i128::from),
            Payload::Uint8s(values) => only(&values.array).map(i128::from),
            Payload::Uint32s(values) => only(&values.array).map(i128::from),
            Payload::Uint64s(values) => only(&values.array).map(i128::from),
            _ => None,
        }
    }

    fn seed(self) -> Result<u64> {
        let seed = self.integer().and_then(|seed| seed.try_into().ok());
        seed.ok_or_else(|| self.expected("one integer, 0 or more"))
    }

    fn into_override(self, key: &str) -> Result<proto::Override> {
        let value = match &self.1 {
            Some(Payload::Strings(values)) => only(&values.array),
            Some(Payload::Bools(values)) => only(&values.array).map(|value| value.to_string()),
            Some(Payload::Floats(values)) => only(&values.array).map(|value| format!("{value:?}")),
            Some(Payload::Doubles(values)) => only(&values.array).map(|value| format!("{value:?}")),
            _ => self.integer().map(|value| value.to_string()),
        };
        let value = value.ok_or_else(|| self.expected("one number, boolean or string of TOML"))?;
        Ok(proto::Override {
            key: key.to_owned(),
            value,
        })
    }
}

fn only<T: Clone>(values: &[T]) -> Option<T> {
    match values {
        [value] => Some(value.clone()),
        _ => None,
    }
}
