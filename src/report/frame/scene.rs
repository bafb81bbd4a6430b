//! One moment of an environment, as a picture or as sections of a page.

use super::known;
use super::reel::Reel;
use crate::env::{Episode, Game};
use crate::market::{Location, QUARTERS_PER_DAY};
use crate::report::auction_side::{AuctionSide, Local};
use crate::report::chart::{Key, Mark, MeritOrder, OWN_COLOURS, Plotted, Sheet, TimeChart};
use crate::report::text::{clock, day_name, euros, number, shortened};
use crate::report::time_charts::{self, Price};
use crate::report::timeline::Timeline;
use crate::report::{Section, losses, offers};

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
    auctions: Vec<AuctionSide>,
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
    let (day, time) = (
        day_name(episode.day(), game.date(episode)),
        clock(game.next_quarter(episode)),
    );
    format!("the {} bids for {day}, {time}", game.next(episode))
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
        let auctions: Vec<AuctionSide> = AuctionSide::held_in(scenario).collect();
        let shown = if viewer == Viewer::Owner {
            &auctions[..]
        } else {
            &[]
        };
        let mut merit_orders: Vec<_> = shown.iter().map(|&it| offers::none_yet(it)).collect();
        let episode = reel.replay(|outcome, is_last| {
            seats.iter_mut().for_each(|seat| seat.add(outcome));
            market.add(outcome);
            if is_last {
                let local = Local::new(outcome, market.location);
                for (order, &auction) in merit_orders.iter_mut().zip(shown) {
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
            losses: losses::explain(scenario, bidders.into_iter().zip(holdings)),
            seats,
            market,
            auctions,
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

    /// Energy prices, the imbalance, the profits, and the charge if a seat has one.
    pub(super) fn recent(&self) -> Vec<TimeChart> {
        let profits = time_charts::profits(&self.profit_title(), &self.market, &self.seats);
        let charts = [
            self.market.energy_prices(self.price),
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
        let seats = self.seats.iter();
        let seats = seats.map(|seat| Key::new(Self::standing(seat), Mark::Pointer, seat.colour));
        let recent = self.recent();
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
            .charts(self.merit_orders.iter().cloned());
        let bids = self.seats.iter().take(OWN_COLOURS).flat_map(|seat| {
            self.auctions
                .iter()
                .map(|&auction| seat.bids(auction, self.price))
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
        merit_orders.into_iter().chain([day, bids]).collect()
    }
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
