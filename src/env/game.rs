//! A scenario with a task and seats: everything about an environment that never changes.

use std::sync::Arc;

use jiff::Timestamp;

use super::action::{self, Action, ActionError};
use super::config::{ActionMode, GameConfig, Task};
use super::episode::Episode;
use super::observation::{self, Feature, Layout};
use super::outcome::Outcome;
use super::scratch::Scratch;
use super::seat::Seat;
use super::setup::{GameError, Setup};
use super::shortcuts::Shortcut;
use super::state::{Page, Part};
use super::step;
use super::view::View;
use crate::market::Auction;
use crate::random::Key;
use crate::scenario::{Component, Scenario};
use crate::series::Day;

pub struct Game {
    pub(crate) setup: Setup,
    action_mode: ActionMode,
    seats: Vec<Seat>,
    /// What each seat observes.
    layouts: Vec<Layout>,
    blank: Episode,
}

impl Game {
    pub fn new(scenario: Arc<Scenario>, config: GameConfig) -> Result<Self, GameError> {
        Self::with_shortcuts(scenario, config, &Shortcut::ALL)
    }

    /// The same game with only some of the short cuts. It gives the same bits.
    pub fn with_shortcuts(
        scenario: Arc<Scenario>,
        config: GameConfig,
        shortcuts: &[Shortcut],
    ) -> Result<Self, GameError> {
        let mut setup = Setup::new(scenario, &config, shortcuts)?;
        let blank = Episode::blank(&setup);
        let describe = |setup: &Setup, bidder: usize, task| {
            let state = &blank.market;
            observation::describe(View { setup, state }, &setup.players[bidder], task)
        };
        for bidder in 0..setup.players.len() {
            if setup.players[bidder].policy.is_some() {
                let layout = |task| describe(&setup, bidder, task).0;
                setup.players[bidder].policy_layouts = [Task::Capacity, Task::Energy].map(layout);
            }
        }
        let seat = |&bidder: &usize| {
            let (layout, features) = describe(&setup, bidder, setup.task);
            let player = &setup.players[bidder];
            (
                Seat::new(&setup, player, config.action_mode, features),
                layout,
            )
        };
        let (seats, layouts): (Vec<Seat>, _) = setup.seated.iter().map(seat).unzip();
        for column in setup.scenario.source().features() {
            let is_named = |feature: &&Feature| feature.name == column.name;
            if seats
                .iter()
                .any(|seat| seat.features.iter().filter(is_named).count() > 1)
            {
                return Err(GameError::FeatureNamedTwice(column.name.clone()));
            }
        }
        Ok(Self {
            setup,
            action_mode: config.action_mode,
            seats,
            layouts,
            blank,
        })
    }

    pub fn scenario(&self) -> &Arc<Scenario> {
        &self.setup.scenario
    }

    /// The task as it is played: `energy` without a capacity auction, and `joint` in place of
    /// `interleaved` under real gates.
    pub fn task(&self) -> Task {
        self.setup.task
    }

    pub fn action_mode(&self) -> ActionMode {
        self.action_mode
    }

    #[inline]
    pub fn seats(&self) -> &[Seat] {
        &self.seats
    }

    /// The auctions that take bids, from the seats or from their autopilots.
    pub fn auctions(&self) -> impl Iterator<Item = Auction> + use<> {
        self.scenario().auctions()
    }

    /// Whether the seats decide this auction's bids.
    pub fn has_steps(&self, kind: Auction) -> bool {
        self.setup.has_steps(kind)
    }

    /// The relative values of a component's discrete choices. A larger index wraps round.
    #[inline]
    pub fn grid(&self, kind: Auction, component: Component) -> &[f64] {
        &self.setup.grids[kind][component as usize]
    }

    pub fn steps_per_episode(&self) -> u64 {
        self.setup.schedule.decided_steps() as u64 * u64::from(self.setup.settings().days)
    }

    /// Whether a batch steps eight of its episodes at once.
    #[inline]
    pub fn has_lanes(&self) -> bool {
        self.setup.shortcuts.has_lanes
    }

    /// The memory that one episode's state takes.
    pub fn bytes_per_episode(&self) -> usize {
        size_of::<Episode>() + self.blank.heap_bytes()
    }

    /// An episode of the right size, before its series are drawn.
    pub(crate) fn blank(&self) -> Episode {
        self.blank.clone()
    }

    pub fn start(&self, key: Key) -> Episode {
        let mut episode = self.blank();
        self.restart(&mut episode, key, &mut Scratch::default());
        episode
    }

    /// Starts a new episode in the memory of an old one.
    pub fn restart(&self, episode: &mut Episode, key: Key, scratch: &mut Scratch) {
        self.restart_on(episode, key, None, scratch);
    }

    /// The same, on the real day that has this place in the series, if one is given.
    pub fn restart_on(
        &self,
        episode: &mut Episode,
        key: Key,
        place: Option<usize>,
        scratch: &mut Scratch,
    ) {
        step::start(&self.setup, episode, (key, place), scratch);
    }

