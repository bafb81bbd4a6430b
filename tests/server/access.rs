//! Tokens, TLS, and what one client can do to another.

use std::fs;
use std::os::unix::fs::PermissionsExt;

use balancing_gym::client::{Client, ClientOptions};
use balancing_gym::server::{Config, DefaultSeries, Server, proto};
use tempfile::TempDir;
use tonic::Code;

use crate::seats::opened;
use crate::series::{as_values, on_series, prices, upload};
use crate::support::*;

/// Every call that takes a batch id finds nothing under `id`.
pub async fn assert_no_batch(client: &Client, id: &str) {
    let (mut service, batch_id) = (client.service(), || id.to_owned());
    let codes = [
        service
            .describe_batch(proto::DescribeBatchRequest {
                batch_id: batch_id(),
            })
            .await
            .err(),
        service
            .reset(proto::ResetRequest {
                batch_id: batch_id(),
                sequence: 2,
                ..Default::default()
            })
            .await
            .err(),
        service
            .step(proto::StepRequest {
                batch_id: batch_id(),
                sequence: 2,
                ..Default::default()
            })
            .await
            .err(),
        service
            .renew_lease(proto::RenewLeaseRequest {
                batch_id: batch_id(),
                ..Default::default()
            })
            .await
            .err(),
        service
            .snapshot_batch(proto::SnapshotBatchRequest {
                batch_id: batch_id(),
            })
            .await
            .err(),
        service
            .fork_batch(proto::ForkBatchRequest {
                batch_id: batch_id(),
                ..Default::default()
            })
            .await
            .err(),
        service
            .get_recording(proto::GetRecordingRequest {
                batch_id: batch_id(),
                ..Default::default()
            })
            .await
            .err(),
        service
            .close_batch(proto::CloseBatchRequest {
                batch_id: batch_id(),
            })
            .await
            .err(),
    ];
    assert_eq!(
        codes.map(|status| status.map(|status| status.code())),
        [Some(Code::NotFound); 8]
    );
}

fn tokens(config: &mut Config, text: &str) -> TempDir {
    let folder = tempfile::tempdir().unwrap();
    fs::write(
        config.tokens_file.insert(folder.path().join("tokens")),
        text,
    )
    .unwrap();
    folder
}

async fn team_server() -> Server {
    let mut config = config();
    let _folder = tokens(
        &mut config,
        "\u{feff}# the team\r\nred r-1\r\nred r-2\r\n\r\n  blue\tb-1\r\nops o-1",
    );
    config.admin = vec!["ops".into()];
    config.limits.max_batches_per_client = 1;
    Server::start(config, DefaultSeries::default())
        .await
        .unwrap()
}

async fn with_token(server: &Server, token: &str) -> Client {
    connect_with(server.address(), |options| {
        options.token = Some(token.into())
    })
    .await
}

#[tokio::test]
async fn only_health_answers_without_the_right_token() {
    let server = team_server().await;
    let stranger = connect(server.address()).await;
    assert!(stranger.is_serving().await.unwrap());
    refused(
        stranger.status().await,
        Code::Unauthenticated,
        &["authorization: Bearer"],
    );
    refused(
        stranger.service().step_stream(tokio_stream::empty()).await,
        Code::Unauthenticated,
        &[],
    );
    refused(
        with_token(&server, "r-").await.create_batch(small()).await,
        Code::Unauthenticated,
        &["does not know"],
    );
    assert_eq!(
        with_token(&server, "r-2")
            .await
            .status()
            .await
            .unwrap()
            .client,
        "red"
    );
}

#[tokio::test]
async fn one_client_cannot_see_or_touch_anothers_batches_or_series() {
    let server = team_server().await;
    let (red, blue) = (
        with_token(&server, "r-1").await,
        with_token(&server, "b-1").await,
    );
    let batch = started(&red, opened(&["bsp1"], 0)).await;
    let series = upload(&red, as_values(prices().values()))
        .await
        .unwrap()
        .series_id;

    assert_no_batch(&blue, batch.id()).await;
    refused(
        blue.create_batch(on_series(&series)).await,
        Code::NotFound,
        &[],
    );
    refused(
        blue.service()
            .delete_series(proto::DeleteSeriesRequest { series_id: series })
            .await,
        Code::NotFound,
        &[],
    );
    assert_eq!(blue.status().await.unwrap().batches, []);
    // It has a limit of its own, and can take a seat that it is given.
    refused(
        with_token(&server, "r-2").await.create_batch(small()).await,
        Code::ResourceExhausted,
        &[],
    );
    blue.create_batch(small()).await.unwrap();
    blue.join_seat(batch.seat_token("bsp1").unwrap())
        .await
        .unwrap();

    let ops = with_token(&server, "o-1").await;
    let seen = ops.status().await.unwrap();
    assert_eq!(
        seen.batches
            .iter()
            .map(|batch| &*batch.client)
            .collect::<Vec<_>>(),
        ["red", "blue"]
    );
    assert!(
        !format!("{seen:?}").contains(batch.id())
            && !format!("{seen:?}").contains(batch.seat_token("bsp1").unwrap())
    );
    assert_no_batch(&ops, batch.id()).await;
}

