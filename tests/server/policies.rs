//! A trained policy, sent as content.

use balancing_gym::agent::{self, TrainOptions, unwatched};
use balancing_gym::env::{Autoreset, GameConfig, Task};
use balancing_gym::scenario::Scenario;
use balancing_gym::server::proto;
use balancing_gym::stored::Recording;
use tonic::Code;

use crate::seats::{market, opened, own_step};
use crate::snapshots::{recorded, restore};
use crate::support::*;

#[tokio::test]
async fn a_policy_plays_an_opponent_or_a_late_seat_and_travels_in_snapshots_and_recordings() {
    let scenario = Scenario::preset(THREE_SEATS, &[("days", "1")]).unwrap();
    let options = TrainOptions {
        task: Some(Task::Energy),
        seats: Some(vec!["bsp3".into()]),
        turn_days: 2,
        ..TrainOptions::default()
    };
    let trained = agent::train(&scenario, &options, &unwatched)
        .unwrap()
        .policy;
    let policy = proto::Policy {
        content: trained.to_bytes().into(),
        bidders: vec![],
        trained_as: None,
    };
    let with = |request, seats: &[&str], policies: &[proto::Policy]| {
        let seats = seats.iter().map(|&seat| seat.into()).collect();
        with_game(request, |game| proto::Game {
            seats,
            policies: policies.to_vec(),
            ..game
        })
    };
    let (_server, client) = start().await;

    let against_it = with(market(), &["bsp1"], std::slice::from_ref(&policy));
    let mut batch = started(&client, recorded(against_it.clone())).await;
    let mut restored = restore(&client, batch.snapshot().await.unwrap())
        .await
        .unwrap();
    let config = GameConfig {
        task: Task::Energy,
        seats: Some(vec!["bsp1".into()]),
        policies: trained.seats(&scenario).unwrap(),
        ..GameConfig::default()
    };
    Local::new(scenario, config, 2, Autoreset::NextStep)
        .assert_same(&mut batch, 24)
        .await;
    let expected = undisturbed(against_it, 24).await;
    assert_ne!(
        expected,
        undisturbed(with(market(), &["bsp1"], &[]), 24).await
    );
    assert_eq!(play(&mut restored, 0..24).await, expected);
    assert_eq!(
        Recording::from_bytes(&batch.recording(false).await.unwrap())
            .unwrap()
            .replay()
            .unwrap()
            .steps,
        24
    );

    let mut owner = started(
        &client,
        with(
            opened(&["bsp3"], 1),
            &["bsp1", "bsp3"],
            std::slice::from_ref(&policy),
        ),
    )
    .await;
    for (number, expected) in (0..).zip(expected) {
        assert_eq!(own_step(&mut owner, 1, number).await, expected);
    }

    let misplaced = proto::Policy {
        bidders: vec!["bsp2".into()],
        ..policy.clone()
    };
    refused(
        client.create_batch(with(market(), &[], &[misplaced])).await,
        Code::InvalidArgument,
        &["bsp2", "trained for"],
    );
    refused(
        client
            .create_batch(with(market(), &[], &[policy.clone(), policy]))
            .await,
        Code::InvalidArgument,
        &["two policies"],
    );
}
