//! New batches: from a scenario, a snapshot or another batch. Limits come before allocation.

use std::sync::Arc;
use std::sync::atomic::Ordering::Relaxed;

use super::Handlers;
use crate::env::{Autoreset, Batch};
use crate::server::access::{Account, Caller, secret};
use crate::server::compute::Lane;
use crate::server::error::{Error, Result};
use crate::server::games::SharedGame;
use crate::server::hosted_batch::{self, HostedBatch, Names, Play, Setup};
use crate::server::lease::Lease;
use crate::server::ledger::Purpose;
use crate::server::quota::{Headroom, Reservation};
use crate::server::web::page_key;
use crate::server::{proto, spec};
use crate::stored::{Recipe, Snapshot};

const MAX_LABEL_BYTES: usize = 100;

/// A batch that is within the limits and has its share of them, and no episodes yet.
pub(super) struct Admission {
    account: Arc<Account>,
    setup: Setup,
    reservations: Vec<Reservation>,
    headroom: Option<Headroom>,
}

fn reseeded(mut batch: Batch, seed: Option<u64>) -> Batch {
    if let Some(seed) = seed {
        batch.reseed(seed);
    }
    batch
}

impl Handlers {
    pub async fn create_batch(
        self: &Arc<Self>,
        caller: &Caller,
        request: proto::CreateBatchRequest,
    ) -> Result<proto::CreateBatchResponse> {
        let environments = request.environments as usize;
        self.check_batch_size(environments)?;
        let autoreset = spec::autoreset(request.autoreset)?;
        let game = request
            .game
            .ok_or_else(|| Error::invalid("`game` is missing"))?;
        let options = request.options.unwrap_or_default();
        let load = move |handlers: &Self, caller: &Caller| {
            let shared = handlers.load_game(caller, game)?;
            let (account, game) = (caller.account.clone(), shared.game.clone());
            let admission = handlers.admit(account, shared, environments, autoreset, options)?;
            Ok((admission, Batch::new(game, environments, autoreset)))
        };
        let batch = self.open(caller, load).await?;
        Ok(proto::CreateBatchResponse { batch: Some(batch) })
    }

    pub async fn restore_batch(
        self: &Arc<Self>,
        caller: &Caller,
        request: proto::RestoreBatchRequest,
    ) -> Result<proto::RestoreBatchResponse> {
        let proto::RestoreBatchRequest {
            snapshot,
            options,
            reseed,
        } = request;
        let load = move |handlers: &Self, caller: &Caller| {
            // For the copy of its recipe, until the game has reserved for that.
            let decoding = handlers
                .memory
                .reserve(Recipe::bytes_without_lists_in(&snapshot))?;
            let Snapshot {
                recipe,
                environments,
            } = Snapshot::read(&snapshot, &|lists| handlers.bid_lists.load(lists))?;
            drop(decoding);
            let limits = &handlers.config.limits;
            let shared = (handlers.games).load(recipe, None, limits, &handlers.memory)?;
            let (shape, game) = (environments.shape, shared.game.clone());
            let admission = handlers.admit(
                caller.account.clone(),
                shared,
                shape.environments,
                shape.autoreset,
                options.unwrap_or_default(),
            )?;
            Ok((admission, reseeded(environments.read(game)?, reseed)))
        };
        let batch = self.open(caller, load).await?;
        Ok(proto::RestoreBatchResponse { batch: Some(batch) })
    }

    pub async fn fork_batch(
        self: &Arc<Self>,
        caller: &Caller,
        request: proto::ForkBatchRequest,
    ) -> Result<proto::ForkBatchResponse> {
        let original = self.owned(caller, &request.batch_id)?;
        let setup = original.setup.clone();
        let options = request.options.unwrap_or_else(|| proto::BatchOptions {
            outputs: setup.options.outputs,
            times: setup.options.times,
            lease_seconds: setup.options.lease_seconds,
            ..Default::default()
        });
        self.check_not_draining()?;
        let (account, shared) = (caller.account.clone(), setup.shared.clone());
        let admission = self.admit(
            account,
            shared,
            setup.environments,
            setup.autoreset,
            options,
        )?;
        let copy = move |play: &mut Play| Ok((admission, play.started()?.clone()));
        let (admission, copy) = original.run(&self.compute, original.lane(), copy).await?;
        let load = move |_: &Self, _: &Caller| Ok((admission, reseeded(copy, request.reseed)));
        let batch = self.open(caller, load).await?;
        Ok(proto::ForkBatchResponse { batch: Some(batch) })
    }

