//! Scenarios and games, from the messages that describe them.

use std::borrow::Cow;
use std::sync::Arc;

use super::Handlers;
use crate::agent::FittedPolicy;
use crate::scenario::{self, Days, Scenario};
use crate::series::Data;
use crate::server::access::Caller;
use crate::server::compute::Lane;
use crate::server::error::{Error, Result};
use crate::server::games::{SharedGame, check_size};
use crate::server::proto::{self, scenario::Source};
use crate::server::spec;
use crate::stored::{PolicyFile, Recipe};

// A scenario of a thousand units has about a fifth of this.
const MAX_SCENARIO_BYTES: usize = 1 << 20;
const MAX_OVERRIDES: usize = 4096;
/// The memory that parsing takes, for each byte of TOML.
const PARSING_FACTOR: u64 = 64;

impl Handlers {
    pub async fn list_scenarios(
        &self,
        _: &Caller,
        _: proto::ListScenariosRequest,
    ) -> Result<proto::ListScenariosResponse> {
        let presets = scenario::presets().iter().map(|preset| proto::Preset {
            name: preset.name.to_owned(),
            summary: preset.summary().to_string(),
        });
        Ok(proto::ListScenariosResponse {
            presets: presets.collect(),
        })
    }

    pub async fn describe_scenario(
        self: &Arc<Self>,
        caller: &Caller,
        request: proto::DescribeScenarioRequest,
    ) -> Result<proto::DescribeScenarioResponse> {
        let game = request
            .game
            .ok_or_else(|| Error::invalid("`game` is missing"))?;
        let (handlers, caller) = (self.clone(), caller.clone());
        let describe = move || {
            // A shared game's scenario may be one that another caller wrote, with other warnings.
            let scenario = handlers.read_scenario(&caller, game.scenario.clone())?;
            let mut spec = None;
            if game.task != i32::from(proto::Task::Unspecified) {
                let shared = handlers.load_game(&caller, game)?;
                spec = Some(spec::game_spec(&shared.game, shared.game.seats()));
            }
            Ok(describe(&scenario, spec))
        };
        self.compute.run(Lane::Chore, describe).await
    }

    /// A validated scenario within the limits, on the caller's uploads or the server's series.
    pub async fn scenario(
        self: &Arc<Self>,
        caller: &Caller,
        message: Option<proto::Scenario>,
    ) -> Result<Arc<Scenario>> {
        let (handlers, caller) = (self.clone(), caller.clone());
        self.compute
            .run(Lane::Chore, move || {
                handlers.read_scenario(&caller, message)
            })
            .await
    }

    pub(super) fn load_game(&self, caller: &Caller, game: proto::Game) -> Result<Arc<SharedGame>> {
        let (task, action_mode) = (spec::task(game.task)?, spec::action_mode(game.action_mode)?);
        let name = match game
            .scenario
            .as_ref()
            .and_then(|scenario| scenario.source.as_ref())
        {
            Some(Source::Preset(name)) => name.clone(),
            _ => "custom".to_owned(),
        };
        let scenario = self.read_scenario(caller, game.scenario)?;
        let lists = scenario.data().bids.clone();
        lists
            .iter()
            .try_for_each(|lists| self.bid_lists.admit(lists))?;
        let policies =
            (game.policies.into_iter()).map(|policy| self.policy_file(policy, &scenario));
        let recipe = Recipe {
            name,
            toml: scenario.to_toml(),
            series: scenario.data().to_bytes_before_lists(),
            lists,
            task,
            action_mode,
            seats: Some(game.seats).filter(|seats| !seats.is_empty()),
            policies: policies.collect::<Result<_>>()?,
        };
        self.games
            .load(recipe, Some(scenario), &self.config.limits, &self.memory)
    }

    /// A policy in another bidder's seat is kept as that bidder's own, so that snapshots and
    /// recordings need not know.
    fn policy_file(&self, policy: proto::Policy, scenario: &Scenario) -> Result<PolicyFile> {
        if policy.trained_as.is_none() {
            let (content, bidders) = (policy.content.into(), policy.bidders);
            return Ok(PolicyFile { content, bidders });
        }
        let bytes = (policy.content.len() * policy.bidders.len()) as u64;
        let limit = self.config.limits.max_upload_bytes;
        Error::unless_within(
            "the policies' size in bytes",
            bytes,
            limit,
            "max-upload-bytes",
        )?;
        let _parsing = self.memory.reserve(4 * bytes)?;
        let whole = FittedPolicy::from_bytes(&policy.content).map_err(Error::invalid)?;
        Ok(PolicyFile {
            content: spec::policy_as_asked(whole, &policy, scenario)?.to_bytes(),
            bidders: policy.bidders,
        })
    }

