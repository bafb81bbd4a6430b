//! The parts of the live page that change. `maud` escapes all text in them.

use std::sync::Arc;
use std::time::Duration;

use maud::{Markup, html};

use crate::report::frame::{Scene, Viewer};
use crate::report::text::{number, printable};
use crate::report::{Cell, Provenance, Section, Table, headline_figures};
use crate::server::hosted_batch::{Glimpse, HostedBatch};

/// Steps a second, or 0 if the batch stands still. The server's own figure only fades.
fn rate(hosted: &HostedBatch) -> f64 {
    // A client that connects anew for each call holds no lease between them.
    let pause = Duration::from_secs(if hosted.lease.is_held() { 5 } else { 2 });
    let rate = hosted.rate.per_second();
    let is_stepping = hosted.lease.idle() < pause && rate >= 0.1 * hosted.setup.environments as f64;
    if is_stepping { rate } else { 0.0 }
}

fn state(hosted: &HostedBatch) -> &'static str {
    if hosted.progress().turn == 0 {
        "not yet reset"
    } else if rate(hosted) > 0.0 {
        "running"
    } else if hosted.lease.is_held() {
        "idle"
    } else {
        "owner gone"
    }
}

pub(super) fn list(batches: &[Arc<HostedBatch>]) -> Markup {
    html! {
        h1 data-state="connected" { "Your batches" }
        @if batches.is_empty() {
            p { "There is none. A batch appears here when a learner makes one on this server." }
        } @else {
            div.table tabindex="0" role="region" aria-label="Batches" { table aria-label="Batches" {
                thead { tr {
                    @for name in ["Batch", "Label", "Scenario", "Task", "State"] { th scope="col" { (name) } }
                    @for name in ["Environments", "Turn", "Steps a second"] { th.number scope="col" { (name) } }
                } }
                tbody { @for hosted in batches {
                    (row(hosted, !batches.iter().any(|other| other.succeeds(hosted))))
                } }
            } }
        }
    }
}

/// An older batch that has lost its key to a newer one still has its number.
fn address(hosted: &HostedBatch, has_its_key: bool) -> String {
    match has_its_key {
        true => hosted.setup.options.page_key.clone(),
        false => hosted.names.number.to_string(),
    }
}

fn row(hosted: &HostedBatch, has_its_key: bool) -> Markup {
    let (setup, name) = (&hosted.setup, format!("Batch {}", hosted.names.number));
    html! {
        tr {
            th scope="row" { span {
                @if setup.open_seats.is_empty() {
                    a href={ "#" (address(hosted, has_its_key)) "/0" } { (name) }
                } @else {
                    (name) small { "open seats: needs its id" }
                }
            } }
            td.name { (printable(&setup.options.label)) }
            td.name { (printable(&setup.shared.recipe.name)) }
            td { (setup.shared.game.task()) }
            td.state { (state(hosted)) }
            td.number { (number(setup.environments as f64, 0)) }
            td.number { (number(hosted.progress().turn as f64, 0)) }
            td.number.rate { (number(rate(hosted), 0)) }
        }
    }
}

pub(super) fn batch(
    hosted: &HostedBatch,
    has_its_key: bool,
    viewer: Viewer,
    glimpse: &Glimpse,
) -> Markup {
    environment(hosted, Some(address(hosted, has_its_key)), viewer, glimpse)
}

/// The last view of a batch that its owner has closed.
pub(super) fn ended(hosted: &HostedBatch, viewer: Viewer, glimpse: &Glimpse) -> Markup {
    environment(hosted, None, viewer, glimpse)
}

