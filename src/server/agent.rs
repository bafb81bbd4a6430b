//! `AgentService`: training and evaluation, each call a job.

mod act;
mod desk;
mod seats;
mod setting;

use std::sync::Arc;

use tonic::{Request, Response, Status, Streaming};

use self::setting::{Setting, json, training_days};
use super::access::Caller;
use super::compute::Lane;
use super::error::{Error, Result};
use super::handlers::Handlers;
use super::job::{self, Link, Replies};
use super::proto::agent_service_server::AgentService;
use super::proto::evaluate_external_request::Message;
use super::proto::{
    self, BacktestResponse, BidResponse, EvaluateExternalRequest, EvaluateExternalResponse,
    EvaluateRequest, EvaluateResponse, RunRequest, RunResponse, TrainRequest, TrainResponse,
    backtest_response, bid_response, evaluate_external_response, evaluate_response, train_response,
};
use super::{result_files, spec, tensor};
use crate::agent::{self, TrainOptions};
use crate::evaluation::{self, EvaluationOptions, ExternalEvaluation};
use crate::report::Playback;

pub(super) struct Agents(pub Arc<Handlers>);

#[tonic::async_trait]
impl AgentService for Agents {
    type TrainStream = Replies<TrainResponse>;
    type EvaluateStream = Replies<EvaluateResponse>;
    type EvaluateExternalStream = Replies<EvaluateExternalResponse>;
    type EvaluateSeatsStream = Replies<proto::EvaluateSeatsResponse>;
    type BacktestStream = Replies<BacktestResponse>;
    type BidStream = Replies<BidResponse>;
    type RunStream = Replies<RunResponse>;

    async fn run(&self, request: Request<RunRequest>) -> Result<Response<Self::RunStream>, Status> {
        let caller = Caller::of(&request)?;
        let mut request = request.into_inner();
        let game = request.game.take();
        if let Some(recorded) = request.recorded.take() {
            let (handlers, tables) = (self.0.clone(), !request.without_tables);
            let started = match game {
                Some(_) => Err(Error::invalid("give `game` or `recorded`, not both")),
                None => job::start(&self.0, "Run", move |link| {
                    result_files::stream_recorded(&handlers, &recorded, tables, link)
                }),
            };
            let replies = started.or_else(|error| self.0.metrics.call("Run", Err(error)))?;
            return Ok(Response::new(replies));
        }
        let work = move |setting: Setting, link: &Link<_>| {
            let name = result_files::checked_name(&request.report_name)?;
            let (scenario, policies) = (setting.scenario.clone(), setting.opponents(None));
            let playback = Playback::new(name, scenario, policies, request.seed);
            let playback = playback.map_err(Error::invalid)?;
            result_files::stream(&playback, !request.without_tables, link)
        };
        self.start("Run", &caller, game, work).await
    }

    async fn train(
        &self,
        request: Request<TrainRequest>,
    ) -> Result<Response<Self::TrainStream>, Status> {
        let caller = Caller::of(&request)?;
        let mut request = request.into_inner();
        let game = request.game.take();
        let work = move |setting, link: &Link<_>| train(setting, &request, link);
        self.start("Train", &caller, game, work).await
    }

    async fn evaluate(
        &self,
        request: Request<EvaluateRequest>,
    ) -> Result<Response<Self::EvaluateStream>, Status> {
        let caller = Caller::of(&request)?;
        let mut request = request.into_inner();
        let game = request.game.take();
        let work = move |setting, link: &Link<_>| evaluate(setting, &request, link);
        self.start("Evaluate", &caller, game, work).await
    }

    async fn evaluate_external(
        &self,
        request: Request<Streaming<EvaluateExternalRequest>>,
    ) -> Result<Response<Self::EvaluateExternalStream>, Status> {
        let caller = Caller::of(&request)?;
        let mut requests = request.into_inner();
        let first = self.first(&mut requests).await?;
        let Some(Message::Start(mut start)) = first.and_then(|first| first.message) else {
            return Err(Error::invalid("the first message must be `start`").into());
        };
        let game = start.game.take();
        let work =
            move |setting, link: &Link<_>| evaluate_external(setting, &start, requests, link);
        self.start("EvaluateExternal", &caller, game, work).await
    }

