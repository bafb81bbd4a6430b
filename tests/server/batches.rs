//! Creating, resetting, stepping and closing, for one client.

use balancing_gym::env::{self, GameConfig};
use balancing_gym::scenario::Scenario;
use balancing_gym::server::proto::{self, Autoreset, Task};
use balancing_gym::server::tensor;
use tonic::Code;

use crate::support::*;

#[tokio::test]
async fn every_task_and_size_gives_the_engines_results_across_an_episodes_end() {
    let (_server, client) = start().await;
    for (task, local_task, size) in [
        (Task::Energy, env::Task::Energy, 130),
        (Task::Capacity, env::Task::Capacity, 3),
        (Task::Joint, env::Task::Joint, 1),
        (Task::Interleaved, env::Task::Interleaved, 2),
    ] {
        let mut batch = started(&client, request(ONE_SEAT, task, size)).await;
        let scenario = Scenario::preset(ONE_SEAT, &[("days", "1")]).unwrap();
        let config = GameConfig {
            task: local_task,
            ..GameConfig::default()
        };
        let steps = batch.spec().steps_per_episode + 3;
        Local::new(scenario, config, size as usize, env::Autoreset::NextStep)
            .assert_same(&mut batch, steps)
            .await;
        batch.close().await.unwrap();
    }
    until_empty(&client).await;
}

#[tokio::test]
async fn unary_steps_equal_streamed_ones() {
    let (_server, client) = start().await;
    let batch = started(&client, small()).await;
    for (step, expected) in (0..).zip(undisturbed(small(), 10).await) {
        let reply = client
            .service()
            .step(step_request(&batch, step + 2, step))
            .await
            .unwrap();
        assert_eq!(reply.into_inner().result, Some(expected));
    }
}

#[tokio::test]
async fn a_repeated_call_changes_nothing_and_a_misnumbered_one_is_refused() {
    let (_server, client) = start().await;
    let (mut service, batch) = (
        client.service(),
        client.create_batch(small()).await.unwrap(),
    );
    let reset = proto::ResetRequest {
        batch_id: batch.id().into(),
        sequence: 1,
        ..Default::default()
    };
    let first = service.reset(reset.clone()).await.unwrap().into_inner();
    assert_eq!(
        service.reset(reset.clone()).await.unwrap().into_inner(),
        first
    );
    refused(
        service
            .reset(proto::ResetRequest {
                seed: Some(4),
                ..reset
            })
            .await,
        Code::Aborted,
        &["another call"],
    );
    refused(
        service.step(step_request(&batch, 1, 0)).await,
        Code::Aborted,
        &["another call"],
    );

    let first = service
        .step(step_request(&batch, 2, 0))
        .await
        .unwrap()
        .into_inner();
    assert_eq!(
        service
            .step(step_request(&batch, 2, 0))
            .await
            .unwrap()
            .into_inner(),
        first
    );
    refused(
        service.step(step_request(&batch, 2, 1)).await,
        Code::Aborted,
        &["another call", "next is 3"],
    );
    for sequence in [0, 1, 4, u64::MAX] {
        refused(
            service.step(step_request(&batch, sequence, 1)).await,
            Code::Aborted,
            &["next is 3"],
        );
    }
    let described = service
        .describe_batch(proto::DescribeBatchRequest {
            batch_id: batch.id().into(),
        })
        .await;
    let described = described.unwrap().into_inner().batch.unwrap();
    let current = described.current.unwrap();
    assert_eq!((described.sequence, current.turn), (2, 2));
    assert_eq!(
        current.seats[0].observations,
        first.result.unwrap().seats[0].observations
    );
}

