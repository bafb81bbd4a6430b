//! `EvaluateSeats`: scoring several seats, with the caller playing some of them or some rivals.

use tonic::Streaming;

use super::setting::{Setting, json, training_days};
use crate::agent::Cancelled;
use crate::evaluation::{Caller, LiveEvaluation, Question, Roster};
use crate::server::error::{Error, Result};
use crate::server::job::Link;
use crate::server::proto::evaluate_seats_request::Message;
use crate::server::proto::evaluate_seats_response::Event;
use crate::server::proto::{self, EvaluateSeatsRequest, EvaluateSeatsResponse};
use crate::server::{result_files, spec, tensor};

pub(super) fn evaluate(
    mut setting: Setting,
    start: proto::SeatsStart,
    requests: Streaming<EvaluateSeatsRequest>,
    link: &Link<EvaluateSeatsResponse>,
) -> Result<EvaluateSeatsResponse> {
    let common = start.common.unwrap_or_default();
    let training_days = training_days(&common)?;
    let mut played = setting.seats.clone().unwrap_or_default();
    played.retain(|seat| !start.opponents.contains(seat));
    let trained = start.scored.iter().map(|file| setting.read_policy(file));
    let roster = Roster {
        trained: trained.collect::<Result<_>>()?,
        played,
        opponents: start.opponents,
        mode: setting.mode,
        width: common.episodes_at_a_time as usize,
    };
    let mut scored = roster.played.clone();
    let bidders = roster.trained.iter().flat_map(|policy| policy.bidders());
    scored.extend(bidders.map(str::to_owned));
    let options = setting.evaluation(common.options.unwrap_or_default(), Some(scored))?;
    let evaluation = LiveEvaluation::new(&setting.scenario, roster, &options);
    let evaluation = evaluation.map_err(Error::invalid)?;
    setting.reserve(evaluation.bytes())?;

    let game = evaluation.game();
    link.send(reply(Event::Spec(spec::game_spec(game, game.seats()))))?;
    let watcher = |progress| link.watch(progress, |it| reply(Event::Progress(it)));
    let mut caller = Stream::new(
        (link, requests),
        |question| reply(Event::Observations(question)),
        |request| match request.message? {
            Message::Actions(actions) => Some(actions),
            Message::Start(_) => None,
        },
    );
    if start.profits_only {
        let profits = evaluation.profits(&mut caller, &watcher);
        let profits = profits.map_err(|error| caller.failure.unwrap_or(Error::invalid(error)))?;
        return Ok(reply(Event::ScorecardJson(json(&profits))));
    }
    let scores = evaluation.score(&mut caller, &watcher);
    let mut scores = scores.map_err(|error| caller.failure.unwrap_or(Error::invalid(error)))?;
    scores.overlap.trained_on(training_days);
    Ok(EvaluateSeatsResponse {
        files: result_files::of_evaluation(&scores, common.report_name.as_deref())?,
        event: Some(Event::ScorecardJson(json(&scores))),
    })
}

fn reply(event: Event) -> EvaluateSeatsResponse {
    EvaluateSeatsResponse {
        event: Some(event),
        files: Vec::new(),
    }
}

/// The caller, at the other end of the call.
pub(super) struct Stream<'a, Request, Reply> {
    link: &'a Link<Reply>,
    requests: Streaming<Request>,
    /// Put a question into a reply, and take the answer out of a request.
    question: fn(proto::SeatObservations) -> Reply,
    answer: fn(Request) -> Option<proto::SeatActions>,
    /// Why it gave no answer.
    pub failure: Option<Error>,
}

impl<'a, Request, Reply> Stream<'a, Request, Reply> {
    pub fn new(
        (link, requests): (&'a Link<Reply>, Streaming<Request>),
        question: fn(proto::SeatObservations) -> Reply,
        answer: fn(Request) -> Option<proto::SeatActions>,
    ) -> Self {
        Self {
            link,
            requests,
            question,
            answer,
            failure: None,
        }
    }

    fn exchange(&mut self, question: Question) -> Result<Vec<Vec<f32>>> {
        let count = question.observations.len();
        let encode = |(seat, rows): (&str, Vec<f32>)| (seat.to_owned(), tensor::encode(rows));
        let (seats, observations) = question.observations.into_iter().map(encode).unzip();
        self.link.send((self.question)(proto::SeatObservations {
            seats,
            observations,
            first_episode: question.first_episode,
            step: question.step,
        }))?;
        let Some(answer) = (self.answer)(self.link.receive(&mut self.requests)?) else {
            return Err(Error::invalid(
                "every message after the first must be `actions`",
            ));
        };
        let actions: Option<Vec<_>> = answer.actions.iter().map(|it| tensor::decode(it)).collect();
        actions
            .filter(|actions| actions.len() == count)
            .ok_or_else(|| {
                Error::invalid("`actions` must be whole f32 numbers for each seat that was shown")
            })
    }
}

impl<Request, Reply> Caller for Stream<'_, Request, Reply> {
    fn ask(&mut self, question: Question) -> Result<Vec<Vec<f32>>, Cancelled> {
        self.exchange(question).map_err(|failure| {
            self.failure = Some(failure);
            Cancelled
        })
    }
}
