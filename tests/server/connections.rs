//! The Rust client's connection: whom it trusts, and how long it waits.

use std::fs;
use std::time::Duration;

use balancing_gym::client::{Client, ClientOptions};
use rcgen::{BasicConstraints, CertificateParams, IsCa, KeyPair};
use tonic::Code;
use tonic_health::pb::HealthCheckRequest;
use tonic_health::pb::health_check_response::ServingStatus;
use tonic_health::pb::health_client::HealthClient;

use crate::proxy::{Fault, Proxy};
use crate::seats::{join, opened, own_step};
use crate::support::*;

/// A certificate as `openssl req -x509` makes it, and its key.
fn authority(names: &[&str], last_year: i32) -> (String, String) {
    let names: Vec<_> = names.iter().map(|&name| name.to_owned()).collect();
    let (mut params, key) = (
        CertificateParams::new(names).unwrap(),
        KeyPair::generate().unwrap(),
    );
    params.is_ca = IsCa::Ca(BasicConstraints::Unconstrained);
    params.not_after = rcgen::date_time_ymd(last_year, 1, 1);
    (params.self_signed(&key).unwrap().pem(), key.serialize_pem())
}

#[tokio::test]
async fn the_trusted_certificate_itself_is_accepted_while_its_dates_and_names_hold() {
    let folder = tempfile::tempdir().unwrap();
    let socket = format!("unix:{}/s#1?", folder.path().display());
    for (names, last_year, trusts_it, listen, refusal) in [
        (&[][..], 3000, true, "127.0.0.1:0", None),
        (&[], 3000, true, &socket, None),
        (&["127.0.0.1"], 3000, true, "127.0.0.1:0", None),
        (
            &["gym.test"],
            3000,
            true,
            "127.0.0.1:0",
            Some("not valid for name"),
        ),
        (&[], 2001, true, "127.0.0.1:0", Some("expired")),
        (
            &["127.0.0.1"],
            3000,
            false,
            "127.0.0.1:0",
            Some("certificate"),
        ),
    ] {
        let (certificate, key) = authority(names, last_year);
        let server = serve(|config| {
            config.listen = listen.parse().unwrap();
            fs::write(
                config.tls_cert.insert(folder.path().join("cert")),
                &certificate,
            )
            .unwrap();
            fs::write(config.tls_key.insert(folder.path().join("key")), key).unwrap();
        })
        .await;
        let trusted = if trusts_it {
            certificate
        } else {
            authority(names, last_year).0
        };
        let mut options = ClientOptions::default();
        options.tls_roots = Some(trusted.into());
        let client = Client::connect(&server.address().to_string(), &options).await;
        match refusal {
            None => assert!(client.unwrap().is_serving().await.unwrap()),
            Some(words) => {
                let error = error_text(client);
                assert!(error.contains(words), "{error}");
            }
        }
    }
}

#[tokio::test]
async fn patience_ends_the_wait_for_a_silent_server_and_not_for_a_slow_seat() {
    let (server, client) = start().await;
    let proxy = Proxy::to(server.address()).await;
    let hasty = connect_with(proxy.address, |options| {
        options.retry_for = Duration::from_secs(2)
    })
    .await;
    let mut owner = started(&client, opened(&["bsp3"], 0)).await;
    let mut guest = join(&hasty, &owner, "bsp3").await;
    let late = async {
        tokio::time::sleep(Duration::from_secs(3)).await;
        own_step(&mut owner, 2, 0).await
    };
    soon(async { tokio::join!(step(&mut guest, 0), late) }).await;

    proxy.arm(Fault::Silence).await;
    // Keepalive's own defaults would take 80 s.
    let step = soon(guest.step(actions(&guest, 1))).await;
    refused(step, Code::Unavailable, &[]);
}

#[tokio::test]
async fn the_health_service_knows_every_service() {
    let (server, client) = start().await;
    for expected in [ServingStatus::Serving, ServingStatus::NotServing] {
        for service in [
            "balancing_gym.v1.EnvironmentService",
            "balancing_gym.v1.AgentService",
            "dm_env_rpc.v1.Environment",
        ] {
            let request = HealthCheckRequest {
                service: service.into(),
            };
            let reply = HealthClient::new(client.transport()).check(request).await;
            assert_eq!(reply.unwrap().get_ref().status(), expected, "{service}");
        }
        server.drain().await;
    }
}
