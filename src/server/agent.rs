//! `AgentService`: training and evaluation, each call a job.

use std::sync::Arc;

use tonic::{Request, Response, Status, Streaming};

use super::access::Caller;
use super::config::Limits;
use super::error::{Error, Result};
use super::handlers::Handlers;
use super::job::{self, Link, Replies};
use super::proto::agent_service_server::AgentService;
use super::proto::evaluate_external_request::Message;
use super::proto::{
    self, EvaluateExternalRequest, EvaluateExternalResponse, EvaluateRequest, EvaluateResponse,
    RunRequest, RunResponse, TrainRequest, TrainResponse, evaluate_external_response,
    evaluate_response, train_response,
};
use super::quota::Reservation;
use super::{result_files, spec, tensor};
use crate::agent::{self, FittedPolicy, Policies, TrainOptions};
use crate::bidders::Strategy;
use crate::env::{ActionMode, Task};
use crate::evaluation::{self, EvaluationOptions, ExternalEvaluation};
use crate::report::Playback;
use crate::scenario::Scenario;

pub(super) struct Agents(pub Arc<Handlers>);

#[tonic::async_trait]
impl AgentService for Agents {
    type TrainStream = Replies<TrainResponse>;
    type EvaluateStream = Replies<EvaluateResponse>;
    type EvaluateExternalStream = Replies<EvaluateExternalResponse>;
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
        let first = tokio::select! {
            first = requests.message() => first?,
            () = self.0.stopping.cancelled() => return Err(Error::ShuttingDown.into()),
        };
        let Some(Message::Start(mut start)) = first.and_then(|first| first.message) else {
            return Err(Error::invalid("the first message must be `start`").into());
        };
        let game = start.game.take();
        let work =
            move |setting, link: &Link<_>| evaluate_external(setting, &start, requests, link);
        self.start("EvaluateExternal", &caller, game, work).await
    }
}

impl Agents {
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

/// A job's game, validated.
struct Setting {
    handlers: Arc<Handlers>,
    scenario: Arc<Scenario>,
    task: Option<Task>,
    mode: ActionMode,
    seats: Option<Vec<String>>,
    /// Each policy of the game, and whether it plays all the bidders that it knows.
    policies: Vec<(Policies, bool)>,
    memory: Vec<Reservation>,
}

impl Setting {
    fn read(handlers: Arc<Handlers>, scenario: Arc<Scenario>, game: proto::Game) -> Result<Self> {
        let has_task = game.task != i32::from(proto::Task::Unspecified);
        let mut setting = Self {
            handlers,
            scenario,
            task: has_task.then(|| spec::task(game.task)).transpose()?,
            mode: spec::action_mode(game.action_mode)?,
            seats: Some(game.seats).filter(|seats| !seats.is_empty()),
            policies: Vec::new(),
            memory: Vec::new(),
        };
        for policy in &game.policies {
            let seats = setting.read_policy(policy)?.seats(&setting.scenario);
            setting
                .policies
                .push((seats.map_err(Error::invalid)?, policy.bidders.is_empty()));
        }
        Ok(setting)
    }

    /// A policy that names no bidders leaves `seats` to the job, if it knows others too.
    fn opponents(&self, seats: Option<&[String]>) -> Policies {
        let is_rival = |name: &String| !seats.unwrap_or_default().contains(name);
        let mut opponents = Policies::new();
        for (bidders, is_whole) in &self.policies {
            let yields = *is_whole && bidders.iter().any(|(name, _)| is_rival(name));
            let playing = bidders.iter().filter(|(name, _)| !yields || is_rival(name));
            opponents.extend(playing.cloned());
        }
        opponents
    }

    fn limits(&self) -> &Limits {
        &self.handlers.config.limits
    }

    /// Holds memory until the job ends.
    fn reserve(&mut self, bytes: u64) -> Result<()> {
        self.memory.push(self.handlers.memory.reserve(bytes)?);
        Ok(())
    }

    fn read_policy(&mut self, policy: &proto::Policy) -> Result<FittedPolicy> {
        let (bytes, limit) = (policy.content.len() as u64, self.limits().max_upload_bytes);
        Error::unless_within("a policy's size in bytes", bytes, limit, "max-upload-bytes")?;
        self.reserve(4 * bytes)?;
        let whole = FittedPolicy::from_bytes(&policy.content).map_err(Error::invalid)?;
        if policy.bidders.is_empty() {
            return Ok(whole);
        }
        whole.of(&policy.bidders).map_err(Error::invalid)
    }

    /// Refuses training that is too long, and holds the memory that it needs.
    fn admit(&mut self, training: &TrainOptions) -> Result<()> {
        let (days, limit) = (training.turn_days.into(), self.limits().max_days);
        Error::unless_within(
            "a turn of training in days",
            days,
            limit.max(365),
            "max-days",
        )?;
        self.reserve(training.bytes(&self.scenario) + network_bytes(training, &self.scenario))
    }

    /// The options for scoring `seats`, within the server's limits.
    fn evaluation(
        &mut self,
        message: proto::EvaluationOptions,
        seats: Option<Vec<String>>,
    ) -> Result<EvaluationOptions> {
        let years = message.best_response_years.unwrap_or(TrainOptions::YEARS);
        let turn_days = EvaluationOptions::best_response_days_of(years).map_err(Error::invalid)?;
        let opponents = self.opponents(seats.as_deref());
        self.admit(&TrainOptions {
            task: self.task,
            seats,
            turn_days,
            ..TrainOptions::default()
        })?;
        let (days, limit) = (
            message.search_days.unwrap_or(0).into(),
            self.limits().max_days,
        );
        Error::unless_within("`search_days`", days, limit, "max-days")?;
        let usual = EvaluationOptions::default();
        Ok(EvaluationOptions {
            task: self.task,
            seed: message.seed,
            episodes: message.episodes.unwrap_or(usual.episodes),
            opponents,
            hold_out: !message.all_days,
            search_days: message.search_days,
            hindsight_products: message.hindsight_products,
            best_response_days: turn_days,
        })
    }
}

/// The learners' networks, with their optimisers and minibatches, however short the training.
fn network_bytes(training: &TrainOptions, scenario: &Scenario) -> u64 {
    const SEAT_BYTES: u64 = 600 << 10;
    const UNIT_BYTES: u64 = 550 << 10;
    let learners = scenario
        .bidders()
        .iter()
        .filter(|bidder| match &training.seats {
            Some(seats) => seats.contains(&bidder.name),
            None => bidder.seat || bidder.strategy == Strategy::FittedQ,
        });
    learners
        .map(|bidder| SEAT_BYTES + UNIT_BYTES * bidder.units.len() as u64)
        .sum()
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
    let training_days = Some(&start.training_days).filter(|days| !days.is_empty());
    let training_days = training_days.map(|days| days.parse()).transpose();
    let training_days = training_days
        .map_err(|_: String| Error::invalid("`training_days` must be written as FROM..TO"))?;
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

fn json(value: &impl serde::Serialize) -> String {
    serde_json::to_string(value).expect("results are plain data")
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
    train_response => TrainResponse,
    evaluate_response => EvaluateResponse without files,
    evaluate_external_response => EvaluateExternalResponse without files
}
