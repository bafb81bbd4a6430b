//! Uploaded bid lists, and those that the server was started on.

use std::sync::Arc;

use balancing_gym::client::Client;
use balancing_gym::env::{self, Autoreset, GameConfig};
use balancing_gym::import::File;
use balancing_gym::import::bids::{self, Limits, Options};
use balancing_gym::scenario::{Scenario, preset};
use balancing_gym::series::{Data, Lists};
use balancing_gym::server::proto::upload_series_request::Source;
use balancing_gym::server::proto::{self, SeriesKind, Task};
use balancing_gym::server::{Config, DefaultSeries, Server, tensor};
use tonic::{Code, Status};

use crate::series::as_values;
use crate::snapshots::restore;
use crate::support::*;

const LISTED: &str = "germany-2024";

/// A day of German capacity lists, with so many bids in each auction.
fn list(bids: u32) -> String {
    let mut text =
        "DATE_FROM;PRODUCT;CAPACITY_PRICE_[(EUR/MW)/h];ALLOCATED_CAPACITY_[MW];COUNTRY\n"
            .to_owned();
    for (way, hour) in ["POS", "NEG"]
        .into_iter()
        .flat_map(|way| (0..6).map(move |it| (way, 4 * it)))
    {
        let product = format!("{way}_{hour:02}_{:02}", hour + 4);
        text.extend((1..=bids).map(|price| format!("2024-05-01;{product};{price};40;DE\n")));
    }
    text
}

fn data(text: &str) -> Data {
    let (name, bytes) = ("list.csv", text.as_bytes());
    let reading = bids::read(
        &[File { name, bytes }.into()],
        &Options::default(),
        Limits::LOCAL,
        &|_| (),
    );
    Data {
        bids: Some(Arc::new(reading.unwrap().into_lists().unwrap().0)),
        ..Data::default()
    }
}

fn on_lists(text: &str) -> Local {
    let days = [("days".into(), "1".into())];
    let scenario = Scenario::new(preset(LISTED).unwrap().toml, &days, data(text)).unwrap();
    let config = GameConfig {
        task: env::Task::Joint,
        ..GameConfig::default()
    };
    Local::new(scenario, config, 2, Autoreset::NextStep)
}

fn as_file(content: impl Into<Vec<u8>>, country: &str) -> Source {
    Source::Files(proto::SeriesFiles {
        files: vec![proto::SeriesFile {
            name: "list.csv".into(),
            content: content.into().into(),
        }],
        options: [("country".into(), country.into())].into(),
    })
}

async fn upload(client: &Client, source: Source) -> Result<proto::UploadSeriesResponse, Status> {
    let request = proto::UploadSeriesRequest {
        kind: SeriesKind::Bids.into(),
        cache: false,
        source: Some(source),
    };
    Ok(client.service().upload_series(request).await?.into_inner())
}

fn with_lists(preset: &str, id: &str) -> proto::CreateBatchRequest {
    with_game(request(preset, Task::Joint, 2), |mut game| {
        game.scenario.as_mut().unwrap().bids_series_id = id.into();
        game
    })
}

#[tokio::test]
async fn uploaded_lists_are_played_and_travel_in_a_snapshot() {
    let ((_server, client), text) = (start().await, list(50));
    let both = format!("{text}2024-05-01;POS_00_04;1;40;AT\n");
    let uploaded = upload(&client, as_file(both.clone(), "DE")).await.unwrap();
    let report: serde_json::Value = serde_json::from_str(&uploaded.report_json).unwrap();
    assert_eq!(
        (uploaded.values, &report["capacity"]["up"]["mean_price"]),
        (600, &25.5.into())
    );
    let converted = as_file(data(&text).bids.unwrap().as_bytes(), "");
    let id = upload(&client, converted).await.unwrap().series_id;
    assert_eq!(id, uploaded.series_id);

    let mut batch = started(&client, with_lists(LISTED, &id)).await;
    let (_other, there) = start().await;
    let mut restored = restore(&there, batch.snapshot().await.unwrap())
        .await
        .unwrap();
    on_lists(&text).assert_same(&mut batch, 30).await;
    on_lists(&text).assert_same(&mut restored, 30).await;

    let invalid = Code::InvalidArgument;
    refused(
        client.create_batch(with_lists("germany", &id)).await,
        invalid,
        &["\"listed\""],
    );
    refused(
        upload(&client, as_file(both, "")).await,
        invalid,
        &["line 602", "option country"],
    );
    refused(
        upload(&client, as_values(&[1.0])).await,
        invalid,
        &["`files`"],
    );
    let unknown = client.create_batch(with_lists(LISTED, "series-0")).await;
    refused(unknown, Code::NotFound, &["bids_series_id"]);
}

