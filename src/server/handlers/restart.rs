//! Batches and uploads across a restart. They go to the file and come from it as a stream, so neither
//! way needs more memory than they have reserved.

use std::fs::File;
use std::io::{self, BufRead, BufReader};
use std::sync::Arc;
use std::sync::atomic::Ordering::Relaxed;

use prost::Message;

use super::Handlers;
use crate::env::Batch;
use crate::series::Data;
use crate::server::access::Gate;
use crate::server::error::{Error, Result};
use crate::server::games::SharedGame;
use crate::server::hosted_batch::{HostedBatch, Names, Play, SavedPlay};
use crate::server::proto;
use crate::server::state_dir::{FORMAT, Output, StateDir};
use crate::stored::{Reader, Recipe, read_environments, read_shape, v1};

impl Handlers {
    /// Ends every batch after its running step, and saves them all if there is a folder.
    pub(in crate::server) async fn suspend(&self, folder: Option<&StateDir>) -> io::Result<()> {
        folder.inspect(|folder| folder.begin_save());
        let mut batches = Vec::new();
        for hosted in self.close_registry() {
            batches.extend(hosted.suspend().await.map(|play| (hosted, play)));
        }
        let Some(folder) = folder else {
            return Ok(());
        };
        let mut games: Vec<&Arc<SharedGame>> = Vec::new();
        let mut places = Vec::new();
        for (hosted, _) in &batches {
            let game = &hosted.setup.shared;
            let known = games.iter().position(|known| Arc::ptr_eq(known, game));
            places.push(known.unwrap_or(games.len()));
            games.extend(known.is_none().then_some(game));
        }
        let uploads = self.uploads.kept();
        folder.save(|out| {
            out.put(&games.len())?;
            games.iter().try_for_each(|game| game.recipe.write(out))?;
            out.put(&batches.len())?;
            for ((hosted, play), &game) in batches.iter().zip(&places) {
                write_hosted(out, hosted, play, game)?;
            }
            out.put(&uploads.len())?;
            uploads.iter().try_for_each(|(client, data)| {
                out.put(client)?;
                out.put_bytes(&data.to_bytes())
            })
        })?;
        tracing::info!(batches = batches.len(), "state saved");
        Ok(())
    }

    /// Takes up all that was saved, but for what belonged to clients that no longer have a token.
    pub(in crate::server) fn resume(&self, folder: &StateDir, gate: &Gate) -> Result<()> {
        let mut input = match File::open(folder.file()) {
            Ok(file) => FORMAT.open(BufReader::with_capacity(1 << 16, file))?,
            Err(error) if error.kind() == io::ErrorKind::NotFound => return Ok(()),
            Err(error) => return Err(Error::invalid(error)),
        };
        let (limits, mut games) = (&self.config.limits, Vec::new());
        for _ in 0..input.take::<usize>()? {
            let recipe = Recipe::read(&mut input, &|lists| self.bid_lists.load(lists))?;
            games.push(self.games.load(recipe, None, limits, &self.memory)?);
        }
        for _ in 0..input.take::<usize>()? {
            self.resume_batch(&mut input, &games, gate)?;
        }
        for _ in 0..input.take::<usize>()? {
            let client: String = input.take()?;
            let data = input.lend_bytes(|bytes| self.read_upload(bytes))??;
            self.store(&client, data, false)?;
        }
        input.finish()?;
        tracing::info!(batches = self.hosted_batches().len(), "state restored");
        Ok(())
    }

    fn read_upload(&self, bytes: &[u8]) -> Result<Data> {
        let (series, lists) = Data::split(bytes).map_err(Error::invalid)?;
        let lists = (!lists.is_empty()).then(|| self.bid_lists.load(lists));
        Ok(Data {
            bids: lists.transpose()?,
            ..Data::from_bytes(series).map_err(Error::invalid)?
        })
    }

    fn resume_batch(
        &self,
        input: &mut Reader<impl BufRead>,
        games: &[Arc<SharedGame>],
        gate: &Gate,
    ) -> Result<()> {
        let (head, is_started): (v1::HostedHead, bool) = input.take()?;
        let shared = games.get(head.game).ok_or_else(|| input.damaged())?;
        let shape = is_started.then(|| read_shape(input)).transpose()?;
        let (environments, autoreset) = shape.map_or_else(
            || (head.environments, head.autoreset.into()),
            |shape| (shape.environments, shape.autoreset),
        );
        let options = proto::BatchOptions::decode(&*head.options).map_err(Error::invalid)?;
        let admit = |account| self.admit(account, shared.clone(), environments, autoreset, options);
        let admission = gate.account(&head.client).map(admit).transpose()?;
        let batch = shape.map(|shape| read_environments(input, shape, shared.game.clone()));
        let (batch, saved) = (batch.transpose()?, SavedPlay::read(input)?);
        let Some(admission) = admission else {
            let (batch, client) = (head.number, head.client);
            tracing::warn!(batch, client, "batch dropped: its client has no token");
            return Ok(());
        };
        let batch =
            batch.unwrap_or_else(|| Batch::new(shared.game.clone(), environments, autoreset));
        self.last_number.fetch_max(head.number, Relaxed);
        let names = Names {
            id: head.id,
            seat_tokens: head.seat_tokens,
            number: head.number,
        };
        let (hosted, ()) = self.host(admission, names, batch, |play| play.resume(saved))?;
        self.register(&hosted)
    }
}

/// `game` is the place of its game among the saved ones.
fn write_hosted(
    out: &mut Output,
    hosted: &HostedBatch,
    play: &Play,
    game: usize,
) -> io::Result<()> {
    let setup = &hosted.setup;
    out.put(&v1::HostedHead {
        id: hosted.names.id.clone(),
        seat_tokens: hosted.names.seat_tokens.clone(),
        number: hosted.names.number,
        client: hosted.account.name.clone(),
        game,
        environments: setup.environments,
        autoreset: setup.autoreset.into(),
        options: setup.options.encode_to_vec(),
    })?;
    play.save(out)
}
