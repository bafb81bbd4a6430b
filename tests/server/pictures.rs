//! Frames for the owner, and what the live page gives to whom.

use balancing_gym::client::RemoteBatch;
use balancing_gym::server::proto::{self, FrameFormat, Task};
use balancing_gym::server::{Config, DefaultSeries, Server};
use tokio::io::{AsyncReadExt, AsyncWriteExt};
use tokio::net::TcpStream;
use tonic::Code;

use crate::support::*;

fn with_page(config: &mut Config) {
    config.web_listen = Some("127.0.0.1:0".parse().unwrap());
}

/// The status and the whole response to a request of this first line and these headers.
async fn ask(server: &Server, line: &str, headers: &[&str]) -> (u16, String) {
    let address = server.web_address().unwrap().to_string();
    let mut socket = TcpStream::connect(address).await.unwrap();
    let headers: String = headers.iter().map(|line| format!("{line}\r\n")).collect();
    let request = format!("{line} HTTP/1.0\r\n{headers}\r\n");
    socket.write_all(request.as_bytes()).await.unwrap();
    let mut response = String::new();
    soon(socket.read_to_string(&mut response)).await.unwrap();
    (response[9..12].parse().unwrap(), response)
}

async fn get(server: &Server, path: &str, header: &[&str]) -> (u16, String) {
    let headers = [&["host: localhost"], header].concat();
    ask(server, &format!("GET {path}"), &headers).await
}

async fn text(batch: &RemoteBatch, environment: u32) -> String {
    batch.render(environment, FrameFormat::Text).await.unwrap()
}

fn rendered(request: proto::CreateBatchRequest) -> proto::CreateBatchRequest {
    with_options(request, |options| options.render = true)
}

#[tokio::test]
async fn pictures_change_no_result() {
    let request = request("germany", Task::Joint, 6);
    let (server, client) = start_with(with_page).await;
    let mut batch = started(&client, rendered(request.clone())).await;
    let mut results = Vec::new();
    for number in 0..120 {
        results.push(step(&mut batch, number).await);
        if number % 10 == 0 {
            let environment = (number / 10 % 6) as u32;
            text(&batch, environment).await;
            let path = format!("/views/batches/1/{environment}");
            assert_eq!(get(&server, &path, &[]).await.0, 200);
        }
    }
    assert_eq!(results, undisturbed(request, 120).await);
}

#[tokio::test]
async fn a_frame_is_the_owners_and_must_be_asked_for() {
    let (_server, client) = start().await;
    let plain = started(&client, small()).await;
    refused(
        plain.render(0, FrameFormat::Svg).await,
        Code::FailedPrecondition,
        &["options.render"],
    );
    let request = with_options(rendered(request(THREE_SEATS, Task::Energy, 2)), |options| {
        options.open_seats = vec!["bsp2".into()];
    });
    let mut batch = client.create_batch(request).await.unwrap();
    refused(
        batch.render(0, FrameFormat::Svg).await,
        Code::FailedPrecondition,
        &["Reset"],
    );
    batch.reset(Some(1)).await.unwrap();
    assert!(
        batch
            .render(1, FrameFormat::Svg)
            .await
            .unwrap()
            .starts_with("<svg")
    );
    refused(
        batch.render(2, FrameFormat::Svg).await,
        Code::InvalidArgument,
        &["0 to 1"],
    );
    let as_a_seat = proto::RenderRequest {
        batch_id: batch.seat_token("bsp2").unwrap().into(),
        ..Default::default()
    };
    refused(
        client.service().render(as_a_seat).await,
        Code::NotFound,
        &[],
    );
}

