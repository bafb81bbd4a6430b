//! `Act`: a policy file's bids on the caller's observations.

use crate::agent::{FittedPolicy, SeatNames};
use crate::random::Key;
use crate::server::error::{Error, Result};
use crate::server::handlers::Handlers;
use crate::server::{proto, tensor};

/// The most that a policy's size in bytes, times the observations, may come to. A row takes a
/// multiplication for each weight, so this is some seconds of work.
const MAX_WORK: u64 = 1 << 36;

pub(super) fn act(handlers: &Handlers, request: &proto::ActRequest) -> Result<proto::ActResponse> {
    let (bytes, limit) = (
        request.policy.len() as u64,
        handlers.config.limits.max_upload_bytes,
    );
    Error::unless_within("a policy's size in bytes", bytes, limit, "max-upload-bytes")?;
    let seat = SeatNames {
        bidder: &request.bidder,
        units: &request.units,
        components: &request.components,
        features: &request.features,
    };
    let (rows, features) = (request.keys.len() / size_of::<u64>(), seat.features.len());
    if (rows as u64).saturating_mul(bytes) > MAX_WORK {
        return Err(Error::invalid(format!(
            "{rows} observations are too many for one call with a policy of {bytes} bytes"
        )));
    }
    let action_len = 2 * seat.units.len() * seat.components.len();
    let actions = (4 * rows as u64).saturating_mul(action_len as u64);
    let copies = 4 * bytes + (request.observations.len() + request.keys.len()) as u64;
    let _memory = handlers.memory.reserve(copies.saturating_add(actions))?;

    let policy = FittedPolicy::from_bytes(&request.policy).map_err(Error::invalid)?;
    let policy = policy.detached(request.trained_as.as_deref(), &seat);
    let mut policy = policy.map_err(Error::invalid)?;
    let observations = tensor::decode::<f32>(&request.observations);
    let (Some(keys), Some(observations)) = (tensor::decode::<u64>(&request.keys), observations)
    else {
        return Err(Error::invalid(
            "`observations` and `keys` must be whole numbers",
        ));
    };
    if features == 0 || action_len == 0 || observations.len() != rows * features {
        return Err(Error::invalid(
            "the seat needs features and components, and `observations` a row for each key",
        ));
    }
    let mut actions = vec![0.0_f32; rows * action_len];
    let both = observations
        .chunks_exact(features)
        .zip(actions.chunks_exact_mut(action_len));
    for ((observation, action), key) in both.zip(keys) {
        policy
            .bid(observation, Key::new(key), action)
            .map_err(Error::invalid)?;
    }
    Ok(proto::ActResponse {
        actions: tensor::encode(actions),
    })
}
