//! One moment of an environment, as a picture or as sections of a page.

use super::reel::Reel;
use super::{awards, known};
use crate::env::{Episode, Game};
use crate::market::{Auction, Location, QUARTERS_PER_DAY};
use crate::report::auction_side::{AuctionSide, Local};
use crate::report::chart::{Key, Mark, MeritOrder, OWN_COLOURS, Plotted, Sheet, TimeChart};
use crate::report::storage_use::is_cross_market;
use crate::report::text::{clock, day_name, euros, number, shortened};
use crate::report::time_charts::{self, Price};
use crate::report::timeline::Timeline;
use crate::report::{Section, Table, losses, offers};

/// Whom a scene is for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Viewer {
    /// The batch's owner, who may see every bid.
    Owner,
    /// A seat by its index. It sees its own bids, and what its observations have told it.
    Seat(usize),
}

impl Viewer {
    /// The seats that it may see, as indices with their names.
    pub fn seats(self, game: &Game) -> Vec<(usize, &str)> {
        let seats = game.seats().iter().map(|seat| &*seat.name).enumerate();
        seats
            .filter(|&(seat, _)| self == Self::Owner || self == Self::Seat(seat))
            .collect()
    }
}

pub struct Scene {
    /// The bids that are due. `None` once the episode has ended.
    pub next: Option<String>,
    /// Since when the profits count, if not since the episode's start.
    pub(super) since: Option<String>,
    pub(super) seats: Vec<Timeline>,
    /// Of the first seat's zone.
    pub(super) market: Timeline,
    auctions: Vec<Auction>,
    pub(super) is_cross_market: bool,
    awards_ahead: Option<Table>,
    slices_note: Option<&'static str>,
    /// Of the last delivered product. Only the owner has them.
    pub(super) merit_orders: Vec<MeritOrder>,
    price: Price,
    losses: Vec<String>,
}

/// A time, given as quarter-hours since the episode's start.
fn time(quarter: usize) -> String {
    let (day, quarter) = (quarter / QUARTERS_PER_DAY, quarter % QUARTERS_PER_DAY);
    format!("day {day}, {}", clock(quarter))
}

fn next_bids(game: &Game, episode: &Episode) -> String {
    let day = match game.next_day(episode) > episode.day() {
        true => "tomorrow".to_owned(),
        false => day_name(episode.day(), game.date(episode)),
    };
    let auction = match game.next(episode) {
        Auction::Fcr => "FCR",
        other => other.name(),
    };
    format!(
        "the {auction} bids for {day}, {}",
        clock(game.next_quarter(episode))
    )
}

impl Scene {
    /// The size of [`Self::svg`], in pixels.
    pub const SIZE: (u32, u32) = (1280, 720);

    /// Plays the reel again. It shows the last 24 hours.
    pub fn of(reel: &Reel, viewer: Viewer) -> Self {
        let (game, delivered) = (reel.game(), reel.delivered());
        let scenario = game.scenario();
        let start = (delivered.end.saturating_sub(QUARTERS_PER_DAY)).max(delivered.start);
        let mut market = Timeline::of_market(start..start + QUARTERS_PER_DAY, 1);
        let (mut bidders, mut seats) = (Vec::new(), Vec::new());
        for (rank, (seat, _)) in viewer.seats(game).into_iter().enumerate() {
            let bidder = game.seats()[seat].bidder;
            let mut timeline = market.clone().with_bidder(scenario, bidder, rank);
            timeline.earlier_profit_eur = reel.earlier_profit(seat);
            bidders.push(bidder);
            seats.push(timeline);
        }
        market.location = seats.first().map_or(Location::Home, |seat| seat.location);
        let is_shown = |side: &AuctionSide| viewer == Viewer::Owner && side.has_merit_order();
        let shown = Vec::from_iter(AuctionSide::held_in(scenario).filter(is_shown));
        let mut merit_orders: Vec<_> = shown.iter().map(|&it| offers::none_yet(it)).collect();
        let episode = reel.replay(|outcome, is_last| {
            seats.iter_mut().for_each(|seat| seat.add(outcome));
            market.add(outcome);
            if is_last {
                let local = Local::new(outcome, market.location);
                for (order, &auction) in merit_orders.iter_mut().zip(&shown) {
                    *order = offers::of_seats(scenario, &bidders, local, auction);
                }
            }
        });
        if viewer != Viewer::Owner {
            let known = known::to_a_seat(game, &episode, delivered.end);
            for timeline in seats.iter_mut().chain([&mut market]) {
                timeline.withhold(known);
            }
        }
        let holdings = seats.iter().map(|seat| seat.holding);
        Self {
            next: (!game.is_over(&episode)).then(|| next_bids(game, &episode)),
            since: (reel.first_quarter() > 0).then(|| time(reel.first_quarter())),
            awards_ahead: awards::ahead(game, &episode, &bidders),
            losses: losses::explain(scenario, bidders.into_iter().zip(holdings)),
            seats,
            market,
            auctions: scenario.auctions().collect(),
            is_cross_market: is_cross_market(scenario),
            slices_note: offers::slices_note(scenario),
            merit_orders,
            price: match viewer {
                Viewer::Owner => Price::Marginal,
                Viewer::Seat(_) => Price::Paid,
            },
        }
    }

