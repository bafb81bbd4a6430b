//! All that is needed to build a game again, on any machine.

use std::io::{self, BufRead, Write};
use std::sync::Arc;

use super::error::FormatError;
use super::format::{Reader, Writer};
use super::v1;
use crate::agent::FittedPolicy;
use crate::env::{ActionMode, Game, GameConfig, Task};
use crate::scenario::Scenario;
use crate::series::Data;

#[derive(Clone)]
pub(crate) struct Recipe {
    /// The preset's name, or "custom".
    pub name: String,
    /// With every override applied.
    pub toml: String,
    pub series: Vec<u8>,
    pub task: Task,
    pub action_mode: ActionMode,
    pub seats: Option<Vec<String>>,
    pub policies: Vec<PolicyFile>,
}

#[derive(Clone)]
pub(crate) struct PolicyFile {
    pub content: Vec<u8>,
    /// Empty: all that it was trained for.
    pub bidders: Vec<String>,
}

impl Recipe {
    pub fn write(&self, out: &mut Writer<impl Write>) -> io::Result<()> {
        out.put(&(&self.name, &self.toml))?;
        out.put_bytes(&self.series)?;
        out.put(&v1::Rules {
            task: self.task.into(),
            action_mode: self.action_mode.into(),
            seats: self.seats.clone(),
        })?;
        out.put(&self.policies.len())?;
        self.policies.iter().try_for_each(|file| {
            out.put_bytes(&file.content)?;
            out.put(&file.bidders)
        })
    }

    pub fn read(input: &mut Reader<impl BufRead>) -> Result<Self, FormatError> {
        let ((name, toml), series) = (input.take()?, input.take_bytes()?);
        let (rules, count): (v1::Rules, usize) = input.take()?;
        let policies = (0..count).map(|_| {
            let (content, bidders) = (input.take_bytes()?, input.take()?);
            Ok(PolicyFile { content, bidders })
        });
        Ok(Self {
            name,
            toml,
            series,
            task: rules.task.into(),
            action_mode: rules.action_mode.into(),
            seats: rules.seats,
            policies: policies.collect::<Result<_, FormatError>>()?,
        })
    }

    /// The same for equal recipes, and for no others.
    pub fn digest(&self) -> [u8; 32] {
        let mut out = Writer::checked(io::sink());
        self.write(&mut out).expect("a sink takes everything");
        out.checksum()
    }

    pub fn scenario(&self) -> Result<Arc<Scenario>, FormatError> {
        let data = Data::from_bytes(&self.series).map_err(FormatError::content)?;
        Scenario::new(&self.toml, &[], data)
            .map(Arc::new)
            .map_err(FormatError::content)
    }

    /// `scenario` is what [`Recipe::scenario`] gives.
    pub fn game(&self, scenario: Arc<Scenario>) -> Result<Arc<Game>, FormatError> {
        let mut policies = Vec::new();
        for file in &self.policies {
            let policy = FittedPolicy::from_bytes(&file.content).map_err(FormatError::content)?;
            let mut bidders: Vec<&str> = file.bidders.iter().map(String::as_str).collect();
            if bidders.is_empty() {
                bidders = policy.bidders();
            }
            for bidder in bidders {
                if policies.iter().any(|(taken, _)| taken == bidder) {
                    return Err(FormatError::Content(format!(
                        "two policies play the bidder {bidder:?}"
                    )));
                }
                let seat = policy
                    .seat(&scenario, bidder)
                    .map_err(FormatError::content)?;
                policies.push((bidder.to_owned(), seat));
            }
        }
        let config = GameConfig {
            task: self.task,
            action_mode: self.action_mode,
            seats: self.seats.clone(),
            policies,
        };
        Game::new(scenario, config)
            .map(Arc::new)
            .map_err(FormatError::content)
    }

    pub fn policy_bytes(&self) -> u64 {
        self.policies
            .iter()
            .map(|file| file.content.len() as u64)
            .sum()
    }

    /// About the size of its encoding.
    pub fn bytes(&self) -> u64 {
        (self.toml.len() + self.series.len()) as u64 + self.policy_bytes()
    }
}
