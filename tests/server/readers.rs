//! Stored samples of each format, and what the readers make of altered ones.
//!
//! `cargo test --test server -- --ignored write_samples` writes the samples anew. After a
//! release, a change that needs this also needs a new format version.

use std::fs;
use std::path::{Path, PathBuf};

use balancing_gym::env::{Action, SeatOutput};
use balancing_gym::server::proto::Task;
use balancing_gym::stored::{Recording, Snapshot};
use proptest::prelude::*;
use sha2::{Digest, Sha256};

use crate::requests::seeded;
use crate::snapshots::{recorded, restore};
use crate::support::*;

/// The snapshot is taken here, and the recording starts here.
const TAKEN_AT: u64 = 20;
const STEPS: u64 = 12;

fn path(name: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR"))
        .join("tests/server/samples")
        .join(name)
}

fn sample(name: &str) -> Vec<u8> {
    fs::read(path(name)).unwrap()
}

/// Mends the checksum, as someone who alters a file on purpose would.
pub fn resealed(mut bytes: Vec<u8>) -> Vec<u8> {
    bytes.truncate(bytes.len().saturating_sub(32));
    bytes.extend(Sha256::digest(&bytes));
    bytes
}

#[tokio::test]
#[ignore = "writes the stored samples"]
async fn write_samples() {
    let folder = tempfile::tempdir().unwrap();
    let (server, client) = start_with(|config| config.state_dir = Some(folder.path().into())).await;
    let mut batch = started(&client, recorded(request("austria", Task::Joint, 1))).await;
    play(&mut batch, 0..TAKEN_AT).await;
    fs::write(path("v1.snapshot"), batch.snapshot().await.unwrap()).unwrap();
    batch.recording(true).await.unwrap();
    play(&mut batch, TAKEN_AT..TAKEN_AT + STEPS).await;
    fs::write(path("v1.recording"), batch.recording(true).await.unwrap()).unwrap();
    server.stop().await.unwrap();
    fs::write(
        path("v1.state"),
        fs::read(folder.path().join("state.bin")).unwrap(),
    )
    .unwrap();
}

#[tokio::test]
async fn the_stored_snapshot_plays_on_to_the_stored_recordings_rewards() {
    let replay = Recording::from_bytes(&sample("v1.recording"))
        .unwrap()
        .replay()
        .unwrap();
    let (_server, client) = start().await;
    let mut batch = restore(&client, sample("v1.snapshot")).await.unwrap();
    let results = play(&mut batch, TAKEN_AT..TAKEN_AT + STEPS).await;
    let earned: f64 = results
        .iter()
        .map(|result| result.seats[0].reward_values()[0])
        .sum();
    assert_eq!(
        (replay.steps, &replay.seats[0].total_rewards[..]),
        (STEPS, &[earned][..])
    );
    assert_ne!(earned, 0.0);
}

#[tokio::test]
async fn the_stored_state_is_taken_up() {
    let folder = tempfile::tempdir().unwrap();
    fs::write(folder.path().join("state.bin"), sample("v1.state")).unwrap();
    let (_server, client) =
        start_with(|config| config.state_dir = Some(folder.path().into())).await;
    assert_eq!(
        client.status().await.unwrap().batches[0].turn,
        1 + TAKEN_AT + STEPS
    );
}

#[test]
fn a_length_that_is_only_claimed_allocates_nothing() {
    let huge = [0xff, 0xff, 0xff, 0xff, 0xff, 0xff, 0xff, 0x7f];
    for (name, read) in [
        ("v1.snapshot", read_snapshot as fn(&[u8]) -> bool),
        ("v1.recording", read_recording),
    ] {
        let bytes = sample(name);
        assert!(read(&bytes));
        assert!(!read(&resealed(
            [&bytes[..12], &huge, &bytes[13..]].concat()
        )));
    }
}

/// Whether it was accepted. If so, it also plays.
fn read_snapshot(bytes: &[u8]) -> bool {
    let Ok(mut batch) = Snapshot::from_bytes(bytes).and_then(Snapshot::into_batch) else {
        return false;
    };
    let seats = batch.game().seats().len();
    for _ in 0..20 {
        let mut outputs: Vec<_> = (0..seats).map(|_| SeatOutput::default()).collect();
        let mut truncated = vec![0; batch.size()];
        let _ = batch.step(
            &vec![Action::Autopilot; seats],
            &mut outputs,
            &mut truncated,
        );
    }
    true
}

fn read_recording(bytes: &[u8]) -> bool {
    Recording::from_bytes(bytes)
        .and_then(Recording::replay)
        .is_ok()
}

proptest! {
    #![proptest_config(seeded(200))]

    #[test]
    fn an_altered_file_is_refused_and_one_with_a_mended_checksum_never_panics(
        changes in prop::collection::vec((any::<prop::sample::Index>(), 1..=u8::MAX), 1..4),
    ) {
        for (name, read) in [("v1.snapshot", read_snapshot as fn(&[u8]) -> bool), ("v1.recording", read_recording)] {
            let mut bytes = sample(name);
            for (index, bits) in &changes {
                *index.get_mut(&mut bytes) ^= bits;
            }
            prop_assert!(!read(&bytes));
            read(&resealed(bytes));
        }
    }
}