/// A batch that has ended has no address.
fn environment(
    hosted: &HostedBatch,
    address: Option<String>,
    viewer: Viewer,
    glimpse: &Glimpse,
) -> Markup {
    let (setup, followed, has_ended) = (&hosted.setup, &glimpse.followed, address.is_none());
    let (game, scene) = (&setup.shared.game, Scene::of(&followed.reel, viewer));
    let (environment, seats) = (followed.environment, viewer.seats(game));
    let title = match (viewer, setup.options.label.as_str()) {
        (Viewer::Seat(_), _) => format!("Batch {}, seat {}", hosted.names.number, seats[0].1),
        (Viewer::Owner, "") => format!("Batch {}", hosted.names.number),
        (Viewer::Owner, label) => format!("Batch {}: {label}", hosted.names.number),
    };
    // A seat is not told the scenario, which would give away its rivals' costs.
    let scenario = (viewer == Viewer::Owner).then(|| printable(&setup.shared.recipe.name));
    let state = if has_ended { "ended" } else { state(hosted) };
    let moment = match &scene.next {
        Some(bids) if has_ended => format!("it stopped before {bids}"),
        _ => scene.moment(),
    };
    let episodes = number(glimpse.standing.episodes.ended as f64, 0);
    let mut figures = vec![("Episodes ended".to_owned(), episodes)];
    figures.extend(scene.figures());
    html! {
        h1 data-environments=(setup.environments) data-state=(state) data-address=[address] {
            (printable(&title))
        }
        p.lead {
            "Task " (game.task()) @if let Some(name) = scenario { " on " (name) }
            ", " span.state { (state) }
            @if state == "running" { span.rate { " at " (number(rate(hosted), 0)) " steps a second" } }
            ". In environment " (environment) ", " (moment) "."
            @if viewer == Viewer::Owner { " " (Provenance::of([&**game.scenario()]).sentence()) }
        }
        @if has_ended { p.notice { "Its owner has closed the batch. This is the final result." } }
        @if glimpse.is_resumed {
            p.note {
                "This batch goes on from an earlier state, after a recovery, a restart, a restore \
                 or a fork. Its episodes are counted from there."
            }
        }
        (headline_figures(&figures))
        section { (rewards(glimpse, &seats, setup.environments)) }
        @if scene.is_empty() {
            section {
                h2 { "The market" }
                p {
                    @if followed.is_late() { "This environment is followed from when it was chosen. " }
                    "There are no charts until it delivers a product."
                }
            }
        } @else {
            @for section in scene.sections() { section { (section) } }
        }
    }
}

/// A reward with four digits or more, whatever its scale.
fn reward(value: f64) -> Cell {
    let decimals = match value.abs() {
        0.0 => 0.0,
        size => (3.0 - size.log10().floor()).clamp(0.0, 9.0),
    };
    Cell::optional(value.is_finite().then_some(value), decimals as usize)
}

fn rewards(glimpse: &Glimpse, seats: &[(usize, &str)], environments: usize) -> Section {
    let (standing, environment) = (&glimpse.standing, glimpse.followed.environment);
    let (size, has_others) = (number(environments as f64, 0), environments > 1);
    let mean = has_others.then(|| format!("Mean of all {size} last episodes"));
    let headers = ["Seat", "This episode so far", "Last episode"].into_iter();
    let caption = format!("Rewards in environment {environment}");
    let mut table = Table::new(caption, headers.chain(mean.as_deref()));
    for &(seat, name) in seats {
        let own = [standing.running[seat], standing.last[seat]].into_iter();
        let values = own.chain(has_others.then_some(standing.mean_last[seat]));
        table.push([Cell::text(name)].into_iter().chain(values.map(reward)));
    }
    let own = (glimpse.followed.curve).chart(&format!("Environment {environment}"), seats);
    let mean = (standing.mean_curve).chart(&format!("Mean of all {size} environments"), seats);
    let (ended, cut_short) = (standing.episodes.ended, standing.episodes.cut_short);
    let is_unknown = |rewards: &[f64]| rewards.iter().any(|reward| reward.is_nan());
    let notes = [
        (ended == 0).then(|| "No episode has ended yet.".to_owned()),
        is_unknown(&standing.running).then(|| {
            "This episode began before the count, so its whole reward is not known.".to_owned()
        }),
        (ended > 0 && is_unknown(&standing.last)).then(|| {
            "The last episode began before the count, so its whole reward is not known.".to_owned()
        }),
        (cut_short > 0).then(|| {
            format!("A reset ended {cut_short} of its {ended} episodes early. Each counts with the reward that it had by then.")
        }),
        standing.is_uneven.then(|| {
            format!("The mean's chart has only the episodes that all {size} environments have ended.")
        }),
    ];
    Section::new("Rewards by episode")
        .table(table)
        .texts(notes.into_iter().flatten())
        .charts(own.into_iter().chain(mean.filter(|_| has_others)))
}