    async fn evaluate_seats(
        &self,
        request: Request<Streaming<proto::EvaluateSeatsRequest>>,
    ) -> Result<Response<Self::EvaluateSeatsStream>, Status> {
        use proto::evaluate_seats_request::Message;
        let caller = Caller::of(&request)?;
        let mut requests = request.into_inner();
        let first = self.first(&mut requests).await?;
        let Some(Message::Start(mut start)) = first.and_then(|first| first.message) else {
            return Err(Error::invalid("the first message must be `start`").into());
        };
        let game = start.common.as_mut().and_then(|common| common.game.take());
        let work = move |setting, link: &Link<_>| seats::evaluate(setting, start, requests, link);
        self.start("EvaluateSeats", &caller, game, work).await
    }

    async fn backtest(
        &self,
        request: Request<Streaming<proto::BacktestRequest>>,
    ) -> Result<Response<Self::BacktestStream>, Status> {
        let (caller, mut requests) = (Caller::of(&request)?, request.into_inner());
        let first = self.first(&mut requests).await?.and_then(|it| it.message);
        let Some(proto::backtest_request::Message::Start(mut start)) = first else {
            return Err(Error::invalid("the first message must be `start`").into());
        };
        let game = start.game.take();
        let work = move |setting, link: &Link<_>| desk::backtest(setting, start, requests, link);
        self.start("Backtest", &caller, game, work).await
    }

    async fn bid(
        &self,
        request: Request<Streaming<proto::BidRequest>>,
    ) -> Result<Response<Self::BidStream>, Status> {
        let (caller, mut requests) = (Caller::of(&request)?, request.into_inner());
        let first = self.first(&mut requests).await?.and_then(|it| it.message);
        let Some(proto::bid_request::Message::Start(mut start)) = first else {
            return Err(Error::invalid("the first message must be `start`").into());
        };
        let game = start.game.take();
        let work = move |setting, link: &Link<_>| desk::bid(setting, start, requests, link);
        self.start("Bid", &caller, game, work).await
    }

    async fn act(
        &self,
        request: Request<proto::ActRequest>,
    ) -> Result<Response<proto::ActResponse>, Status> {
        Caller::of(&request)?;
        let (handlers, request) = (self.0.clone(), request.into_inner());
        let work = move || act::act(&handlers, &request);
        let reply = self.0.compute.run(Lane::Chore, work).await;
        Ok(Response::new(self.0.metrics.call("Act", reply)?))
    }
}

impl Agents {
    async fn first<T>(&self, requests: &mut Streaming<T>) -> Result<Option<T>, Status> {
        tokio::select! {
            first = requests.message() => first,
            () = self.0.stopping.cancelled() => Err(Error::ShuttingDown.into()),
        }
    }

    async fn start<T: Send + 'static>(
        &self,
        method: &'static str,
        caller: &Caller,
        game: Option<proto::Game>,
        work: impl FnOnce(Setting, &Link<T>) -> Result<T> + Send + 'static,
    ) -> Result<Response<Replies<T>>, Status> {
        let started = async {
            let mut game = game.ok_or_else(|| Error::invalid("`game` is missing"))?;
            let scenario = self.0.scenario(caller, game.scenario.take()).await?;
            let handlers = self.0.clone();
            job::start(&self.0, method, move |link| {
                work(Setting::read(handlers, scenario, game)?, link)
            })
        };
        // A job that has started is counted when it ends.
        let replies = started
            .await
            .or_else(|error| self.0.metrics.call(method, Err(error)))?;
        Ok(Response::new(replies))
    }
}

fn train(
    mut setting: Setting,
    request: &TrainRequest,
    link: &Link<TrainResponse>,
) -> Result<TrainResponse> {
    use train_response::Event;
    let years = request.years.unwrap_or(TrainOptions::YEARS);
    let options = TrainOptions {
        task: setting.task,
        seats: setting.seats.clone(),
        opponents: setting.opponents(setting.seats.as_deref()),
        seed: request.seed,
        turn_days: TrainOptions::turn_days_of(years).map_err(Error::invalid)?,
        discount: request.discount,
        hold_out: !request.all_days,
        mixed: request.mixed,
    };
    setting.admit(&options)?;
    let watcher = |progress| link.watch(progress, |it| Event::Progress(it).into());
    let training = agent::train(&setting.scenario, &options, &watcher).map_err(Error::invalid)?;
    let (policy, summary_json) = (training.policy.to_bytes().into(), json(&training));
    Ok(Event::Training(proto::Training {
        policy,
        summary_json,
    })
    .into())
}

