//! Seeds, autoreset, and results that do not depend on how a batch is run.

use std::sync::Arc;

use balancing_gym::env::{Action, Autoreset, Batch, BatchError, SeatOutput, Seeds, Task};
use balancing_gym::random::Key;

use crate::support::*;

fn batch(name: &str, task: Task, size: usize, autoreset: Autoreset, seeds: Seeds) -> Batch {
    let mut batch = Batch::new(
        Arc::new(game(preset(name, "days=1"), task)),
        size,
        autoreset,
    );
    batch.reset(seeds, None).unwrap();
    batch
}

/// One environment's part of a step of the only seat.
#[derive(Clone, Debug, PartialEq)]
struct Row {
    observation: Vec<f32>,
    final_observation: Vec<f32>,
    reward: f64,
    parts: Vec<f64>,
    results: Vec<f32>,
    truncated: bool,
}

fn try_step(batch: &mut Batch, action: Action) -> Result<Vec<Row>, BatchError> {
    let (size, seat) = (batch.size(), batch.game().seats()[0].clone());
    let markets = batch
        .game()
        .scenario()
        .settings()
        .reported_auctions()
        .count();
    let (features, fields) = (seat.features.len(), seat.units.len() * 10 * markets);
    let [mut observations, mut finals, mut results] =
        [features, features, fields].map(|n| vec![0.0; size * n]);
    let parts_len = batch.game().scenario().settings().profit_parts().len();
    let (mut rewards, mut parts, mut truncated) =
        (vec![0.0; size], vec![0.0; size * parts_len], vec![0; size]);
    let output = SeatOutput {
        observations: &mut observations,
        rewards: &mut rewards,
        final_observations: &mut finals,
        profit_parts: &mut parts,
        bid_results: &mut results,
        ..SeatOutput::default()
    };
    batch.step(&[action], &mut [output], &mut truncated)?;
    let row = |index: usize| Row {
        observation: observations[index * features..][..features].to_vec(),
        final_observation: finals[index * features..][..features].to_vec(),
        reward: rewards[index],
        parts: parts[index * parts_len..][..parts_len].to_vec(),
        results: results[index * fields..][..fields].to_vec(),
        truncated: truncated[index] == 1,
    };
    Ok((0..size).map(row).collect())
}

/// Gives every environment the same random actions, and returns one's rows.
fn play(batch: &mut Batch, steps: u64, slot: usize) -> Vec<Row> {
    let len = batch.game().seats()[0].action_len();
    let one = |index| {
        let action = noise(Key::new(index), len).repeat(batch.size());
        try_step(batch, Action::Relative(&action))
            .unwrap()
            .swap_remove(slot)
    };
    (0..steps).map(one).collect()
}

#[test]
fn results_are_bit_equal_across_threads_batch_sizes_and_slots() {
    for name in ["elba21-tc-sb-vol-2nd", "austria"] {
        let run = |threads, size, slot| {
            let seeds: Vec<_> = (0..size)
                .map(|index| Some(if index == slot { 7 } else { 100 + index as u64 }))
                .collect();
            let pool = rayon::ThreadPoolBuilder::new()
                .num_threads(threads)
                .build()
                .unwrap();
            pool.install(|| {
                play(
                    &mut batch(
                        name,
                        Task::Joint,
                        size,
                        Autoreset::SameStep,
                        Seeds::Slots(&seeds),
                    ),
                    110,
                    slot,
                )
            })
        };
        let alone = play(
            &mut batch(name, Task::Joint, 1, Autoreset::SameStep, Seeds::Batch(7)),
            110,
            0,
        );
        for (threads, size, slot) in [(1, 3, 2), (1, 131, 130), (2, 131, 66), (5, 200, 0)] {
            assert!(
                run(threads, size, slot) == alone,
                "{name}: {threads} threads, slot {slot} of {size}"
            );
        }
    }
}

#[test]
fn one_seed_is_hashed_with_each_slot_and_not_added_to_it() {
    let rows = |seed, size, slot| {
        play(
            &mut batch(
                "elba21-tc-sb",
                Task::Energy,
                size,
                Autoreset::NextStep,
                Seeds::Batch(seed),
            ),
            5,
            slot,
        )
    };
    assert_eq!(rows(1, 2, 1), rows(1, 90, 1));
    assert_ne!(rows(1, 2, 1), rows(2, 2, 0));
}

#[test]
fn the_three_autoreset_modes_play_the_same_episodes() {
    let [mut next, mut same, mut manual] =
        Autoreset::ALL.map(|mode| batch("elba21-tc-sb", Task::Energy, 1, mode, Seeds::Batch(3)));
    let [last_next, last_same, last_manual] = [&mut next, &mut same, &mut manual].map(|batch| {
        assert!(play(batch, 23, 0).iter().all(|row| !row.truncated) && batch.will_truncate());
        try_step(batch, Action::Autopilot).unwrap().remove(0)
    });
    assert!(last_next.truncated && last_same.truncated && last_next == last_manual);
    assert_eq!(last_same.final_observation, last_next.observation);

    // The step that resets ignores its action.
    let first = try_step(&mut next, Action::Relative(&[f32::NAN; 12]))
        .unwrap()
        .remove(0);
    assert_eq!(
        (&first.observation, first.reward, first.truncated),
        (&last_same.observation, 0.0, false)
    );
    assert_eq!(
        try_step(&mut manual, Action::Autopilot),
        Err(BatchError::Ended(0))
    );
    manual.reset(Seeds::Continue, None).unwrap();
    let second = [next, same, manual].map(|mut batch| play(&mut batch, 10, 0));
    assert!(second[0] == second[1] && second[1] == second[2]);
    assert_ne!(
        second[0],
        play(
            &mut batch(
                "elba21-tc-sb",
                Task::Energy,
                1,
                Autoreset::NextStep,
                Seeds::Batch(3)
            ),
            10,
            0
        )
    );
}