#[tokio::test]
async fn a_server_with_doubtful_access_settings_does_not_start() {
    for (text, words) in [
        ("red", "line 1"),
        ("# none", "no token"),
        ("red hush\nblue hush", "same token"),
        ("red a hush", "line 1"),
    ] {
        let mut config = config();
        let _folder = tokens(&mut config, text);
        let error = error_text(Server::start(config, DefaultSeries::default()).await);
        assert!(error.contains(words) && !error.contains("hush"), "{error}");
    }
    type Change = fn(&mut Config);
    let changes: [(Change, _); 4] = [
        (
            |config| config.listen = "0.0.0.0:0".parse().unwrap(),
            "--allow-unauthenticated",
        ),
        (|config| config.token = Some(String::new()), "not empty"),
        (|config| config.admin = vec!["ops".into()], "has no token"),
        (
            |config| {
                (config.tls_cert, config.tls_key) = (Some("LICENSE".into()), Some("LICENSE".into()))
            },
            "--tls-cert",
        ),
    ];
    for (change, words) in changes {
        let mut config = config();
        change(&mut config);
        let error = error_text(Server::start(config, DefaultSeries::default()).await);
        assert!(error.contains(words), "{error}");
    }
}

#[tokio::test]
async fn a_socket_without_tokens_is_its_users_alone_and_replaces_no_file() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("s");
    let mut config = config();
    config.listen = format!("unix:{}", path.display()).parse().unwrap();
    let start = || Server::start(config.clone(), DefaultSeries::default());
    fs::write(&path, "notes").unwrap();
    assert!(error_text(start().await).contains("cannot listen"));
    assert_eq!(fs::read(&path).unwrap(), b"notes");

    fs::remove_file(&path).unwrap();
    drop(std::os::unix::net::UnixListener::bind(&path).unwrap());
    let server = start().await.unwrap();
    assert_eq!(
        fs::metadata(&path).unwrap().permissions().mode() & 0o777,
        0o600
    );
    assert!(error_text(start().await).contains("cannot listen"));
    assert!(connect(server.address()).await.is_serving().await.unwrap());
}

#[tokio::test]
async fn tls_serves_those_who_trust_the_certificate() {
    let certified = || rcgen::generate_simple_self_signed(["gym.test".to_owned()]).unwrap();
    let (own, other, folder) = (certified(), certified(), tempfile::tempdir().unwrap());
    let server = serve(|config| {
        fs::write(
            config.tls_cert.insert(folder.path().join("cert")),
            own.cert.pem(),
        )
        .unwrap();
        fs::write(
            config.tls_key.insert(folder.path().join("key")),
            own.signing_key.serialize_pem(),
        )
        .unwrap();
        config.token = Some("t".into());
    })
    .await;
    let try_with = async |roots: Option<String>, name: &str| {
        let mut options = ClientOptions::default();
        (options.token, options.tls_name) = (Some("t".into()), Some(name.into()));
        options.tls_roots = roots.map(String::into_bytes);
        let client = Client::connect(&server.address().to_string(), &options)
            .await
            .ok()?;
        client.is_serving().await.is_ok().then_some(client)
    };
    assert!(try_with(None, "gym.test").await.is_none());
    assert!(try_with(Some(other.cert.pem()), "gym.test").await.is_none());
    assert!(try_with(Some(own.cert.pem()), "other.test").await.is_none());
    let client = try_with(Some(own.cert.pem()), "gym.test").await.unwrap();
    assert_eq!(
        play(&mut started(&client, small()).await, 0..5).await,
        undisturbed(small(), 5).await
    );
    assert!(client.status().await.unwrap().batches[0].connected);
}
