//! Snapshots, forks and recordings.

use balancing_gym::client::{Client, RemoteBatch};
use balancing_gym::server::proto::{self, Task};
use balancing_gym::stored::Recording;
use bytes::Bytes;
use tonic::{Code, Status};

use crate::seats::{opened, own_step};
use crate::support::*;

pub async fn restore(client: &Client, snapshot: impl Into<Bytes>) -> Result<RemoteBatch, Status> {
    client
        .restore_batch(proto::RestoreBatchRequest {
            snapshot: snapshot.into(),
            ..Default::default()
        })
        .await
}

pub fn recorded(request: proto::CreateBatchRequest) -> proto::CreateBatchRequest {
    with_options(request, |options| options.record = true)
}

fn seats(results: Vec<proto::TurnResult>) -> Vec<Vec<proto::SeatResult>> {
    results.into_iter().map(|result| result.seats).collect()
}

fn totals(results: &[proto::TurnResult], seat: usize) -> Vec<f64> {
    let add = |sums: Vec<f64>, result: &proto::TurnResult| {
        sums.iter()
            .zip(result.seats[seat].reward_values())
            .map(|(sum, reward)| sum + reward)
            .collect()
    };
    results.iter().fold(vec![0.0; 2], add)
}

#[tokio::test]
async fn a_snapshot_continues_bit_for_bit_on_another_server() {
    let ((_first, here), (_second, there)) = (start().await, start().await);
    // Among sealed capacity bids, within a capacity block, and with batteries.
    for (preset, task, at) in [
        (THREE_SEATS, Task::Joint, 7),
        ("germany", Task::Interleaved, 70),
        ("elba20-3rl", Task::Energy, 24),
    ] {
        let mut batch = started(&here, request(preset, task, 2)).await;
        let last = play(&mut batch, 0..at).await.pop().unwrap();
        let mut restored = restore(&there, batch.snapshot().await.unwrap())
            .await
            .unwrap();
        assert_eq!(restored.spec(), batch.spec());
        assert_eq!(
            restored.current().unwrap().seats[0].observations,
            last.seats[0].observations
        );
        assert_eq!(
            seats(play(&mut restored, at..at + 50).await),
            seats(play(&mut batch, at..at + 50).await),
            "{preset}"
        );
    }
}

#[tokio::test]
async fn a_fork_has_the_same_future_unless_it_is_reseeded() {
    let (_server, client) = start().await;
    let mut batch = started(&client, small()).await;
    let present = play(&mut batch, 0..5)
        .await
        .pop()
        .unwrap()
        .seats
        .remove(0)
        .observations;
    let mut futures = Vec::new();
    for reseed in [None, Some(7), Some(7), Some(8)] {
        let mut fork = batch.fork(reseed).await.unwrap();
        assert_eq!(fork.current().unwrap().seats[0].observations, present);
        futures.push(rewards(&play(&mut fork, 5..20).await));
    }
    assert_eq!(futures[0], rewards(&play(&mut batch, 5..20).await));
    assert_eq!(futures[1], futures[2]);
    assert!(futures[1] != futures[0] && futures[1] != futures[3]);
}

#[tokio::test]
async fn a_snapshot_that_is_not_whole_is_refused_with_the_cause() {
    let (_server, client) = start().await;
    let mut batch = started(&client, recorded(small())).await;
    let snapshot = batch.snapshot().await.unwrap().to_vec();
    let changed = |index: usize| {
        let mut bytes = snapshot.clone();
        bytes[index] ^= 3;
        bytes
    };
    for (bytes, words) in [
        (Vec::new(), "not a snapshot"),
        (
            batch.recording(false).await.unwrap().to_vec(),
            "not a snapshot",
        ),
        (changed(8), "version 0"),
        (changed(snapshot.len() - 100), "damaged"),
        (snapshot[..snapshot.len() / 2].to_vec(), "cut short"),
    ] {
        refused(
            restore(&client, bytes).await,
            Code::InvalidArgument,
            &[words],
        );
    }
}

#[tokio::test]
async fn a_recording_replays_to_the_same_rewards_through_resets_and_restarts() {
    let (_server, client) = start().await;
    let mut batch = client
        .create_batch(recorded(request(THREE_SEATS, Task::Interleaved, 2)))
        .await
        .unwrap();
    batch.reset(None).await.unwrap();
    for restart in [true, false] {
        let mut results = play(&mut batch, 0..30).await;
        batch
            .reset_with(proto::ResetRequest {
                mask: vec![1, 0].into(),
                ..Default::default()
            })
            .await
            .unwrap();
        let mixed = vec![
            proto::Action::autopilot(),
            proto::Bids::default().into(),
            values(&batch, 2, 0).into(),
        ];
        results.push(batch.step(mixed).await.unwrap());
        results.extend(play(&mut batch, 30..60).await);

        let replay = Recording::from_bytes(&batch.recording(restart).await.unwrap())
            .unwrap()
            .replay()
            .unwrap();
        assert_eq!(
            (replay.steps, replay.environments, replay.seats.len()),
            (61, 2, 3)
        );
        for (index, seat) in replay.seats.iter().enumerate() {
            assert_eq!(seat.total_rewards, totals(&results, index));
        }
    }
    refused(
        started(&client, small()).await.recording(false).await,
        Code::FailedPrecondition,
        &["record"],
    );
}

#[tokio::test]
async fn a_recording_holds_the_steps_that_an_autopilot_took_over() {
    let (_server, client) = start().await;
    let mut owner = started(&client, recorded(opened(&["bsp3"], 1))).await;
    let results = [
        own_step(&mut owner, 2, 0).await,
        own_step(&mut owner, 2, 1).await,
    ];
    let replay = Recording::from_bytes(&owner.recording(false).await.unwrap())
        .unwrap()
        .replay()
        .unwrap();
    assert_eq!(replay.seats[1].total_rewards, totals(&results, 1));
}
