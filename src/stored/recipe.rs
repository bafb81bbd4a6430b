//! All that is needed to build a game again, on any machine.

use std::io::{self, BufRead, Write};
use std::sync::Arc;

use super::error::FormatError;
use super::format::{HEADER_BYTES, Reader, Writer};
use super::v1;
use crate::agent::FittedPolicy;
use crate::env::{ActionMode, Game, GameConfig, Task};
use crate::scenario::Scenario;
use crate::series::{Data, Lists};

/// Gives the bid lists for their bytes. They are large, so a server gives a copy that it has.
pub(crate) type LoadLists<'a, E> = &'a dyn Fn(&[u8]) -> Result<Arc<Lists>, E>;

pub(super) fn decode_lists(bytes: &[u8]) -> Result<Arc<Lists>, FormatError> {
    let lists = Lists::from_bytes(bytes.to_vec());
    lists.map(Arc::new).map_err(FormatError::content)
}

#[derive(Clone)]
pub(crate) struct Recipe {
    /// The preset's name, or "custom".
    pub name: String,
    /// With every override applied.
    pub toml: String,
    /// As [`Data::to_bytes_before_lists`] gives them.
    pub series: Vec<u8>,
    pub lists: Option<Arc<Lists>>,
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
        self.write_with(self.lists_bytes(), out)
    }

    fn lists_bytes(&self) -> &[u8] {
        self.lists.as_deref().map_or(&[], Lists::as_bytes)
    }

    fn write_with(&self, lists: &[u8], out: &mut Writer<impl Write>) -> io::Result<()> {
        out.put(&(&self.name, &self.toml))?;
        out.put(&(self.series.len() + lists.len()))?;
        out.put_encoded(&self.series)?;
        out.put_encoded(lists)?;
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

    pub fn read<E: From<FormatError>>(
        input: &mut Reader<impl BufRead>,
        load_lists: LoadLists<E>,
    ) -> Result<Self, E> {
        let (name, toml) = input.take()?;
        let (series, lists) = input.lend_bytes(|bytes| -> Result<_, E> {
            let (series, lists) = Data::split(bytes).map_err(FormatError::content)?;
            let lists = (!lists.is_empty()).then(|| load_lists(lists));
            Ok((series.to_vec(), lists.transpose()?))
        })??;
        let (rules, count): (v1::Rules, usize) = input.take()?;
        let policies = (0..count).map(|_| {
            let (content, bidders) = (input.take_bytes()?, input.take()?);
            Ok(PolicyFile { content, bidders })
        });
        Ok(Self {
            name,
            toml,
            series,
            lists,
            task: rules.task.into(),
            action_mode: rules.action_mode.into(),
            seats: rules.seats,
            policies: policies.collect::<Result<_, FormatError>>()?,
        })
    }

    /// The bytes of a snapshot or a recording that reading may copy: all but its bid lists.
    pub fn bytes_without_lists_in(file: &[u8]) -> u64 {
        let body = file.get(HEADER_BYTES as usize..).unwrap_or_default();
        let start = postcard::take_from_bytes::<(&str, &str, &[u8])>(body).ok();
        let parts = start.and_then(|((_, _, series), _)| Data::split(series).ok());
        (file.len() - parts.map_or(0, |(_, lists)| lists.len())) as u64
    }

    /// The same for equal recipes, and for no others.
    pub fn digest(&self) -> [u8; 32] {
        let mut out = Writer::checked(io::sink());
        let lists = self
            .lists
            .as_deref()
            .map_or(&[][..], |lists| &lists.checksum()[..]);
        self.write_with(lists, &mut out)
            .expect("a sink takes everything");
        out.checksum()
    }

    pub fn scenario(&self) -> Result<Arc<Scenario>, FormatError> {
        let mut data = Data::from_bytes(&self.series).map_err(FormatError::content)?;
        data.bids.clone_from(&self.lists);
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
        self.bytes_without_lists() + self.lists_bytes().len() as u64
    }

    pub fn bytes_without_lists(&self) -> u64 {
        (self.toml.len() + self.series.len()) as u64 + self.policy_bytes()
    }
}