    /// Where the episode stands.
    pub fn moment(&self) -> String {
        let next = self.next.as_ref();
        next.map_or("the episode has ended".to_owned(), |bids| {
            format!("next are {bids}")
        })
    }

    /// Whether nothing has been delivered since the reel began.
    pub fn is_empty(&self) -> bool {
        self.market.periods.is_empty()
    }

    pub(super) fn profit_title(&self) -> String {
        let since = self.since.as_ref();
        since.map_or("Profit so far".to_owned(), |time| {
            format!("Profit since {time}")
        })
    }

    /// By the seats that the viewer may see.
    pub fn profits_eur(&self) -> impl Iterator<Item = f64> {
        self.seats.iter().map(Timeline::profit_so_far_eur)
    }

    /// A seat's name, profit and charge.
    pub(super) fn standing(seat: &Timeline) -> String {
        let (name, profit) = (shortened(&seat.name, 20), euros(seat.profit_so_far_eur()));
        match charge(seat) {
            Some(charge) => format!("{name}: profit {profit}, charge {charge}"),
            None => format!("{name}: profit {profit}"),
        }
    }

    /// How the stores of a seat fared in the last 24 hours, where a battery has further markets.
    pub(super) fn storage_line(&self, seat: &Timeline) -> Option<String> {
        let figures = seat
            .storage_use()
            .figures()
            .filter(|_| self.is_cross_market)?;
        let ([by_volume, by_time], cycles) = (figures.cuts(), cycles(seat));
        Some(format!(
            "24 h: {cycles} cycles, {by_volume} of awards cut, in {by_time} of quarter-hours"
        ))
    }

    /// The first seat's FCR bids, which have no merit order to stand in.
    pub(super) fn fcr_bids(&self) -> Option<TimeChart> {
        let seat = self
            .seats
            .first()
            .filter(|_| self.auctions.contains(&Auction::Fcr))?;
        Some(seat.bids(AuctionSide::FCR, self.price))
    }

    /// Energy prices, the imbalance, the profits, and the charge if a seat has one.
    pub(super) fn recent(&self) -> Vec<TimeChart> {
        let profits = time_charts::profits(&self.profit_title(), &self.market, &self.seats);
        let charts = [
            self.market.prices(Auction::Energy, self.price),
            self.market.imbalance(),
            profits,
        ];
        charts
            .into_iter()
            .chain(time_charts::charges(&self.seats))
            .collect()
    }

