//! One episode, played for its summary, its report and the files of `run --out`.

use std::io;
use std::sync::Arc;

use super::records::Records;
use super::trace::Trace;
use crate::agent::Policies;
use crate::env::{Action, Episode, Game, GameConfig, GameError, Outcome, Scratch, episode_key};
use crate::report::output::{Sink, json_bytes};
use crate::report::page::Report;
use crate::report::provenance::Provenance;
use crate::report::summary::Summary;
use crate::scenario::Scenario;
use crate::stored::{RecordedEpisode, SeatAction};

pub struct Playback {
    title: String,
    /// Which episode it is, such as `seed 4`.
    origin: String,
    game: Arc<Game>,
    start: Episode,
    /// For each step, each seat's action. `None`: the whole episode, on autopilot.
    steps: Option<Vec<Vec<SeatAction>>>,
    /// The bidders that do not follow their built-in strategy.
    with_policy: Vec<String>,
}

pub struct Played {
    pub summary: Summary,
    pub report: Report,
}

impl Playback {
    /// The first episode that a single environment has with this seed.
    pub fn new(
        title: &str,
        scenario: Arc<Scenario>,
        policies: Policies,
        seed: u64,
    ) -> Result<Self, GameError> {
        let with_policy = policies.iter().map(|(bidder, _)| bidder.clone()).collect();
        let config = GameConfig {
            seats: Some(Vec::new()),
            policies,
            ..GameConfig::default()
        };
        let game = Game::new(scenario, config)?;
        Ok(Self {
            title: title.to_owned(),
            origin: format!("seed {seed}"),
            start: game.start(episode_key(seed, 0, 0)),
            steps: None,
            game: Arc::new(game),
            with_policy,
        })
    }

    pub fn recorded(episode: RecordedEpisode) -> Self {
        let RecordedEpisode {
            scenario: title,
            environment,
            number,
            game,
            start,
            steps,
        } = episode;
        let has_acted = |bidder: usize| {
            let seat = game.seats().iter().position(|seat| seat.bidder == bidder);
            let mut own = seat
                .iter()
                .flat_map(|&seat| steps.iter().map(move |step| &step[seat]));
            own.any(|action| matches!(action, SeatAction::Values(..)))
        };
        let bidders = game.scenario().bidders().iter().enumerate();
        let with_policy = bidders.filter(|&(index, _)| game.has_policy(index) || has_acted(index));
        Self {
            title,
            origin: format!("episode {number} of environment {environment} in a recording"),
            with_policy: with_policy.map(|(_, bidder)| bidder.name.clone()).collect(),
            game,
            start,
            steps: Some(steps),
        }
    }

    pub fn days(&self) -> u32 {
        self.game.scenario().settings().days
    }

    /// Plays it, and hands every file to `sink`. Without `tables` there are no CSV files.
    pub fn write(&self, sink: &mut dyn Sink, tables: bool) -> io::Result<Played> {
        let scenario = self.game.scenario();
        let mut trace = Trace::with_policies(scenario, self.with_policy.clone());
        let mut records = tables.then(|| Records::new(scenario)).transpose()?;
        let (mut episode, mut scratch) = (self.start.clone(), Scratch::default());
        let mut recorded = self.steps.as_ref().map(|steps| steps.iter());
        while !self.game.is_over(&episode) {
            let actions = match recorded.as_mut().map(Iterator::next) {
                Some(None) => break,
                actions => actions.flatten(),
            };
            let action = |seat: usize| actions.map_or(Action::Autopilot, |it| it[seat].as_action());
            sink.reach_day(episode.day())?;
            let mut written = Ok(());
            let watch = |outcome: &Outcome| {
                trace.add(outcome);
                if let (Some(records), true) = (&mut records, written.is_ok()) {
                    written = records.add(outcome, sink);
                }
            };
            (self.game).step(&mut episode, action, &mut scratch, watch);
            written?;
        }
        if let Some(records) = records {
            records.finish(sink)?;
        }
        let lead = format!("{} hours, {}.", trace.summary.hours, self.origin);
        let provenance = Provenance::of([&**scenario]);
        let lead = [lead, provenance.sentence()]
            .into_iter()
            .chain(trace.real_days());
        let data = provenance.section(scenario.source().notes());
        let report = Report::new(&self.title, Vec::from_iter(lead).join(" "))
            .sections(trace.sections())
            .section(data);
        trace.summary.provenance = Some(provenance);
        sink.append("summary.json", &json_bytes(&trace.summary)?)?;
        sink.append("resolved-scenario.toml", scenario.to_toml().as_bytes())?;
        match trace.merit_orders().next() {
            Some(picture) => sink.append("merit-order.svg", picture.svg().as_bytes())?,
            None => sink.omit("merit-order.svg"),
        }
        sink.append("report.html", report.html().as_bytes())?;
        Ok(Played {
            summary: trace.summary,
            report,
        })
    }
}