    fn read_scenario(
        &self,
        caller: &Caller,
        message: Option<proto::Scenario>,
    ) -> Result<Arc<Scenario>> {
        let message = message.unwrap_or_default();
        check_text_size(&message)?;
        let text_bytes = prost::Message::encoded_len(&message) as u64;
        let _parsing = self.memory.reserve(PARSING_FACTOR * text_bytes)?;
        let toml = match &message.source {
            Some(Source::Preset(name)) => {
                Cow::from(scenario::preset(name).map_err(Error::invalid)?.toml)
            }
            Some(Source::Toml(text)) => Cow::from(text.trim_start_matches('\u{feff}')),
            Some(Source::File(bytes)) => {
                Cow::from(scenario::decode(bytes).map_err(Error::invalid)?)
            }
            None => {
                return Err(Error::invalid(
                    "`scenario` needs `preset`, `toml` or `file`",
                ));
            }
        };
        let mut data = self.uploads.find(caller, &message)?;
        let mut overrides = Vec::new();
        let has_servers_series = data.is_empty() && !message.ignore_server_series;
        let has_servers_lists = data.bids.is_none() && !message.ignore_server_series;
        if has_servers_series {
            overrides.clone_from(&self.default_series.overrides);
            data = self.default_series.data.clone();
        } else if has_servers_lists {
            // Lists may be too large to upload, so they also go with a client's own series.
            data.bids.clone_from(&self.default_series.data.bids);
        }
        overrides.extend(
            message
                .overrides
                .iter()
                .map(|set| (set.key.clone(), set.value.clone())),
        );
        if has_servers_series && !data.is_basic() {
            let reads = Scenario::reads(&toml, &overrides);
            data = reads.select(data);
            // What the server says of its features goes with them.
            let mut servers = self.default_series.overrides.iter();
            let declared = servers.position(|(key, _)| key == "series.day_ahead_features");
            if let (Some(place), false) = (declared, reads.features) {
                overrides.remove(place);
            }
        }
        // Clients share a game whose recipe is the same, and these series' recipe has no names.
        if data.is_basic() {
            data.sources.clear();
        }
        // The server's own lists are for those scenarios that have a listed bidder.
        let without_lists = (has_servers_lists && data.bids.is_some()).then(|| Data {
            bids: None,
            ..data.clone()
        });
        let unlisted = without_lists
            .and_then(|data| Scenario::new(&toml, &overrides, data).ok())
            .filter(|scenario| !scenario.source().is_listed());
        let scenario = unlisted.map_or_else(|| Scenario::new(&toml, &overrides, data), Ok);
        let scenario = scenario.map_err(Error::invalid)?;
        check_size(&scenario, &self.config.limits)?;
        Ok(Arc::new(scenario))
    }
}

fn check_text_size(message: &proto::Scenario) -> Result<()> {
    if prost::Message::encoded_len(message) > MAX_SCENARIO_BYTES
        || message.overrides.len() > MAX_OVERRIDES
    {
        return Err(Error::Invalid(format!(
            "a scenario may have {MAX_SCENARIO_BYTES} bytes and {MAX_OVERRIDES} overrides"
        )));
    }
    Ok(())
}

fn describe(scenario: &Scenario, spec: Option<proto::GameSpec>) -> proto::DescribeScenarioResponse {
    let bidders = scenario.bidders().iter().map(|bidder| proto::Bidder {
        name: bidder.name.clone(),
        seat: bidder.seat,
        units: scenario.units()[bidder.units.clone()]
            .iter()
            .map(|unit| unit.name.clone())
            .collect(),
    });
    proto::DescribeScenarioResponse {
        toml: scenario.to_toml(),
        bidders: bidders.collect(),
        spec,
        warnings: [scenario.warnings(Days::AsSet), scenario.source().notes()].concat(),
        held_out_warnings: [scenario.warnings(Days::HeldOut), scenario.source().notes()].concat(),
        real_days: (scenario.source().days())
            .map(|span| format!("{}..{}", span.from, span.to))
            .unwrap_or_default(),
    }
}
