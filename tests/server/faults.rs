//! Clients that die, networks that break and servers that stop: no step is lost or made twice.

use std::time::Duration;

use balancing_gym::server::proto::{self, Task};
use balancing_gym::server::{DefaultSeries, Server};
use balancing_gym::stored::Recording;
use tonic::Code;

use crate::proxy::{Fault, Proxy};
use crate::seats::{join, market, opened, own_step, until_bid};
use crate::series::{as_values, on_series, prices, upload};
use crate::snapshots::recorded;
use crate::support::*;

/// One step plays out a whole day in each environment.
fn slow(environments: u32) -> proto::CreateBatchRequest {
    with_game(request(ONE_SEAT, Task::Capacity, environments), |game| {
        game.set("days", 9).set("capacity.product_hours", 24)
    })
}

#[tokio::test]
async fn a_connection_cut_within_a_request_or_before_its_reply_costs_no_step() {
    let server = serve(|_| ()).await;
    let proxy = Proxy::to(server.address()).await;
    let request = request(ONE_SEAT, Task::Energy, 16);
    let mut batch = started(&connect(proxy.address).await, request.clone()).await;
    let mut results = Vec::new();
    for (number, fault) in (0..12).zip(
        [Fault::CutReply, Fault::None, Fault::CutRequest]
            .into_iter()
            .cycle(),
    ) {
        proxy.arm(fault).await;
        results.push(soon(step(&mut batch, number)).await);
        assert!(proxy.has_fired().await);
    }
    assert_eq!(results, undisturbed(request, 12).await);
}

#[tokio::test]
async fn a_call_cancelled_at_any_moment_is_made_wholly_and_once() {
    let (_server, client) = start().await;
    let mut batch = started(&client, slow(256)).await;
    let (mut results, mut cancelled) = (Vec::new(), 0);
    for number in 0..6 {
        let call = batch.step(actions(&batch, number));
        results.push(
            match tokio::time::timeout(Duration::from_millis(number), call).await {
                Ok(result) => result.unwrap(),
                Err(_) => {
                    cancelled += 1;
                    step(&mut batch, number).await
                }
            },
        );
    }
    assert!(cancelled > 0);
    assert_eq!(results, undisturbed(slow(256), 6).await);
}

#[tokio::test]
async fn a_client_killed_in_mid_step_leaves_nothing_and_a_paused_one_keeps_its_batch() {
    let (server, paused) = start_with(|config| config.lease_seconds = 1).await;
    let mut kept = started(&paused, small()).await;
    let before = paused.status().await.unwrap();

    let proxy = Proxy::to(server.address()).await;
    let doomed = connect(proxy.address).await;
    upload(&doomed, as_values(prices().values())).await.unwrap();
    let mut batch = started(&doomed, opened(&["bsp3"], 0)).await;
    let stepping = tokio::spawn(async move { own_step(&mut batch, 2, 0).await });
    until_status(&paused, |status| status.batches[1].seats[0].has_bid).await;
    stepping.abort();
    drop(proxy);

    until_status(&paused, |now| {
        (now.total_batches, now.reserved_bytes, now.connections) == (1, before.reserved_bytes, 1)
    })
    .await;
    assert!(paused.status().await.unwrap().batches[0].idle_seconds > 1.0);
    assert_eq!(play(&mut kept, 0..3).await, undisturbed(small(), 3).await);
}

#[tokio::test]
async fn keepalive_finds_a_half_open_connection_and_its_seats_are_told() {
    let (server, client) =
        start_with(|config| (config.lease_seconds, config.keepalive_seconds) = (1, 2)).await;
    let proxy = Proxy::to(server.address()).await;
    let owner = started(&connect(proxy.address).await, opened(&["bsp3"], 0)).await;
    let mut guest = join(&client, &owner, "bsp3").await;
    proxy.arm(Fault::Silence).await;
    refused(
        soon(guest.step(actions(&guest, 0))).await,
        Code::NotFound,
        &["lease"],
    );
    until_empty(&client).await;
}

#[tokio::test]
async fn a_reader_that_stalls_stops_only_itself_and_then_gets_every_step() {
    const STEPS: u64 = 400;
    let (server, client) = start().await;
    let request = request(ONE_SEAT, Task::Energy, 64);
    let batch = started(&client, request.clone()).await;
    let endpoint =
        tonic::transport::Endpoint::from_shared(format!("http://{}", server.address())).unwrap();
    let channel = endpoint
        .initial_stream_window_size(1 << 16)
        .connect()
        .await
        .unwrap();
    let steps = (0..STEPS).map(|number| proto::StepStreamRequest {
        step: Some(step_request(&batch, number + 2, number)),
    });
    let mut stalled = proto::environment_service_client::EnvironmentServiceClient::new(channel);
    let mut replies = stalled
        .step_stream(tokio_stream::iter(steps.collect::<Vec<_>>()))
        .await
        .unwrap()
        .into_inner();

    // Another batch makes all the same steps meanwhile, and the server has not run ahead.
    let expected = play(&mut started(&client, request).await, 0..STEPS).await;
    assert!(client.status().await.unwrap().batches[0].turn < STEPS / 2);
    for expected in expected {
        assert_eq!(
            replies.message().await.unwrap().unwrap().result,
            Some(expected)
        );
    }
    assert_eq!(replies.message().await.unwrap(), None);
}