#[tokio::test]
async fn a_bad_action_names_its_cause_and_the_batch_goes_on_unchanged() {
    let (_server, client) = start().await;
    let request = request(THREE_SEATS, Task::Energy, 2);
    let mut batch = started(&client, request.clone()).await;
    let mut with_nan = values(&batch, 2, 0);
    *with_nan.last_mut().unwrap() = f32::NAN;
    for (last, words) in [
        (
            Some(with_nan.into()),
            &["environment 1", "bsp3", "unit \"i\"", "NaN"][..],
        ),
        (
            Some(vec![0.0; 5].into()),
            &["bsp3", "20 bytes", "2 environments, 3 units"],
        ),
        (Some(proto::Action::default()), &["bsp3", "`tensor`"]),
        (None, &["got 2 actions", "bsp3"]),
    ] {
        let mut actions = actions(&batch, 0);
        actions.splice(2.., last);
        refused(batch.step(actions).await, Code::InvalidArgument, words);
    }
    assert_eq!(play(&mut batch, 0..5).await, undisturbed(request, 5).await);
}

#[tokio::test]
async fn a_bad_game_names_its_cause() {
    let (_server, client) = start().await;
    let toml = |text: String| {
        let source = Some(proto::scenario::Source::Toml(text));
        with_game(small(), |game| proto::Game {
            scenario: Some(proto::Scenario {
                source,
                ..Default::default()
            }),
            ..game
        })
    };
    let policies = vec![proto::Policy {
        content: "weights".into(),
        bidders: vec![],
        trained_as: None,
    }];
    for (request, word) in [
        (request("elba21-tc-sc", Task::Energy, 1), "elba21-tc-s"),
        (request("scenarios/nordic.toml", Task::Energy, 1), "preset"),
        (request(ONE_SEAT, Task::Unspecified, 1), "TASK_ENERGY"),
        (request("elba20-3rl", Task::Capacity, 1), "capacity"),
        (request(ONE_SEAT, Task::Energy, 0), "at least 1"),
        (
            with_game(small(), |game| game.set("energy.prizing", "marginal")),
            "pricing",
        ),
        (
            with_game(small(), |game| proto::Game {
                seats: vec!["nobody".into()],
                ..game
            }),
            "nobody",
        ),
        (
            with_game(small(), |game| proto::Game { policies, ..game }),
            "policy",
        ),
        (toml("days = 1\ndayz = 2".into()), "line 2"),
        (toml(format!("\"{}\" = 1", "€".repeat(100_000))), "key"),
        (
            proto::CreateBatchRequest {
                game: None,
                ..small()
            },
            "`game`",
        ),
    ] {
        refused(
            client.create_batch(request).await,
            Code::InvalidArgument,
            &[word],
        );
    }
    until_empty(&client).await;
}

#[tokio::test]
async fn a_batch_steps_only_between_its_first_reset_and_its_close() {
    let (_server, client) = start().await;
    let mut batch = client.create_batch(small()).await.unwrap();
    refused(
        batch.step(actions(&batch, 0)).await,
        Code::FailedPrecondition,
        &["Reset"],
    );
    refused(batch.snapshot().await, Code::FailedPrecondition, &["Reset"]);
    let partial = proto::ResetRequest {
        mask: vec![1, 0].into(),
        ..Default::default()
    };
    refused(
        batch.reset_with(partial).await,
        Code::FailedPrecondition,
        &["every environment"],
    );
    batch.reset(None).await.unwrap();
    let next = step_request(&batch, 2, 0);
    batch.close().await.unwrap();
    refused(
        client.service().step(next).await,
        Code::NotFound,
        &["batch_id", "closed"],
    );
}

#[tokio::test]
async fn the_final_observation_is_delivered_under_each_autoreset() {
    let (_server, client) = start().await;
    let mut ends = Vec::new();
    for autoreset in [
        Autoreset::NextStep,
        Autoreset::SameStep,
        Autoreset::Disabled,
    ] {
        let mut batch = started(
            &client,
            proto::CreateBatchRequest {
                autoreset: autoreset.into(),
                ..small()
            },
        )
        .await;
        let mut results = play(&mut batch, 0..24).await;
        let last = results.pop().unwrap();
        assert_eq!(last.truncated, [1, 1][..]);
        assert!(results.iter().all(|result| result.truncated == [0, 0][..]
            && result.seats[0].final_observations.is_empty()));
        ends.push((last.seats[0].clone(), batch.step(actions(&batch, 24)).await));
    }
    let [(next_step, after), (same_step, _), (disabled, refusal)] = ends.try_into().unwrap();
    assert_eq!(same_step.final_observations, next_step.observations);
    assert_eq!(same_step.observations, after.unwrap().seats[0].observations);
    assert_eq!(disabled, next_step);
    refused(
        refusal,
        Code::FailedPrecondition,
        &["environment 0", "reset"],
    );
}