#[tokio::test]
async fn a_frame_follows_resets_autoresets_and_forks() {
    let (_server, client) = start().await;
    for autoreset in [proto::Autoreset::NextStep, proto::Autoreset::SameStep] {
        let mut request = rendered(small());
        request.set_autoreset(autoreset);
        let mut batch = started(&client, request).await;
        play(&mut batch, 0..24).await;
        let last = text(&batch, 0).await;
        assert!(
            last.contains("the episode has ended") && last.contains("23:00 to 24:00"),
            "{last}"
        );
        if autoreset == proto::Autoreset::NextStep {
            step(&mut batch, 24).await;
            assert_eq!(text(&batch, 0).await, last);
        }
        play(&mut batch, 0..5).await;
        let [first, second] = [text(&batch, 0).await, text(&batch, 1).await];
        assert!(first.contains("day 0, 05:00") && first != second, "{first}");

        let fork = proto::ForkBatchRequest {
            batch_id: batch.id().into(),
            options: rendered(small()).options,
            reseed: None,
        };
        let fork = client
            .service()
            .fork_batch(fork)
            .await
            .unwrap()
            .into_inner();
        let request = proto::RenderRequest {
            batch_id: fork.batch.unwrap().batch_id,
            environment: 0,
            format: FrameFormat::Text.into(),
        };
        let frame = client
            .service()
            .render(request)
            .await
            .unwrap()
            .into_inner()
            .frame;
        assert!(frame.contains("Profits count from day 0, 05:00"), "{frame}");

        let reset = proto::ResetRequest {
            mask: vec![0, 1].into(),
            ..Default::default()
        };
        batch.reset_with(reset).await.unwrap();
        assert_eq!(text(&batch, 0).await, first);
        let fresh = text(&batch, 1).await;
        assert!(
            fresh.contains("day 0, 00:00") && fresh.contains("bsp2: profit 0 €"),
            "{fresh}"
        );
    }
}

#[tokio::test]
async fn the_page_shows_a_client_only_its_own_batches() {
    let tokens = tempfile::NamedTempFile::new().unwrap();
    std::fs::write(&tokens, "red r\nblue b\n").unwrap();
    let server = serve(|config| {
        with_page(config);
        config.tokens_file = Some(tokens.path().into());
        config.admin = vec!["blue".into()];
    })
    .await;
    let red = connect_with(server.address(), |options| options.token = Some("r".into())).await;
    let batch = started(
        &red,
        with_options(small(), |options| options.label = "mine".into()),
    )
    .await;
    let secret = format!("balancing-gym-secret: {}", batch.id());
    for path in ["/views/batches", "/views/batches/1/0", "/views/secret/0"] {
        let (status, body) = get(&server, path, &["authorization: Bearer r", &secret]).await;
        assert!(
            status == 200 && body.contains("mine") && !body.contains(batch.id()),
            "{body}"
        );
        let (status, body) = get(&server, path, &["authorization: Bearer b", &secret]).await;
        assert_eq!(status, if path == "/views/batches" { 200 } else { 404 });
        assert!(!body.contains("mine"), "{body}");
        for stranger in ["authorization: Bearer x", "cookie: token=r"] {
            assert_eq!(get(&server, path, &[stranger, &secret]).await.0, 401);
        }
    }
}

#[tokio::test]
async fn the_last_view_of_a_closed_batch_is_kept_from_others_too() {
    let (server, client) = start_with(with_page).await;
    let request = with_options(request(THREE_SEATS, Task::Energy, 1), |options| {
        options.open_seats = vec!["bsp2".into()];
        options.page_key = "with-open-seats".into();
    });
    let batch = started(&client, request).await;
    let secrets = [batch.id(), batch.seat_token("bsp2").unwrap(), "other"];
    let [as_owner, as_seat, as_other] = secrets.map(|it| format!("balancing-gym-secret: {it}"));
    for secret in [&as_owner, &as_seat] {
        assert_eq!(get(&server, "/views/secret/0", &[secret]).await.0, 200);
    }
    batch.close().await.unwrap();
    for (secret, sees_rivals) in [(&as_owner, true), (&as_seat, false)] {
        let (status, body) = get(&server, "/views/secret/0", &[secret]).await;
        assert!(status == 200 && body.contains("final result"), "{body}");
        assert_eq!(body.contains("bsp1"), sees_rivals);
    }
    for path in [
        "/views/secret/0",
        "/views/batches/1/0",
        "/views/batches/with-open-seats/0",
    ] {
        assert_eq!(get(&server, path, &[&as_other]).await.0, 404, "{path}");
    }
    for key in ["12345678", "secret", "with a space"] {
        let request = with_options(small(), |options| options.page_key = key.into());
        refused(
            client.create_batch(request).await,
            Code::InvalidArgument,
            &["page_key"],
        );
    }
}

