//! Stored samples of each format, and what the readers make of altered ones.
//!
//! `cargo test --test server -- --ignored write_samples` writes those of the newest version where
//! they are missing. A released sample is never written again.

use std::fs;
use std::io::Write;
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
const VERSIONS: [&str; 3] = ["v1", "v2", "v3"];
type Read = fn(&[u8]) -> bool;
const READERS: [(&str, Read); 6] = [
    ("v1.snapshot", read_snapshot),
    ("v1.recording", read_recording),
    ("v2.snapshot", read_snapshot),
    ("v2.recording", read_recording),
    ("v3.snapshot", read_snapshot),
    ("v3.recording", read_recording),
];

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
    let write = |kind: &str, bytes: &[u8]| {
        let mut file = fs::File::create_new(path(&format!("v3.{kind}"))).unwrap();
        file.write_all(bytes).unwrap();
    };
    let mut batch = started(
        &client,
        recorded(request("germany-cross-market", Task::Joint, 1)),
    )
    .await;
    play(&mut batch, 0..TAKEN_AT).await;
    write("snapshot", &batch.snapshot().await.unwrap());
    batch.recording(true).await.unwrap();
    play(&mut batch, TAKEN_AT..TAKEN_AT + STEPS).await;
    write("recording", &batch.recording(true).await.unwrap());
    server.stop().await.unwrap();
    write("state", &fs::read(folder.path().join("state.bin")).unwrap());
}

#[tokio::test]
async fn each_stored_snapshot_plays_on_to_the_stored_recordings_rewards() {
    let (_server, client) = start().await;
    for version in VERSIONS {
        let recording = Recording::from_bytes(&sample(&format!("{version}.recording")));
        let replay = recording.unwrap().replay().unwrap();
        let snapshot = sample(&format!("{version}.snapshot"));
        let mut batch = restore(&client, snapshot).await.unwrap();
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
}

/// Each starts within a day, and has state that the plain sample lacks: seats whose sealed bids
/// wait, a neighbour, a pricing period, or named energy prices.
#[test]
fn the_first_releases_recordings_of_other_markets_replay() {
    for name in ["two-seats", "neighbour", "period", "mixed-price"] {
        let recording = Recording::from_bytes(&sample(&format!("v1.{name}.recording")));
        assert_eq!(recording.unwrap().replay().unwrap().steps, 60, "{name}");
    }
}

#[tokio::test]
async fn each_stored_state_is_taken_up() {
    for version in VERSIONS {
        let folder = tempfile::tempdir().unwrap();
        let state = sample(&format!("{version}.state"));
        fs::write(folder.path().join("state.bin"), state).unwrap();
        let (_server, client) =
            start_with(|config| config.state_dir = Some(folder.path().into())).await;
        assert_eq!(
            client.status().await.unwrap().batches[0].turn,
            1 + TAKEN_AT + STEPS
        );
    }
}

#[test]
fn a_length_that_is_only_claimed_allocates_nothing() {
    let huge = [0xff, 0xff, 0xff, 0xff, 0xff, 0xff, 0xff, 0x7f];
    for (name, read) in READERS {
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
        for (name, read) in READERS {
            let mut bytes = sample(name);
            for (index, bits) in &changes {
                *index.get_mut(&mut bytes) ^= bits;
            }
            prop_assert!(!read(&bytes));
            read(&resealed(bytes));
        }
    }
}