#[tokio::test]
async fn slots_can_be_seeded_and_reset_alone() {
    let (_server, client) = start().await;
    let single = started(&client, request(ONE_SEAT, Task::Energy, 1)).await;
    let seeded = single.current().unwrap().seats[0].observation_values();
    let mut batch = started(&client, small()).await;
    let before = play(&mut batch, 0..3).await[2].seats[0].observation_values();
    let reset = proto::ResetRequest {
        slot_seeds: vec![
            proto::SlotSeed { seed: None },
            proto::SlotSeed { seed: Some(1) },
        ],
        mask: vec![0, 1].into(),
        ..Default::default()
    };
    let both = proto::ResetRequest {
        seed: Some(1),
        ..reset.clone()
    };
    refused(
        batch.reset_with(both).await,
        Code::InvalidArgument,
        &["not both"],
    );
    let short = proto::ResetRequest {
        mask: vec![1].into(),
        ..reset.clone()
    };
    refused(
        batch.reset_with(short).await,
        Code::InvalidArgument,
        &["`mask` has 1"],
    );
    let after = batch.reset_with(reset).await.unwrap().seats[0].observation_values();
    assert_eq!(after, [&before[..seeded.len()], &seeded].concat());
}

#[tokio::test]
async fn unseeded_batches_differ() {
    let (_server, client) = start().await;
    let first = client
        .create_batch(small())
        .await
        .unwrap()
        .reset(None)
        .await
        .unwrap();
    assert_ne!(
        client
            .create_batch(small())
            .await
            .unwrap()
            .reset(None)
            .await
            .unwrap(),
        first
    );
}

#[tokio::test]
async fn further_outputs_come_on_request_and_agree_with_the_reward() {
    let (_server, client) = start().await;
    let outputs = proto::Outputs {
        profit_parts: true,
        bid_results: true,
        true_cost_actions: true,
        readable: false,
    };
    let mut batch = started(
        &client,
        with_options(small(), |options| options.outputs = Some(outputs)),
    )
    .await;
    let mut plain = started(&client, small()).await;
    let spec = batch.spec().clone();
    for _ in 0..24 {
        let true_cost: Vec<f32> =
            tensor::decode(&batch.current().unwrap().seats[0].true_cost_actions).unwrap();
        let seat = batch
            .step(vec![true_cost.into()])
            .await
            .unwrap()
            .seats
            .remove(0);
        let bare = plain
            .step(vec![proto::Action::autopilot()])
            .await
            .unwrap()
            .seats
            .remove(0);
        assert_eq!(seat.rewards, bare.rewards);
        assert!(
            bare.profit_parts.is_empty()
                && bare.bid_results.is_empty()
                && bare.true_cost_actions.is_empty()
        );
        assert_eq!(
            seat.bid_results.len(),
            4 * 2 * spec.seats[0].units.len() * 4 * spec.bid_result_fields.len()
        );
        let parts: Vec<f64> = tensor::decode(&seat.profit_parts).unwrap();
        let sums: Vec<f64> = parts
            .chunks(spec.profit_parts.len())
            .map(|parts| parts.iter().sum())
            .collect();
        assert_eq!(sums.len(), 2);
        assert!(
            sums.iter()
                .zip(seat.reward_values())
                .all(|(sum, reward)| (sum - reward).abs() < 1e-6)
        );
    }
}