#[tokio::test]
async fn lists_count_by_the_memory_that_they_unpack_to() {
    let (_server, client) = start_with(|config| config.limits.max_memory_bytes = 200_000).await;
    let lists = data(&list(1000)).bids.unwrap();
    assert!(4 * lists.as_bytes().len() < 200_000);
    let upload = upload(&client, as_file(lists.as_bytes(), "")).await;
    refused(upload, Code::ResourceExhausted, &["max-memory-bytes"]);
    until_empty(&client).await;
}

#[tokio::test]
async fn the_servers_lists_are_for_the_scenarios_that_have_a_listed_bidder() {
    let series = DefaultSeries {
        data: data(&list(50)),
        overrides: vec![],
    };
    let server = Server::start(config(), series).await.unwrap();
    let client = connect(server.address()).await;
    let mut listed = started(&client, with_lists(LISTED, "")).await;
    on_lists(&list(50)).assert_same(&mut listed, 30).await;
    let prices = proto::UploadSeriesRequest {
        kind: SeriesKind::Price.into(),
        cache: false,
        source: Some(Source::Values(proto::SeriesValues {
            // From 2024-04-29 on.
            start_unix_seconds: 1_714_348_800,
            step_minutes: 60,
            values: tensor::encode(vec![50.0; 24 * 5]),
        })),
    };
    let prices = client.service().upload_series(prices).await.unwrap();
    for (ignore_server_series, days) in [(false, "2024-05-01..2024-05-01"), (true, "2024-04-30..")]
    {
        let mut game = with_lists(LISTED, "").game;
        let scenario = game.as_mut().unwrap().scenario.as_mut().unwrap();
        scenario.price_series_id = prices.get_ref().series_id.clone();
        scenario.ignore_server_series = ignore_server_series;
        let request = proto::DescribeScenarioRequest { game };
        let described = client.service().describe_scenario(request).await.unwrap();
        assert!(described.get_ref().real_days.starts_with(days));
    }
    let mut other = started(&client, small()).await;
    assert_eq!(play(&mut other, 0..5).await, undisturbed(small(), 5).await);
}

async fn reserved(client: &Client) -> u64 {
    client.status().await.unwrap().reserved_bytes
}

async fn start_on(lists: &Data, change: impl FnOnce(&mut Config)) -> (Server, Client) {
    let mut config = config();
    change(&mut config);
    let series = DefaultSeries {
        data: lists.clone(),
        overrides: vec![],
    };
    let server = Server::start(config, series).await.unwrap();
    let client = connect(server.address()).await;
    (server, client)
}

#[tokio::test]
async fn the_servers_lists_count_once_through_restores_and_a_restart() {
    let (text, folder) = (list(4000), tempfile::tempdir().unwrap());
    let lists = data(&text);
    let memory = Lists::memory_of(lists.bids.as_ref().unwrap().as_bytes());
    // Room for the lists and a snapshot of them, but not for a second copy.
    let tight = |config: &mut Config| {
        config.limits.max_memory_bytes = 2 * memory - 1;
        config.state_dir = Some(folder.path().into());
    };
    let (_first, client) = start_on(&lists, |_| ()).await;
    assert_eq!(reserved(&client).await, memory);
    let batch = started(&client, with_lists(LISTED, "")).await;
    let snapshot = batch.snapshot().await.unwrap();

    let (second, there) = start_on(&lists, tight).await;
    let mut restored = restore(&there, snapshot.clone()).await.unwrap();
    on_lists(&text).assert_same(&mut restored, 30).await;
    let other_game = with_game(with_lists(LISTED, ""), |game| game.set("days", 2));
    let _other = started(&there, other_game).await;
    let before = reserved(&there).await;
    second.stop().await.unwrap();
    let (_third, again) = start_on(&lists, tight).await;
    let status = again.status().await.unwrap();
    assert_eq!((status.total_batches, status.reserved_bytes), (2, before));

    // A server without them keeps one copy for as long as a batch needs it.
    let (_bare, bare) = start().await;
    let one = restore(&bare, snapshot.clone()).await.unwrap();
    let two = restore(&bare, snapshot).await.unwrap();
    assert!((memory..2 * memory).contains(&reserved(&bare).await));
    one.close().await.unwrap();
    two.close().await.unwrap();
    until_empty(&bare).await;
}

#[tokio::test]
async fn a_server_with_no_room_for_its_lists_serves_the_scenarios_without_them() {
    let small_limit = |config: &mut Config| config.limits.max_memory_bytes = 1_000_000;
    let (_server, client) = start_on(&data(&list(4000)), small_limit).await;
    let _plain = started(&client, small()).await;
    let listed = client.create_batch(with_lists(LISTED, "")).await;
    refused(
        listed,
        Code::ResourceExhausted,
        &["max-memory-bytes", "MiB for batches"],
    );
}
