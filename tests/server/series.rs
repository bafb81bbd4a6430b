//! Uploaded series, and those that the server was started on.

use std::sync::Arc;

use balancing_gym::client::Client;
use balancing_gym::env::{Autoreset, GameConfig, Task};
use balancing_gym::scenario::Scenario;
use balancing_gym::series::{Data, Kind, Series};
use balancing_gym::server::proto::upload_series_request::Source;
use balancing_gym::server::proto::{self, SeriesKind};
use balancing_gym::server::{DefaultSeries, Server, tensor};
use tonic::{Code, Status};

use crate::snapshots::restore;
use crate::support::*;

/// Midnight before 1 January 2024, on the market's clock.
const START: i64 = 1_704_063_600;

pub fn prices() -> Series {
    Series::new(
        START,
        60,
        (0..72)
            .map(|hour| 20.0 + f64::from(hour % 24) * 2.0)
            .collect(),
    )
    .unwrap()
}

fn on_prices() -> Local {
    let data = Data {
        prices: Some(Arc::new(prices())),
        ..Data::default()
    };
    let toml = balancing_gym::scenario::preset(ONE_SEAT).unwrap().toml;
    let scenario = Scenario::new(toml, &[("days".into(), "1".into())], data).unwrap();
    Local::new(
        scenario,
        GameConfig {
            task: Task::Energy,
            ..GameConfig::default()
        },
        2,
        Autoreset::NextStep,
    )
}

pub fn as_values(values: &[f64]) -> Source {
    Source::Values(proto::SeriesValues {
        start_unix_seconds: START,
        step_minutes: 60,
        values: tensor::encode(values.to_vec()),
    })
}

fn as_file(text: &str, options: &[(&str, &str)]) -> Source {
    Source::Files(proto::SeriesFiles {
        files: vec![proto::SeriesFile {
            name: "export.csv".into(),
            content: text.to_owned().into(),
        }],
        options: options
            .iter()
            .map(|&(key, value)| (key.into(), value.into()))
            .collect(),
    })
}

pub async fn upload(
    client: &Client,
    source: Source,
) -> Result<proto::UploadSeriesResponse, Status> {
    let request = proto::UploadSeriesRequest {
        kind: SeriesKind::Price.into(),
        cache: false,
        source: Some(source),
    };
    Ok(client.service().upload_series(request).await?.into_inner())
}

fn with_scenario(change: impl FnOnce(&mut proto::Scenario)) -> proto::CreateBatchRequest {
    with_game(small(), |mut game| {
        change(game.scenario.as_mut().unwrap());
        game
    })
}

pub fn on_series(id: &str) -> proto::CreateBatchRequest {
    with_scenario(|scenario| scenario.price_series_id = id.into())
}

#[tokio::test]
async fn a_file_and_its_values_are_one_series_that_batches_share() {
    let (_server, client) = start().await;
    let from_file = upload(&client, as_file(&prices().to_plain_csv(Kind::Price), &[]))
        .await
        .unwrap();
    assert_eq!(
        (
            from_file.start_unix_seconds,
            from_file.step_minutes,
            from_file.values
        ),
        (START, 60, 72)
    );
    assert_eq!(
        serde_json::from_str::<serde_json::Value>(&from_file.report_json).unwrap()["mean"],
        43.0
    );
    let id = upload(&client, as_values(prices().values()))
        .await
        .unwrap()
        .series_id;
    assert_eq!(id, from_file.series_id);

    let reserved = async || client.status().await.unwrap().reserved_bytes;
    let (none, mut first, one) = (
        reserved().await,
        started(&client, on_series(&id)).await,
        reserved().await,
    );
    let (second, two) = (started(&client, on_series(&id)).await, reserved().await);
    assert!(two - one < one - none - 8 * 72);

    client
        .service()
        .delete_series(proto::DeleteSeriesRequest {
            series_id: id.clone(),
        })
        .await
        .unwrap();
    refused(
        client.create_batch(on_series(&id)).await,
        Code::NotFound,
        &["price_series_id", "upload it again"],
    );
    on_prices().assert_same(&mut first, 24).await;
    let (_other, there) = start().await;
    on_prices()
        .assert_same(
            &mut restore(&there, second.snapshot().await.unwrap())
                .await
                .unwrap(),
            24,
        )
        .await;
}

#[tokio::test]
async fn a_bad_upload_names_its_cause_and_an_option_settles_it() {
    let (_server, client) = start().await;
    let with_gap: Vec<_> = prices()
        .to_plain_csv(Kind::Price)
        .lines()
        .enumerate()
        .filter(|&(line, _)| line != 9)
        .map(|(_, text)| text.to_owned())
        .collect();
    let with_gap = with_gap.join("\n");
    refused(
        upload(&client, as_file(&with_gap, &[])).await,
        Code::InvalidArgument,
        &["fill_gaps"],
    );
    refused(
        upload(&client, as_file(&with_gap, &[("colum", "x")])).await,
        Code::InvalidArgument,
        &["colum"],
    );
    refused(
        upload(&client, as_file("no table", &[])).await,
        Code::InvalidArgument,
        &["export.csv"],
    );
    refused(
        upload(&client, as_values(&[1.0, f64::NAN])).await,
        Code::InvalidArgument,
        &["value 1"],
    );
    until_empty(&client).await;

    let filled = upload(&client, as_file(&with_gap, &[("fill-gaps", "linear")]))
        .await
        .unwrap();
    assert_eq!(filled.values, 72);
    let swapped = with_scenario(|scenario| scenario.imbalance_series_id = filled.series_id);
    refused(
        client.create_batch(swapped).await,
        Code::InvalidArgument,
        &["other kind"],
    );
}

#[tokio::test]
async fn the_servers_series_are_the_default_unless_a_batch_declines_them() {
    let data = Data {
        prices: Some(Arc::new(prices())),
        ..Data::default()
    };
    let server = Server::start(
        config(),
        DefaultSeries {
            data,
            overrides: vec![],
        },
    )
    .await
    .unwrap();
    let client = connect(server.address()).await;
    on_prices()
        .assert_same(&mut started(&client, small()).await, 24)
        .await;
    let mut generated = started(
        &client,
        with_scenario(|scenario| scenario.ignore_server_series = true),
    )
    .await;
    assert_eq!(
        play(&mut generated, 0..5).await,
        undisturbed(small(), 5).await
    );
}