    /// One picture, in the light scheme. `name` is the scenario's.
    pub fn svg(&self, name: &str) -> String {
        let seats = self.seats.iter().flat_map(|seat| {
            let standing = Key::new(Self::standing(seat), Mark::Pointer, seat.colour);
            let storage = self.storage_line(seat);
            [standing]
                .into_iter()
                .chain(storage.map(|it| Key::new(it, Mark::Line, seat.colour)))
        });
        // A row has room for four, and the merit orders show the activations too.
        let mut recent = self.recent();
        if let Some(fcr) = self.fcr_bids() {
            recent[1] = fcr;
        }
        let sheet = Sheet {
            width: Self::SIZE.0.into(),
            height: Self::SIZE.1.into(),
            title: Some(format!("{}: {}", shortened(name, 40), self.moment())),
            keys: seats.chain(MeritOrder::marks("accepted")).collect(),
            rows: vec![row(&self.merit_orders), row(&recent)],
            follows_scheme: false,
        };
        sheet.svg()
    }

    /// The first seats' profit and charge, as labels and values.
    pub fn figures(&self) -> Vec<(String, String)> {
        let mut figures = Vec::new();
        for (seat, eur) in self.seats.iter().zip(self.profits_eur()).take(OWN_COLOURS) {
            let label = format!("{}: {}", seat.name, self.profit_title().to_lowercase());
            figures.push((label, euros(eur)));
            figures.extend(charge(seat).map(|mwh| (format!("{}: charge", seat.name), mwh)));
        }
        figures
    }

    /// The same pictures for a page, and each seat's bids.
    pub fn sections(&self) -> Vec<Section> {
        let merit_orders = Section::new("The last auctions")
            .text(
                "A triangle points at a seat's bid, and the dotted line is its true cost. Rivals \
                 are grey. Solid bids were accepted.",
            )
            .texts(self.slices_note)
            .charts(self.merit_orders.iter().cloned());
        let bids = self.seats.iter().take(OWN_COLOURS).flat_map(|seat| {
            let sides = self.auctions.iter().copied().flat_map(AuctionSide::of);
            sides.map(|side| seat.bids(side, self.price))
        });
        let withheld = (self.price == Price::Paid).then_some(
            "A seat sees a price, an activation or its charge here only once its observations have \
             told it, so the latest are missing.",
        );
        let left_out = (self.seats.len() > OWN_COLOURS).then(|| {
            let count = self.seats.len();
            format!("Only the first {OWN_COLOURS} of the {count} seats have figures and bids here.")
        });
        let day = Section::new("The last 24 hours")
            .texts(withheld)
            .charts(self.recent())
            .texts(&self.losses);
        let bids = Section::new("Bids against the price")
            .texts(left_out)
            .charts(bids);
        let merit_orders = Some(merit_orders).filter(|_| !self.merit_orders.is_empty());
        let stores = self.seats.iter().take(OWN_COLOURS).filter_map(|seat| {
            let section =
                Section::new(format!("The storage of {} in the last 24 hours", seat.name));
            let cuts = seat.storage_use().figures()?.cut_cards();
            let section = section.figures([("Full cycles", cycles(seat))].into_iter().chain(cuts));
            Some(section.charts(seat.storage_charts(self.auctions.iter().copied())))
        });
        let awards = self.awards_ahead.clone();
        let awards = awards.map(|table| Section::new("Today and tomorrow").table(table));
        let sections = merit_orders.into_iter().chain([day]).chain(stores);
        sections.chain(awards).chain([bids]).collect()
    }
}

/// Those that it has made. A rate for a day would mislead before a day has passed.
fn cycles(seat: &Timeline) -> String {
    let full_mwh = seat.storage_mwh.unwrap_or(f64::INFINITY);
    number(seat.storage_use().drawn_mwh / full_mwh, 2)
}

fn charge(seat: &Timeline) -> Option<String> {
    let mut charges = seat.periods.iter().map(|period| period.last_charge_mwh);
    let (now, full) = (charges.rfind(|mwh| !mwh.is_nan())?, seat.storage_mwh?);
    let decimals = usize::from(full < 100.0);
    Some(format!(
        "{} of {} MWh",
        number(now, decimals),
        number(full, decimals)
    ))
}

fn row(charts: &[impl Plotted]) -> Vec<&dyn Plotted> {
    charts.iter().map(|chart| chart as &dyn Plotted).collect()
}