fn evaluate(
    mut setting: Setting,
    request: &EvaluateRequest,
    link: &Link<EvaluateResponse>,
) -> Result<EvaluateResponse> {
    use evaluate_response::Event;
    let policy = request.policy.as_ref();
    let policy = policy.ok_or_else(|| Error::invalid("`policy` is missing"))?;
    let policy = setting.read_policy(policy)?;
    let seats = policy.bidders().into_iter().map(str::to_owned).collect();
    let report_name = request.report_name.as_deref();
    let options = setting.evaluation(request.options.unwrap_or_default(), Some(seats))?;
    let watcher = |progress| link.watch(progress, |it| Event::Progress(it).into());
    let scores = evaluation::evaluate(&setting.scenario, &policy, &options, &watcher);
    let scores = scores.map_err(Error::invalid)?;
    Ok(EvaluateResponse {
        files: result_files::of_evaluation(&scores, report_name)?,
        event: Some(Event::ScorecardJson(json(&scores))),
    })
}

fn evaluate_external(
    mut setting: Setting,
    start: &proto::ExternalStart,
    mut requests: Streaming<EvaluateExternalRequest>,
    link: &Link<EvaluateExternalResponse>,
) -> Result<EvaluateExternalResponse> {
    use evaluate_external_response::Event;
    let report_name = start.report_name.as_deref();
    let training_days = training_days(start)?;
    let options = setting.evaluation(start.options.unwrap_or_default(), setting.seats.clone())?;
    // The trial starts its episodes before it can tell their size.
    let episode_bytes = 4_000 + 1_000 * setting.scenario.units().len() as u64;
    let episodes = options.episodes.min(EvaluationOptions::MAX_EPISODES);
    let starting = (setting.handlers.memory).reserve(u64::from(episodes) * episode_bytes)?;
    let trial = ExternalEvaluation::new(
        &setting.scenario,
        setting.seats.clone(),
        setting.mode,
        &options,
    );
    let mut trial = trial.map_err(Error::invalid)?;
    drop(starting);
    if start.episodes_at_a_time > 0 {
        trial = trial.at_a_time(start.episodes_at_a_time as usize);
    }
    // A step's observations and actions, each as numbers and as a message, and the last message.
    let seat = &trial.game().seats()[0];
    let step_bytes = 3 * 4 * (seat.features.len() + seat.action_len()) as u64;
    setting.reserve(trial.bytes() + u64::from(episodes) * step_bytes)?;
    link.send(Event::Spec(spec::game_spec(trial.game(), trial.game().seats())).into())?;
    while let Some(observations) = trial.observe() {
        link.send(Event::Observations(tensor::encode(observations)).into())?;
        let Some(Message::Actions(actions)) = link.receive(&mut requests)?.message else {
            return Err(Error::invalid(
                "every message after the first must be `actions`",
            ));
        };
        let actions = tensor::decode(&actions);
        let actions =
            actions.ok_or_else(|| Error::invalid("`actions` must be whole f32 numbers"))?;
        trial.act(&actions).map_err(Error::invalid)?;
    }
    let watcher = |progress| link.watch(progress, |it| Event::Progress(it).into());
    let mut scores = trial.score(&watcher).map_err(Error::invalid)?;
    scores.overlap.trained_on(training_days);
    Ok(EvaluateExternalResponse {
        files: result_files::of_evaluation(&scores, report_name)?,
        event: Some(Event::ScorecardJson(json(&scores))),
    })
}

macro_rules! reply_of_event {
    ($($events:ident => $reply:ident $(without $field:ident)?),+) => {$(
        impl From<$events::Event> for $reply {
            fn from(event: $events::Event) -> Self {
                Self { event: Some(event), $($field: Vec::new())? }
            }
        }
    )+};
}

reply_of_event! {
    backtest_response => BacktestResponse,
    bid_response => BidResponse,
    train_response => TrainResponse,
    evaluate_response => EvaluateResponse without files,
    evaluate_external_response => EvaluateExternalResponse without files
}