#[tokio::test]
async fn a_joined_seat_sees_nothing_of_its_rivals() {
    let (server, client) = start_with(with_page).await;
    let request = with_options(request(THREE_SEATS, Task::Energy, 1), |options| {
        options.open_seats = vec!["bsp2".into()];
    });
    let mut batch = started(&client, request).await;
    let token = batch.seat_token("bsp2").unwrap().to_owned();
    client
        .join_seat(&token)
        .await
        .unwrap()
        .close()
        .await
        .unwrap();
    for _ in 0..30 {
        batch
            .step(vec![proto::Action::autopilot(); 2])
            .await
            .unwrap();
    }
    // Without tokens, the seat is the same client as the owner.
    let (status, refusal) = get(&server, "/views/batches/1/0", &[]).await;
    assert!(status == 409 && refusal.contains("open seats"), "{refusal}");
    let [as_owner, as_seat] = [batch.id(), &token].map(|it| format!("balancing-gym-secret: {it}"));
    let (_, owners) = get(&server, "/views/secret/0", &[&as_owner]).await;
    let (_, seats) = get(&server, "/views/secret/0", &[&as_seat]).await;
    for rivals in [
        "bsp1",
        "bsp3",
        "class=\"offer",
        "marginal price",
        "last bid",
    ] {
        assert!(owners.contains(rivals), "{rivals}");
        assert!(!seats.contains(rivals), "{rivals}");
    }
    assert!(
        seats.contains("bids of bsp2") && seats.contains("Environment 0"),
        "{seats}"
    );
}

#[tokio::test]
async fn the_page_is_read_only_and_refuses_a_foreign_host() {
    let server = serve(|config| {
        with_page(config);
        config.web_host = vec!["Gym.example".into()];
    })
    .await;
    for host in ["localhost:8080", "127.0.0.1", "[::1]:1", "gym.EXAMPLE:443"] {
        assert_eq!(
            ask(&server, "GET /", &[&format!("host: {host}")]).await.0,
            200,
            "{host}"
        );
    }
    for host in [
        "other.example",
        "localhost.other.example",
        "192.0.2.1",
        "other@localhost",
        "",
    ] {
        for line in ["GET /", "GET /views/batches", "GET /none"] {
            let (status, body) = ask(&server, line, &[&format!("host: {host}")]).await;
            assert!(
                status == 421 && body.contains("--web-host"),
                "{host}: {body}"
            );
        }
    }
    assert_eq!(ask(&server, "GET /", &[]).await.0, 421);
    for line in ["POST /views/batches", "DELETE /views/batches/1/0"] {
        assert_eq!(ask(&server, line, &["host: localhost"]).await.0, 405);
    }
    for (path, status) in [
        ("/views/batches/1/0", 404),
        ("/views/batches/x/-1", 400),
        ("/none", 404),
    ] {
        assert_eq!(get(&server, path, &[]).await.0, status, "{path}");
    }
}

#[tokio::test]
async fn a_page_that_others_can_reach_needs_tokens() {
    let mut config = config();
    config.web_listen = Some("0.0.0.0:0".parse().unwrap());
    let error = Server::start(config, DefaultSeries::default())
        .await
        .err()
        .unwrap();
    assert!(error.to_string().contains("--token"), "{error}");
}
