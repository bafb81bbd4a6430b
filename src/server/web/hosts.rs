//! The names under which the live page answers.
//!
//! Any site can point a name of its own at this machine, and a browser then lets that site read
//! the page. Only the `Host` header gives it away.

use std::net::{IpAddr, SocketAddr};

use http::uri::Authority;

use crate::server::transport::Address;

pub(in crate::server) struct Hosts {
    names: Vec<String>,
    /// Where it listens. `None` on a Unix socket.
    bound: Option<IpAddr>,
}

/// In lower case, without a port, a last dot or the brackets of an IPv6 address.
fn host_of(authority: &str) -> Option<String> {
    let parsed: Authority = authority
        .parse()
        .ok()
        .filter(|_| !authority.contains('@'))?;
    let host = parsed.host().trim_matches(['[', ']']).trim_end_matches('.');
    Some(host.to_ascii_lowercase())
}

impl Hosts {
    /// `asked` is `--web-listen`, `bound` what it came to, and `more` is `--web-host`.
    pub fn new(asked: &Address, bound: &Address, more: &[String]) -> Result<Self, String> {
        let mut names = vec!["localhost".to_owned()];
        if let Address::Tcp(address) = asked {
            names.extend(host_of(address));
        }
        for name in more {
            let host = name.parse::<IpAddr>().map(|ip| ip.to_string()).ok();
            names.push(host.or_else(|| host_of(name)).ok_or_else(|| {
                format!("--web-host takes a host's name, such as gym.example.org, and not {name:?}")
            })?);
        }
        let bound = bound.to_string().parse().ok();
        Ok(Self {
            names,
            bound: bound.map(|address: SocketAddr| address.ip()),
        })
    }

    /// The port does not matter, since a tunnel or a container changes it.
    pub(super) fn admit(&self, authority: &str) -> bool {
        let Some(host) = host_of(authority) else {
            return false;
        };
        let is_ours = |ip: IpAddr| {
            ip.is_loopback()
                || self
                    .bound
                    .is_some_and(|bound| bound == ip || bound.is_unspecified())
        };
        self.names.contains(&host) || host.parse().is_ok_and(is_ours)
    }
}