    /// Registers the batch last, so that a cancelled call leaves nothing behind.
    async fn open(
        self: &Arc<Self>,
        caller: &Caller,
        load: impl FnOnce(&Self, &Caller) -> Result<(Admission, Batch)> + Send + 'static,
    ) -> Result<proto::Batch> {
        self.check_not_draining()?;
        let (handlers, owner) = (self.clone(), caller.clone());
        let build = move || {
            let (admission, batch) = load(&handlers, &owner)?;
            let open_seats = admission.setup.open_seats.iter();
            let names = Names {
                id: secret("batch"),
                seat_tokens: open_seats.map(|_| secret("seat")).collect(),
                number: handlers.last_number.fetch_add(1, Relaxed) + 1,
            };
            handlers.host(admission, names, batch, |play| Ok(play.describe()))
        };
        let (hosted, view) = self.compute.run(Lane::Chore, build).await?;
        hosted.lease.renew(Some(&caller.connection));
        self.register(&hosted)?;
        tracing::info!(
            batch = hosted.names.number,
            client = caller.account.name,
            scenario = hosted.setup.shared.recipe.name,
            environments = hosted.setup.environments,
            label = hosted.setup.options.label,
            "batch created"
        );
        Ok(super::batches::describe(&hosted, view))
    }

    /// `prepare` has the play before anyone else can.
    pub(super) fn host<T>(
        &self,
        admission: Admission,
        names: Names,
        batch: Batch,
        prepare: impl FnOnce(&mut Play) -> Result<T>,
    ) -> Result<(Arc<HostedBatch>, T)> {
        let Admission {
            account,
            setup,
            reservations,
            headroom,
        } = admission;
        let lease = Lease::new(self.config.lease(setup.options.lease_seconds));
        let mut play = Play::new(
            setup,
            batch,
            self.memory.reserve_for(Purpose::Recordings, 0)?,
        );
        let prepared = prepare(&mut play)?;
        let hosted = HostedBatch::new(names, account, play, lease, reservations, headroom);
        Ok((Arc::new(hosted), prepared))
    }

    pub(super) fn admit(
        &self,
        account: Arc<Account>,
        shared: Arc<SharedGame>,
        environments: usize,
        autoreset: Autoreset,
        mut options: proto::BatchOptions,
    ) -> Result<Admission> {
        self.check_batch_size(environments)?;
        page_key::settle(&mut options.page_key, self.config.web_listen.is_some())?;
        let limits = &self.config.limits;
        let setup = Setup {
            open_seats: open_seats(&shared, &options.open_seats)?,
            shared,
            environments,
            autoreset,
            options,
            has_live_page: self.config.web_listen.is_some(),
            max_recording_bytes: limits.max_recording_bytes,
            metrics: self.metrics.clone(),
        };
        self.check_options(&setup)?;
        // After a crash, batches come back in any order, each beside its snapshot.
        let headroom =
            (setup.options.recoverable).then(|| self.memory.keep_free(setup.snapshot_bytes()));
        let reservations = vec![
            account.batches.reserve(1)?,
            self.environments.reserve(environments as u64)?,
            self.memory
                .reserve_for(Purpose::Batches, hosted_batch::memory_bytes(&setup))?,
        ];
        self.largest_step
            .fetch_max(hosted_batch::reply_bytes(&setup), Relaxed);
        Ok(Admission {
            account,
            setup,
            reservations,
            headroom,
        })
    }

    fn check_batch_size(&self, environments: usize) -> Result<()> {
        if environments == 0 {
            return Err(Error::invalid("`environments` must be at least 1"));
        }
        let limit = self.config.limits.max_batch_size;
        Error::unless_within(
            "the number of environments",
            environments as u64,
            limit,
            "max-batch-size",
        )
    }

    fn check_options(&self, setup: &Setup) -> Result<()> {
        let (options, limits) = (&setup.options, &self.config.limits);
        if options.label.len() > MAX_LABEL_BYTES {
            return Err(Error::Invalid(format!(
                "`label` has more than {MAX_LABEL_BYTES} bytes"
            )));
        }
        if setup.options.times && setup.shared.game.scenario().source().days().is_none() {
            return Err(Error::invalid(
                "times were asked for, but generated series have no dates: give real prices or \
                 imbalance",
            ));
        }
        let max_idle = self.config.max_idle_seconds.into();
        Error::unless_within(
            "`lease_seconds`",
            options.lease_seconds.into(),
            max_idle,
            "max-idle-seconds",
        )?;
        self.check_message(
            "the size in bytes of a step's reply",
            hosted_batch::reply_bytes(setup),
        )?;
        if options.record {
            let full = setup.snapshot_bytes() + limits.max_recording_bytes;
            self.check_message(
                "the size in bytes of this batch's recording at --max-recording-bytes",
                full,
            )?;
        }
        Ok(())
    }

    pub(super) fn check_message(&self, what: &'static str, bytes: u64) -> Result<()> {
        Error::unless_within(
            what,
            bytes,
            self.config.limits.max_message_bytes,
            "max-message-bytes",
        )
    }
}

fn open_seats(shared: &SharedGame, names: &[String]) -> Result<Vec<usize>> {
    let seats: Vec<&String> = shared.game.seats().iter().map(|seat| &seat.name).collect();
    let mut open = Vec::new();
    for name in names {
        match seats.iter().position(|&seat| seat == name) {
            None => {
                return Err(Error::Invalid(format!(
                    "`open_seats` names {name:?}, and the seats are {seats:?}"
                )));
            }
            Some(seat) if open.contains(&seat) => {
                return Err(Error::Invalid(format!("`open_seats` names {name:?} twice")));
            }
            Some(seat) => open.push(seat),
        }
    }
    Ok(open)
}