    /// Whether a trained policy bids for this bidder, or is its autopilot.
    pub fn has_policy(&self, bidder: usize) -> bool {
        self.setup.players[bidder].policy.is_some()
    }

    /// The real day that it stands in. Generated series have no dates.
    pub fn date(&self, episode: &Episode) -> Option<Day> {
        self.scenario()
            .source()
            .date(&episode.market.zones[0].cursor)
    }

    /// When the next step's product starts, on real series, unless the clock skips that hour.
    pub fn time(&self, episode: &Episode) -> Option<Timestamp> {
        let step = episode.market.clock.next(&self.setup);
        let cursor = episode.market.cursor_for(step);
        self.scenario().source().time(cursor, step.quarter())
    }

    /// Gives an episode another future. What its bidders know already stays as it is.
    pub fn reseed(&self, episode: &mut Episode, key: Key) {
        episode.market.reseed(&self.setup, key);
    }

    /// Whether an episode that was read from outside is safe to play.
    pub fn accepts(&self, episode: &Episode) -> bool {
        episode.is_possible(&self.setup)
    }

    #[inline]
    pub fn next(&self, episode: &Episode) -> Auction {
        episode.market.clock.next(&self.setup).auction
    }

    /// The episode's day on which the next step's product is delivered.
    pub fn next_day(&self, episode: &Episode) -> u32 {
        let clock = &episode.market.clock;
        clock.delivery_day(clock.next(&self.setup))
    }

    /// The quarter-hour of the day in which the next step's product starts.
    #[inline]
    pub fn next_quarter(&self, episode: &Episode) -> usize {
        episode.market.clock.next(&self.setup).quarter()
    }

    /// By product and direction, the MW that a unit has been awarded so far for today or tomorrow.
    /// It is empty for an auction that is not cleared at its gate.
    pub fn awarded_mw(
        &self,
        episode: &Episode,
        auction: Auction,
        day: u32,
        unit: usize,
    ) -> Vec<[f64; 2]> {
        let (setup, awards) = (&self.setup, &episode.market.awards);
        let products =
            (0..setup.capacity_products()).filter(|_| setup.gated_auctions.contains(&auction));
        let pages = products.map(|product| Page::of(setup, day, auction, product));
        pages
            .map(|page| awards.of_units(setup, page)[unit].map(|it| it.awarded_mw))
            .collect()
    }

    /// An episode that is over stands at the start of the day after its last.
    #[inline]
    pub fn is_over(&self, episode: &Episode) -> bool {
        episode.day() >= self.setup.settings().days
    }

    /// Whether the next step ends the episode.
    #[inline]
    pub fn is_last_step(&self, episode: &Episode) -> bool {
        episode.market.clock.is_last_step(&self.setup)
    }

    /// Writes what a seat sees before the next step.
    #[inline(always)]
    pub fn observe(&self, episode: &Episode, seat: usize, observation: &mut [f32]) {
        let (view, player) = (self.view(episode), self.setup.at_seat(seat));
        observation::write(
            view,
            player,
            &self.layouts[seat],
            view.next_step(),
            observation,
        );
    }

    /// In the discrete mode, it takes the nearest value on each grid.
    pub fn true_cost_action(&self, episode: &Episode, seat: usize, action: &mut [f32]) {
        let player = self.setup.at_seat(seat);
        action::write_true_cost(self.view(episode), player, self.action_mode, action);
    }

    /// Whether [`Game::step`] may be given this action.
    pub fn check(&self, episode: &Episode, seat: usize, action: Action) -> Result<(), ActionError> {
        let (player, choices) = (self.setup.at_seat(seat), &self.seats[seat].choices);
        action::check(self.view(episode), player, choices, action)
    }

    /// Plays one step, and shows each delivered energy product to `watch`. The seats' actions must
    /// have passed [`Game::check`].
    #[inline]
    pub fn step<'a>(
        &self,
        episode: &mut Episode,
        actions: impl Fn(usize) -> Action<'a>,
        scratch: &mut Scratch,
        mut watch: impl FnMut(&Outcome),
    ) {
        scratch.fit(&self.setup);
        step::play(&self.setup, episode, &actions, scratch, Some(&mut watch));
    }

    /// Plays a whole episode with every seat on autopilot.
    pub fn play(&self, key: Key, mut watch: impl FnMut(&Outcome)) {
        let (mut episode, mut scratch) = (self.start(key), Scratch::default());
        while !self.is_over(&episode) {
            self.step(
                &mut episode,
                |_| Action::Autopilot,
                &mut scratch,
                &mut watch,
            );
        }
    }

    #[inline]
    fn view<'a>(&'a self, episode: &'a Episode) -> View<'a> {
        let (setup, state) = (&self.setup, &episode.market);
        View { setup, state }
    }
}
