//! Who is calling: bearer tokens, and the secrets that name batches and seats.

use std::collections::HashMap;
use std::fs;
use std::sync::Arc;

use sha2::{Digest, Sha256};
use tonic::service::Interceptor;
use tonic::{Request, Status};

use super::config::Config;
use super::error::{Error, Result};
use super::quota::Quota;
use super::transport::Connection;

/// The holder of one token, or everyone on a server without tokens.
#[derive(Debug)]
pub(crate) struct Account {
    pub name: String,
    pub admin: bool,
    pub batches: Arc<Quota>,
}

#[derive(Clone, Debug)]
pub(crate) struct Caller {
    pub account: Arc<Account>,
    pub connection: Connection,
}

impl Caller {
    /// The caller of a service that is wrapped in the [`Gate`].
    pub fn of<T>(request: &Request<T>) -> Result<Self> {
        let account = request.extensions().get::<Arc<Account>>();
        let account = account.ok_or(Error::Unauthenticated("the call did not pass the gate"))?;
        Ok(Self {
            account: account.clone(),
            connection: request.extensions().get().cloned().unwrap_or_default(),
        })
    }
}

/// Checks a call's token before its body is read.
#[derive(Clone)]
pub(crate) enum Gate {
    Open(Arc<Account>),
    /// By each token's hash, so that the time of a lookup tells nothing about a token.
    Tokens(Arc<HashMap<[u8; 32], Arc<Account>>>),
}

impl Gate {
    pub fn new(config: &Config) -> Result<Self, String> {
        let clients = named_tokens(config)?;
        if let Some(name) = config
            .admin
            .iter()
            .find(|&admin| !clients.iter().any(|(name, _)| name == admin))
        {
            return Err(format!("--admin names {name:?}, which has no token"));
        }
        if clients.is_empty() {
            return Ok(Self::Open(new_account("anonymous", config)));
        }
        // A client may have two tokens while one replaces the other.
        let mut accounts = HashMap::new();
        let mut tokens = HashMap::new();
        for (name, token) in &clients {
            if token.is_empty() || !token.bytes().all(|byte| byte.is_ascii_graphic()) {
                return Err(format!(
                    "the token of {name:?} must be printable ASCII without spaces, and not empty"
                ));
            }
            let account = accounts
                .entry(name)
                .or_insert_with(|| new_account(name, config));
            if let Some(other) = tokens.insert(digest(token.as_bytes()), account.clone()) {
                return Err(format!("{:?} and {name:?} have the same token", other.name));
            }
        }
        Ok(Self::Tokens(Arc::new(tokens)))
    }

    pub fn is_open(&self) -> bool {
        matches!(self, Self::Open(_))
    }

    pub fn account(&self, name: &str) -> Option<Arc<Account>> {
        match self {
            Self::Open(account) => Some(account).filter(|account| account.name == name),
            Self::Tokens(tokens) => tokens.values().find(|account| account.name == name),
        }
        .cloned()
    }

    /// Takes the value of the `authorization` header.
    pub fn admit(&self, authorization: Option<&str>) -> Result<Arc<Account>> {
        let tokens = match self {
            Self::Open(account) => return Ok(account.clone()),
            Self::Tokens(tokens) => tokens,
        };
        let token = authorization
            .and_then(|header| header.split_once(' '))
            .filter(|(scheme, _)| scheme.eq_ignore_ascii_case("bearer"))
            .map(|(_, token)| token.trim())
            .ok_or(Error::Unauthenticated(
                "this server needs a token, as the metadata `authorization: Bearer TOKEN`",
            ))?;
        let account = tokens.get(&digest(token.as_bytes())).cloned();
        account.ok_or(Error::Unauthenticated(
            "the server does not know this token",
        ))
    }
}

impl Interceptor for Gate {
    fn call(&mut self, mut request: Request<()>) -> Result<Request<()>, Status> {
        let header = request.metadata().get("authorization");
        let account = self
            .admit(header.and_then(|header| header.to_str().ok()))
            .inspect_err(|error| tracing::debug!(%error, "call refused"))?;
        request.extensions_mut().insert(account);
        Ok(request)
    }
}

fn new_account(name: &str, config: &Config) -> Arc<Account> {
    let limit = config.limits.max_batches_per_client;
    Arc::new(Account {
        name: name.to_owned(),
        admin: config.admin.iter().any(|admin| admin == name),
        batches: Quota::new("this client's batches", "max-batches-per-client", limit),
    })
}

fn named_tokens(config: &Config) -> Result<Vec<(String, String)>, String> {
    let mut clients = Vec::from_iter(
        config
            .token
            .clone()
            .map(|token| ("default".to_owned(), token)),
    );
    let Some(path) = &config.tokens_file else {
        return Ok(clients);
    };
    let file = path.display();
    let bytes = fs::read(path).map_err(|error| format!("cannot read {file}: {error}"))?;
    // A decoding error could quote the file, so it is not passed on.
    let text = crate::scenario::decode(&bytes).map_err(|_| format!("{file} is not text"))?;
    let before = clients.len();
    for (index, line) in text.replace("\r\n", "\n").split(['\n', '\r']).enumerate() {
        match line.split_whitespace().collect::<Vec<_>>()[..] {
            [] => {}
            [first, ..] if first.starts_with('#') => {}
            [name, token] => clients.push((name.to_owned(), token.to_owned())),
            _ => {
                return Err(format!(
                    "{file}, line {}: expected a name and a token",
                    index + 1
                ));
            }
        }
    }
    if clients.len() == before {
        return Err(format!("{file} holds no token"));
    }
    Ok(clients)
}

fn digest(bytes: &[u8]) -> [u8; 32] {
    Sha256::digest(bytes).into()
}

/// 128 bits from a cryptographic generator.
pub(super) fn secret(prefix: &str) -> String {
    format!("{prefix}-{:032x}", rand::random::<u128>())
}
