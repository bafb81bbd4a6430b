//! `Backtest` and `Bid`: a battery desk's two jobs, with the caller playing the policy if it likes.

use std::io;

use tonic::Streaming;

use super::seats::Stream;
use super::setting::{Setting, json};
use crate::backtest::{
    AwardedProduct, Backtest, BacktestError, BacktestOptions, BidOptions, Bidding, PolicySource,
    Position, Seating,
};
use crate::report::output::Sink;
use crate::series::DaySpan;
use crate::server::error::{Error, Result};
use crate::server::job::Link;
use crate::server::proto::{
    self, BacktestRequest, BacktestResponse, BidRequest, BidResponse, backtest_request,
    backtest_response, bid_request, bid_response,
};
use crate::server::{result_files, spec};

/// All players' accounts of one day, and their rows in a table.
const DAY_BYTES: u64 = 10_000;
/// The days around a gate, by the quarter-hour, with the most features that there can be.
const GATE_BYTES: u64 = 4 << 20;

pub(super) fn backtest(
    mut setting: Setting,
    start: proto::BacktestStart,
    requests: Streaming<BacktestRequest>,
    link: &Link<BacktestResponse>,
) -> Result<BacktestResponse> {
    use backtest_response::Event;
    let name = start.report_name.as_deref().map(result_files::checked_name);
    let name = name.transpose()?;
    let caller = (start.caller_plays).then(|| days(&start.training_days, "training_days"));
    let policy = (start.policy.as_ref(), caller.transpose()?);
    let seating = seating(&mut setting, policy, &start.opponents)?;
    let options = BacktestOptions {
        opponents: setting.opponents(Some(&seating.claimed())),
        baselines: start.baselines.clone(),
        played_opponents: start.opponents.clone(),
        range: days(&start.range, "range")?,
        seed: start.seed,
        seating,
    };
    let backtest = Backtest::new(&setting.scenario, options).map_err(Error::invalid)?;
    let (days, limit) = (backtest.days().into(), setting.limits().max_days);
    Error::unless_within("a backtest's length in days", days, limit, "max-days")?;
    setting.reserve(days * DAY_BYTES)?;

    let game = backtest.game();
    link.send(Event::Spec(spec::game_spec(game, game.seats())).into())?;
    let mut caller = Stream::new(
        (link, requests),
        |question| Event::Observations(question).into(),
        |request| match request.message? {
            backtest_request::Message::Actions(actions) => Some(actions),
            backtest_request::Message::Start(_) => None,
        },
    );
    let watcher = |progress| link.watch(progress, |it| Event::Progress(it).into());
    let mut files = Files(link);
    let tables = name.map(|_| &mut files as &mut dyn Sink);
    let scores = backtest.play(&mut caller, tables, &watcher);
    let scores = scores.map_err(|error| caller.failure.unwrap_or_else(|| failure(error)))?;
    if let Some(name) = name {
        (scores.write(name, &mut files)).map_err(|error| failure(error.into()))?;
    }
    Ok(Event::ScorecardJson(json(&scores)).into())
}

pub(super) fn bid(
    mut setting: Setting,
    start: proto::BidStart,
    requests: Streaming<BidRequest>,
    link: &Link<BidResponse>,
) -> Result<BidResponse> {
    use bid_response::Event;
    if !setting.opponents(None).is_empty() {
        return Err(Error::invalid(
            "a real gate has no trained rivals: give the desk's own as `policy`, and no `policies`",
        ));
    }
    let award = |award: proto::HeldAward| AwardedProduct {
        day: award.day,
        product: award.product,
        mw: award.mw,
    };
    let policy = (start.policy.as_ref(), start.caller_plays.then_some(None));
    let charge_mwh = start.charge_mwh;
    let options = BidOptions {
        seating: seating(&mut setting, policy, &[])?,
        at: start.at,
        position: Position {
            charge_mwh: charge_mwh.ok_or_else(|| Error::invalid("`charge_mwh` is missing"))?,
            cycles_left: start.cycles_left,
            open_trades_mw: start.open_trades_mw,
            awards: start.awards.into_iter().map(award).collect(),
        },
        seed: start.seed,
    };
    setting.reserve(GATE_BYTES)?;
    let bidding = Bidding::new(&setting.scenario, &options).map_err(Error::invalid)?;
    let game = bidding.game();
    link.send(Event::Spec(spec::game_spec(game, &game.seats()[..1])).into())?;
    let mut caller = Stream::new(
        (link, requests),
        |question| Event::Observations(question).into(),
        |request| match request.message? {
            bid_request::Message::Actions(actions) => Some(actions),
            bid_request::Message::Start(_) => None,
        },
    );
    let bids = bidding.bids(&mut caller);
    let bids = bids.map_err(|error| caller.failure.unwrap_or_else(|| failure(error)))?;
    Ok(Event::BidsJson(json(&bids)).into())
}

/// The policy is a file, or the caller's with the days that it was trained on, or neither.
fn seating(
    setting: &mut Setting,
    policy: (Option<&proto::Policy>, Option<Option<DaySpan>>),
    opponents: &[String],
) -> Result<Seating> {
    let policy = match policy {
        (Some(_), Some(_)) => {
            return Err(Error::invalid("give `policy` or `caller_plays`, not both"));
        }
        (Some(file), None) => Some(PolicySource::File(setting.read_policy(file)?)),
        (None, caller) => caller.map(PolicySource::Caller),
    };
    let mut seats = setting.seats.clone().unwrap_or_default();
    seats.retain(|seat| !opponents.contains(seat));
    if seats.len() > 1 {
        return Err(Error::invalid(format!(
            "a desk has one seat, and the game has {seats:?}: name one"
        )));
    }
    Ok(Seating {
        seat: seats.pop(),
        policy,
        task: setting.task,
        mode: setting.mode,
    })
}

fn days(text: &str, field: &str) -> Result<Option<DaySpan>> {
    let days = (!text.is_empty()).then(|| text.parse()).transpose();
    days.map_err(|_: String| {
        Error::invalid(format!(
            "`{field}` must be two days in their order, such as 2024-07-01..2024-09-30"
        ))
    })
}

fn failure(error: BacktestError) -> Error {
    match error {
        BacktestError::Output(error) => Error::NotNow(error.to_string()),
        other => Error::invalid(other),
    }
}

struct Files<'a>(&'a Link<BacktestResponse>);

impl Sink for Files<'_> {
    fn append(&mut self, name: &'static str, bytes: &[u8]) -> io::Result<()> {
        let reply = |piece| backtest_response::Event::File(piece).into();
        result_files::send(self.0, name, bytes, reply)
    }
}