#[tokio::test]
async fn a_small_batch_and_the_health_check_go_on_during_a_huge_step() {
    let (server, client) = start_with(|config| config.threads = Some(1.try_into().unwrap())).await;
    let mut huge = started(&connect(server.address()).await, slow(8192)).await;
    let mut little = started(&client, request(ONE_SEAT, Task::Energy, 1)).await;
    let stepping = tokio::spawn(async move { step(&mut huge, 0).await });
    let mut steps = 0;
    while !stepping.is_finished() {
        assert!(client.is_serving().await.unwrap());
        steps += step(&mut little, steps).await.seats.len() as u64;
    }
    assert!(steps >= 20, "only {steps} small steps");
}

#[tokio::test]
async fn a_draining_server_reports_it_and_lets_its_clients_finish() {
    let (server, client) = start_with(|config| config.drain_seconds = 600).await;
    let mut batch = started(&client, small()).await;
    let finish = async {
        assert!(!client.is_serving().await.unwrap());
        refused(
            client.create_batch(small()).await,
            Code::Unavailable,
            &["shutting down"],
        );
        assert_eq!(play(&mut batch, 0..3).await, undisturbed(small(), 3).await);
        batch.close().await.unwrap();
    };
    soon(async { tokio::join!(biased; server.drain(), finish) }).await;
    server.stop().await.unwrap();
}

#[tokio::test]
async fn seats_uploads_recordings_and_the_last_reply_outlive_a_restart() {
    let folder = tempfile::tempdir().unwrap();
    let mut config = config();
    config.state_dir = Some(folder.path().join("state"));
    config.listen = format!("unix:{}", folder.path().join("s").display())
        .parse()
        .unwrap();
    let start = || Server::start(config.clone(), DefaultSeries::default());
    let server = start().await.unwrap();
    let client = connect(server.address()).await;
    let mut owner = started(&client, recorded(opened(&["bsp3"], 0))).await;
    let mut guest = join(&client, &owner, "bsp3").await;
    let (mut plain, mut unstarted) = (
        started(&client, small()).await,
        client.create_batch(small()).await.unwrap(),
    );
    let series = upload(&client, as_values(prices().values()))
        .await
        .unwrap()
        .series_id;
    let last = step(&mut plain, 0).await;
    tokio::join!(own_step(&mut owner, 2, 0), step(&mut guest, 0));

    // The guest's bid is waiting when the server stops.
    let restart = async {
        until_bid(&client, 2).await;
        server.stop().await.unwrap();
        let server = start().await.unwrap();
        (server, own_step(&mut owner, 2, 1).await)
    };
    let (joined, (_server, own)) = soon(async { tokio::join!(step(&mut guest, 1), restart) }).await;
    assert_eq!(
        [own.seats, joined.seats].concat(),
        undisturbed(market(), 2).await[1].seats
    );
    assert_eq!(
        Recording::from_bytes(&owner.recording(false).await.unwrap())
            .unwrap()
            .replay()
            .unwrap()
            .steps,
        2
    );
    assert_eq!(
        client
            .service()
            .step(step_request(&plain, 2, 0))
            .await
            .unwrap()
            .into_inner()
            .result,
        Some(last)
    );
    assert_eq!(unstarted.reset(Some(1)).await.unwrap().turn, 1);
    client.create_batch(on_series(&series)).await.unwrap();
    assert_eq!(
        client
            .status()
            .await
            .unwrap()
            .batches
            .iter()
            .map(|batch| batch.number)
            .collect::<Vec<_>>(),
        [1, 2, 3, 4]
    );
}

#[tokio::test]
async fn saved_batches_are_kept_when_a_server_cannot_take_them_up() {
    let folder = tempfile::tempdir().unwrap();
    let mut config = config();
    config.state_dir = Some(folder.path().into());
    let start = |config| Server::start(config, DefaultSeries::default());
    let server = start(config.clone()).await.unwrap();
    started(&connect(server.address()).await, small()).await;
    assert!(error_text(start(config.clone()).await).contains("another server"));
    server.stop().await.unwrap();

    let mut narrow = config.clone();
    narrow.limits.max_environments = 1;
    assert!(error_text(start(narrow).await).contains("--max-environments"));
    let file = folder.path().join("state.bin");
    let saved = std::fs::read(&file).unwrap();
    std::fs::write(&file, &saved[..saved.len() - 1]).unwrap();
    assert!(error_text(start(config.clone()).await).contains("damaged"));

    std::fs::write(&file, saved).unwrap();
    let server = start(config).await.unwrap();
    assert_eq!(
        connect(server.address())
            .await
            .status()
            .await
            .unwrap()
            .total_environments,
        2
    );
    assert!(
        !file.exists(),
        "after a crash, it would take the batch back in time"
    );
}
