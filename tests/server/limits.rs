//! Each limit refuses with its flag, keeps nothing, and lets go of what is closed.

use balancing_gym::server::Limits;
use balancing_gym::server::proto::{self, Task};
use balancing_gym::stored::Recording;
use tonic::Code;

use crate::series::{as_values, upload};
use crate::snapshots::{recorded, restore};
use crate::support::*;

type Lower = fn(&mut Limits);

#[tokio::test]
async fn a_request_past_a_limit_is_refused_with_the_flag() {
    let sized = |environments| request(ONE_SEAT, Task::Energy, environments);
    let policies = vec![proto::Policy {
        content: vec![0; 2000].into(),
        bidders: vec![],
        trained_as: None,
    }];
    let cases: [(Lower, _, _, _); 10] = [
        (
            |_| (),
            sized(u32::MAX),
            Code::InvalidArgument,
            "--max-batch-size",
        ),
        (
            |limits| limits.max_environments = 99,
            sized(100),
            Code::ResourceExhausted,
            "--max-environments",
        ),
        (
            |limits| limits.max_memory_bytes = 1 << 20,
            sized(100_000),
            Code::ResourceExhausted,
            "--max-memory-bytes",
        ),
        (
            |limits| limits.max_batches_per_client = 0,
            small(),
            Code::ResourceExhausted,
            "--max-batches-per-client",
        ),
        (
            |limits| limits.max_units = 3,
            small(),
            Code::InvalidArgument,
            "--max-units",
        ),
        (
            |limits| limits.max_days = 30,
            with_game(small(), |game| game.set("days", 31)),
            Code::InvalidArgument,
            "--max-days",
        ),
        (
            |limits| limits.max_message_bytes = 10_000,
            sized(1000),
            Code::InvalidArgument,
            "--max-message-bytes",
        ),
        (
            |limits| limits.max_message_bytes = 1 << 20,
            recorded(small()),
            Code::InvalidArgument,
            "--max-recording-bytes",
        ),
        (
            |limits| limits.max_upload_bytes = 1999,
            with_game(small(), |game| proto::Game { policies, ..game }),
            Code::InvalidArgument,
            "--max-upload-bytes",
        ),
        (
            |_| (),
            with_options(small(), |options| options.lease_seconds = u32::MAX),
            Code::InvalidArgument,
            "--max-idle-seconds",
        ),
    ];
    for (lower, request, code, flag) in cases {
        let (_server, client) = start_with(|config| lower(&mut config.limits)).await;
        refused(client.create_batch(request).await, code, &[flag]);
        until_empty(&client).await;
    }
}

#[tokio::test]
async fn forks_and_snapshots_count_too_and_a_close_makes_room() {
    let (_server, client) = start_with(|config| config.limits.max_environments = 3).await;
    let batch = started(&client, small()).await;
    let snapshot = batch.snapshot().await.unwrap();
    refused(
        batch.fork(None).await,
        Code::ResourceExhausted,
        &["come to 4", "limit is 3"],
    );
    refused(
        restore(&client, snapshot.clone()).await,
        Code::ResourceExhausted,
        &["--max-environments"],
    );
    batch.close().await.unwrap();
    restore(&client, snapshot.clone()).await.unwrap();

    let (_server, client) = start_with(|config| config.limits.max_units = 3).await;
    refused(
        restore(&client, snapshot).await,
        Code::InvalidArgument,
        &["--max-units"],
    );
}

#[tokio::test]
async fn uploads_and_messages_have_limits() {
    let (_server, client) = start_with(|config| {
        (
            config.limits.max_upload_bytes,
            config.limits.max_message_bytes,
        ) = (800, 8000)
    })
    .await;
    upload(&client, as_values(&[1.0; 100])).await.unwrap();
    refused(
        upload(&client, as_values(&[1.0; 101])).await,
        Code::InvalidArgument,
        &["808", "--max-upload-bytes"],
    );
    refused(
        upload(&client, as_values(&[1.0; 1001])).await,
        Code::ResourceExhausted,
        &["8000", "--max-message-bytes"],
    );
}

#[tokio::test]
async fn a_reply_past_grpcs_default_limit_arrives() {
    let (_server, client) = start().await;
    let batch = started(&client, request(THREE_SEATS, Task::Joint, 8000)).await;
    assert!(prost::Message::encoded_len(batch.current().unwrap()) > 4 << 20);
}

#[tokio::test]
async fn no_reply_is_larger_than_what_its_creation_was_checked_against() {
    for readable in [false, true] {
        let outputs = Some(proto::Outputs {
            profit_parts: true,
            bid_results: true,
            true_cost_actions: true,
            readable,
        });
        let request = with_options(request(THREE_SEATS, Task::Joint, 4), |options| {
            options.outputs = outputs
        });
        let request = proto::CreateBatchRequest {
            autoreset: proto::Autoreset::SameStep.into(),
            ..request
        };
        let (_server, client) = start().await;
        let results = play(&mut started(&client, request.clone()).await, 0..48).await;
        let largest = results
            .iter()
            .map(prost::Message::encoded_len)
            .max()
            .unwrap() as u64;
        let (_server, client) =
            start_with(|config| config.limits.max_message_bytes = largest).await;
        refused(
            client.create_batch(request).await,
            Code::InvalidArgument,
            &["reply"],
        );
    }
}

#[tokio::test]
async fn a_full_recording_refuses_steps_and_loses_none() {
    let (_server, client) = start_with(|config| config.limits.max_recording_bytes = 1000).await;
    let mut batch = started(&client, recorded(small())).await;
    let (mut results, mut replayed) = (Vec::new(), 0);
    while results.len() < 20 {
        match batch.step(actions(&batch, results.len() as u64)).await {
            Ok(result) => results.push(result),
            refusal => {
                refused(
                    refusal,
                    Code::ResourceExhausted,
                    &["--max-recording-bytes", "restart"],
                );
                replayed += Recording::from_bytes(&batch.recording(true).await.unwrap())
                    .unwrap()
                    .replay()
                    .unwrap()
                    .steps;
                assert_eq!(replayed, results.len() as u64);
            }
        }
    }
    assert!(replayed > 0);
    assert_eq!(results, undisturbed(small(), 20).await);
}

#[tokio::test]
async fn no_snapshot_is_larger_than_what_is_reserved_for_it() {
    let (_server, client) = start().await;
    for preset in [THREE_SEATS, "elba20-6rl", "germany", "nordic"] {
        for task in [Task::Energy, Task::Joint] {
            let mut batch = started(&client, request(preset, task, 20)).await;
            play(&mut batch, 0..23).await;
            let snapshot = batch.snapshot().await.unwrap();
            let (_server, tight) =
                start_with(|config| config.limits.max_message_bytes = snapshot.len() as u64).await;
            let batch = started(&tight, request(preset, task, 20)).await;
            refused(
                batch.snapshot().await,
                Code::InvalidArgument,
                &["snapshot's size"],
            );
        }
    }
}
