//! The parts of the live page that change. `maud` escapes all text in them.

use std::sync::Arc;
use std::time::Duration;

use maud::{Markup, html};

use crate::report::frame::{Scene, Viewer};
use crate::report::text::{number, printable};
use crate::report::{Chart, headline_figures};
use crate::server::hosted_batch::{Glimpse, HostedBatch};

/// Steps a second, or 0 if the batch stands still. The server's own figure only fades.
fn rate(hosted: &HostedBatch) -> f64 {
    const IDLE: Duration = Duration::from_secs(5);
    let rate = hosted.rate.per_second();
    let is_stepping = hosted.lease.idle() < IDLE && rate >= 0.1 * hosted.setup.environments as f64;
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
        h1 { "Your batches" }
        @if batches.is_empty() {
            p { "There is none. A batch appears here when a learner makes one on this server." }
        } @else {
            div.table tabindex="0" role="region" aria-label="Batches" { table aria-label="Batches" {
                thead { tr {
                    @for name in ["Batch", "Label", "Scenario", "Task", "State"] { th scope="col" { (name) } }
                    @for name in ["Environments", "Turn", "Steps a second"] { th.number scope="col" { (name) } }
                } }
                tbody { @for hosted in batches { (row(hosted)) } }
            } }
        }
    }
}

fn row(hosted: &HostedBatch) -> Markup {
    let (setup, name) = (&hosted.setup, format!("Batch {}", hosted.names.number));
    html! {
        tr {
            th scope="row" { span {
                @if setup.open_seats.is_empty() {
                    a href={ "#" (hosted.names.number) "/0" } { (name) }
                } @else {
                    (name) small { "open seats: needs its id" }
                }
            } }
            td.name { (printable(&setup.options.label)) }
            td.name { (printable(&setup.shared.recipe.name)) }
            td { (setup.shared.game.task()) }
            td { (state(hosted)) }
            td.number { (number(setup.environments as f64, 0)) }
            td.number { (number(hosted.progress().turn as f64, 0)) }
            td.number { (number(rate(hosted), 0)) }
        }
    }
}

pub(super) fn batch(hosted: &HostedBatch, viewer: Viewer, glimpse: &Glimpse) -> Markup {
    /// More seats' profits than this are left to the chart.
    const MOST_FIGURES: usize = 8;
    let (setup, followed) = (&hosted.setup, &glimpse.followed);
    let (game, scene) = (&setup.shared.game, Scene::of(&followed.reel, viewer));
    let (environment, size) = (followed.environment, number(setup.environments as f64, 0));
    let seats = viewer.seats(game);
    let title = match (viewer, setup.options.label.as_str()) {
        (Viewer::Seat(_), _) => format!("Batch {}, seat {}", hosted.names.number, seats[0].1),
        (Viewer::Owner, "") => format!("Batch {}", hosted.names.number),
        (Viewer::Owner, label) => format!("Batch {}: {label}", hosted.names.number),
    };
    // A seat is not told the scenario, which would give away its rivals' costs.
    let scenario = (viewer == Viewer::Owner).then(|| printable(&setup.shared.recipe.name));
    let mut figures = vec![
        ("Steps a second".to_owned(), number(rate(hosted), 0)),
        (
            "Episodes ended".to_owned(),
            number(glimpse.ended_episodes as f64, 0),
        ),
    ];
    figures.extend(scene.figures().into_iter().take(MOST_FIGURES));
    let own = followed
        .curve
        .chart(&format!("Environment {environment}"), &seats);
    let mean = glimpse
        .mean_curve
        .chart(&format!("Mean of all {size} environments"), &seats);
    let curves = own
        .into_iter()
        .chain(mean.filter(|_| setup.environments > 1));
    let curves: Vec<Markup> = curves.map(|chart| chart.markup()).collect();
    html! {
        h1 data-environments=(setup.environments) { (printable(&title)) }
        p.lead {
            "Task " (game.task()) @if let Some(name) = scenario { " on " (name) }
            ", " (state(hosted)) ". In environment " (environment) ", " (scene.moment) "."
        }
        (headline_figures(&figures))
        section {
            h2 { "Rewards by episode" }
            @if curves.is_empty() { p { "No episode has ended yet." } }
            div.charts { @for curve in curves { (curve) } }
        }
        @for section in scene.sections() { section { (section) } }
    }
}
