//! An outcome's bids in merit order, for a picture.

use super::auction_side::{AuctionSide, Local};
use super::chart::{GREY, MeritOrder, Offer, Party, party_colour};
use super::text::{clock, day_name};
use crate::market::{ActivationRule, NEGLIGIBLE_MW};
use crate::scenario::Scenario;

/// How to read the merit orders of a scenario that clears energy in slices.
pub(super) fn slices_note(scenario: &Scenario) -> Option<&'static str> {
    (scenario.settings().energy.slice_count() > 1).then_some(
        "Energy is cleared in five slices of a quarter-hour. Its volumes are their means, so a bid \
         beyond the dashed line may have run in the largest slices, and the price may lie above \
         the bids that are drawn there.",
    )
}

/// With a party for each bidder. `seats` are indices of bidders.
pub(super) fn of_all(
    scenario: &Scenario,
    seats: &[usize],
    local: Local,
    side: AuctionSide,
    quarter: usize,
) -> MeritOrder {
    let bidders = scenario.bidders().iter().enumerate();
    let parties = bidders.map(|(index, bidder)| Party {
        name: bidder.name.clone(),
        colour: party_colour(index),
        is_seat: seats.contains(&index),
    });
    let (day, time) = (
        day_name(local.outcome.day, local.outcome.date()),
        local.outcome.first_quarter + quarter,
    );
    let name = side.label().to_lowercase();
    MeritOrder {
        title: format!("Merit order, {name}: {day}, {}", clock(time)),
        parties: parties.collect(),
        is_close_up: false,
        ..merit_order(scenario, local, side, quarter, |bidder| bidder)
    }
}

/// With a colour for each seat, and grey for their rivals. Of an energy product's quarter-hours it
/// shows the one that activated most.
pub(super) fn of_seats(
    scenario: &Scenario,
    seats: &[usize],
    local: Local,
    side: AuctionSide,
) -> MeritOrder {
    let mw = |quarter: &usize| local.cleared(side, *quarter).map_or(0.0, |it| it.mw);
    let quarters = (0..local.outcome.quarters.len()).rev();
    let quarter = quarters.max_by(|a, b| mw(a).total_cmp(&mw(b))).unwrap_or(0);
    let time = local.outcome.first_quarter + quarter;
    let length = 4 * scenario.settings().capacity.product_hours;
    let start = time / length * length;
    let title = match side.is_energy() {
        true => clock(time),
        false => format!("{} to {}", clock(start), clock(start + length)),
    };
    let parties = seats.iter().enumerate().map(|(seat, &bidder)| Party {
        name: scenario.bidders()[bidder].name.clone(),
        colour: party_colour(seat),
        is_seat: true,
    });
    let rivals = Party {
        name: "rivals".to_owned(),
        colour: GREY,
        is_seat: false,
    };
    let party = |bidder| seats.iter().position(|&seat| seat == bidder);
    let party = |bidder| party(bidder).unwrap_or(seats.len());
    let mut order = merit_order(scenario, local, side, quarter, party);
    for offer in order
        .offers
        .iter_mut()
        .filter(|offer| offer.party == seats.len())
    {
        offer.true_cost = None;
    }
    MeritOrder {
        title: format!("{}, {title}", side.label()),
        parties: parties.chain([rivals]).collect(),
        ..order
    }
}

/// An auction before anything is delivered.
pub(super) fn none_yet(side: AuctionSide) -> MeritOrder {
    MeritOrder {
        title: side.label(),
        price_unit: side.auction.price_unit(),
        verb: if side.is_energy() {
            "activated"
        } else {
            "awarded"
        },
        parties: Vec::new(),
        is_close_up: true,
        offers: Vec::new(),
        margin: None,
    }
}

/// Without parties. `party` gives a bidder's.
fn merit_order(
    scenario: &Scenario,
    local: Local,
    side: AuctionSide,
    quarter: usize,
    party: impl Fn(usize) -> usize,
) -> MeritOrder {
    let offer = |index: usize| {
        let (unit, bid) = (&scenario.units()[index], local.bid(side, index));
        let bidder = &scenario.bidders()[unit.bidder].name;
        (bid.offered_mw >= NEGLIGIBLE_MW).then(|| Offer {
            party: party(unit.bidder),
            unit: Some(format!("{bidder}, unit {}", unit.name)),
            volume_mw: bid.offered_mw,
            accepted_mw: bid.accepted_mw,
            price: bid.price,
            true_cost: Some(bid.true_cost),
        })
    };
    let sign = if side.is_energy() {
        side.direction.sign()
    } else {
        1.0
    };
    let mut offers: Vec<Offer> = local.units().filter_map(offer).collect();
    let mut bidders = scenario.bidders().iter();
    if let Some(bidder) = bidders.position(|bidder| bidder.units.is_empty()) {
        let (ladder, mut left_mw) = local.listed(side, quarter);
        for (cost, volume_mw) in ladder.bids().filter(|&(_, mw)| mw > 0.0) {
            offers.push(Offer {
                party: party(bidder),
                unit: None,
                volume_mw,
                accepted_mw: left_mw.clamp(0.0, volume_mw),
                price: sign * cost,
                true_cost: None,
            });
            left_mw -= volume_mw;
        }
    }
    // Of two equal bids a listed one goes first, and else the one that won the tie got more.
    let cost = |offer: &Offer| sign * offer.price + 0.0;
    let share = |offer: &Offer| offer.accepted_mw / offer.volume_mw;
    offers.sort_by(|a, b| {
        let by_cost = cost(a).total_cmp(&cost(b));
        let by_kind = a.unit.is_some().cmp(&b.unit.is_some());
        by_cost.then(by_kind).then(share(b).total_cmp(&share(a)))
    });
    let cleared = local.cleared(side, quarter);
    // Slices reach further than their mean does, so each offer keeps its own mean activation.
    if side.is_energy() && scenario.settings().energy.slice_count() == 1 {
        let activated_mw = cleared.map_or(0.0, |cleared| cleared.mw);
        share_out(
            activated_mw,
            scenario.settings().energy.activation,
            &mut offers,
        );
    }
    MeritOrder {
        offers,
        margin: cleared.map(|cleared| (cleared.mw, cleared.marginal_price)),
        ..none_yet(side)
    }
}

/// An outcome has each unit's activation over the whole product. This gives one quarter-hour's.
fn share_out(activated_mw: f64, rule: ActivationRule, offers: &mut [Offer]) {
    let offered_mw: f64 = offers.iter().map(|offer| offer.volume_mw).sum();
    let mut left_mw = activated_mw;
    for offer in offers {
        offer.accepted_mw = match rule {
            ActivationRule::MeritOrder => left_mw.clamp(0.0, offer.volume_mw),
            ActivationRule::ProRata => offer.volume_mw * activated_mw / offered_mw,
        };
        left_mw -= offer.volume_mw;
    }
}