#[test]
fn a_mask_resets_only_its_environments() {
    let mut masked = batch(
        "elba21-tc-sb",
        Task::Joint,
        2,
        Autoreset::Disabled,
        Seeds::Batch(1),
    );
    let fresh = masked.clone();
    play(&mut masked, 30, 0);
    let played = masked.clone();
    masked.reset(Seeds::Batch(1), Some(&[false, true])).unwrap();
    assert!(masked.episodes().next() == played.episodes().next());
    assert!(masked.episodes().last() == fresh.episodes().last());
}

#[test]
fn a_refused_step_names_the_environment_and_changes_nothing() {
    let mut batch = batch(
        "elba21-tc-sb",
        Task::Energy,
        100,
        Autoreset::NextStep,
        Seeds::Batch(1),
    );
    let before = batch.state().clone();
    let mut action = vec![0.0; 1200];
    action[97 * 12 + 5] = f32::NAN;
    let error = try_step(&mut batch, Action::Relative(&action))
        .unwrap_err()
        .to_string();
    assert_eq!(
        error,
        "environment 97, seat \"bsp2\", unit \"e\": the up volume is NaN"
    );
    let error = try_step(&mut batch, Action::Relative(&action[1..]))
        .unwrap_err()
        .to_string();
    assert!(
        error.contains("1199 numbers, but its shape [100, 3, 2, 2] needs 1200"),
        "{error}"
    );
    assert!(batch.reset(Seeds::Slots(&[None]), None).is_err());
    assert!(*batch.state() == before);
}

#[test]
fn parts_and_bid_results_explain_the_reward() {
    let settings = "days=1 reward_scale=0.5 capacity.demand_up_mw=10 capacity.demand_down_mw=0 accounting=expected";
    let scenario = scenario(
        &plants(&[(100.0, 40.0, 0.0)]),
        settings,
        data(1, |_| 50.0, |quarter| (quarter % 4) as f64),
    );
    let mut batch = Batch::new(
        Arc::new(game(scenario, Task::Interleaved)),
        1,
        Autoreset::NextStep,
    );
    assert_eq!(
        try_step(&mut batch, Action::Autopilot),
        Err(BatchError::NotStarted(0))
    );
    batch.reset(Seeds::Continue, None).unwrap();
    let sealed = try_step(&mut batch, Action::Absolute(&[12.0, 30.0, 0.0, 0.0]))
        .unwrap()
        .remove(0);
    assert!(sealed.reward == 0.0 && sealed.results == [0.0; 20]);
    let row = try_step(&mut batch, Action::Absolute(&[60.0, 0.0, 0.0, 0.0]))
        .unwrap()
        .remove(0);
    assert_all_close(
        [row.parts[0], row.parts[1], row.reward],
        &[20.0, 30.0, 25.0],
    );
    assert_eq!(row.results[..5], [30.0, 10.0, 12.0, 12.0, 0.0]);
    assert_eq!(row.results[10..15], [10.0, 1.5, 60.0, 60.0, 0.0]);
}

#[test]
fn a_restored_state_goes_on_alike_and_a_reseeded_one_does_not() {
    let mut original = batch(
        "austria",
        Task::Joint,
        2,
        Autoreset::SameStep,
        Seeds::Batch(1),
    );
    play(&mut original, 40, 0);
    let mut restored = original.clone();
    let mut reseeded = original.clone();
    reseeded.reseed(2);
    let other_game = game(preset("nordic", "days=1"), Task::Joint);
    let is_possible = |it| original.game().accepts(it) && !other_game.accepts(it);
    assert!(original.episodes().all(is_possible));
    let future = play(&mut original, 100, 1);
    assert!(play(&mut restored, 100, 1) == future && play(&mut reseeded, 100, 1) != future);
}

#[test]
fn every_episode_comes_back_whole_from_its_stored_layout() {
    use balancing_gym::stored::{freeze, thaw};

    for entry in balancing_gym::scenario::presets() {
        let scenario = preset(entry.name, "days=2");
        for &task in tasks(&scenario) {
            let game = open_game(scenario.clone(), task);
            let (mut episode, mut scratch) = (game.start(Key::new(1)), Default::default());
            for at in 0..game.steps_per_episode().min(120) {
                if at % 7 == 0 {
                    let thawed = thaw(&game, freeze(&game, &episode));
                    assert!(
                        thawed.as_ref() == Some(&episode),
                        "{} {task} {at}",
                        entry.name
                    );
                }
                let actions = random_actions(&game, &episode, Key::new(2));
                game.step(
                    &mut episode,
                    |seat| Action::Relative(&actions[seat]),
                    &mut scratch,
                    |_| (),
                );
            }
        }
    }
}
