//! Separate learners in one market.

use balancing_gym::client::{Client, RemoteBatch};
use balancing_gym::server::proto::{self, SeatState, Task};
use tonic::Code;

use crate::support::*;

pub fn market() -> proto::CreateBatchRequest {
    request(THREE_SEATS, Task::Energy, 2)
}

pub fn opened(seats: &[&str], deadline_ms: u32) -> proto::CreateBatchRequest {
    with_options(market(), |options| {
        options.open_seats = seats.iter().map(|&seat| seat.into()).collect();
        options.turn_deadline_ms = deadline_ms;
    })
}

pub async fn join(client: &Client, owner: &RemoteBatch, seat: &str) -> RemoteBatch {
    client
        .join_seat(owner.seat_token(seat).unwrap())
        .await
        .unwrap()
}

/// One step of an owner that plays the first `seats` seats.
pub async fn own_step(owner: &mut RemoteBatch, seats: usize, number: u64) -> proto::TurnResult {
    owner
        .step(actions(owner, number)[..seats].to_vec())
        .await
        .unwrap()
}

pub async fn until_bid(client: &Client, seat: usize) {
    until_status(client, |status| status.batches[0].seats[seat].has_bid).await;
}

#[tokio::test]
async fn three_learners_get_what_one_client_gets_for_their_seats_and_no_more() {
    let (server, client) = start().await;
    let mut owner = client
        .create_batch(opened(&["bsp3", "bsp1", "bsp2"], 0))
        .await
        .unwrap();
    let learners = ["bsp1", "bsp2", "bsp3"].map(|seat| {
        let (address, token) = (
            server.address().clone(),
            owner.seat_token(seat).unwrap().to_owned(),
        );
        tokio::spawn(async move {
            let mut batch = connect(address).await.join_seat(&token).await.unwrap();
            assert_eq!(
                (
                    batch.id(),
                    batch.spec().seats.len(),
                    &*batch.spec().seats[0].name
                ),
                ("", 1, seat)
            );
            play(&mut batch, 0..30).await
        })
    });
    assert!(owner.reset(Some(1)).await.unwrap().seats.is_empty());
    refused(
        owner.step(vec![]).await,
        Code::FailedPrecondition,
        &["every seat is open"],
    );
    let together = undisturbed(market(), 30).await;
    for (seat, learner) in learners.into_iter().enumerate() {
        let own = together.iter().map(|all| proto::TurnResult {
            seats: vec![all.seats[seat].clone()],
            ..all.clone()
        });
        assert_eq!(soon(learner).await.unwrap(), own.collect::<Vec<_>>());
    }
}

#[tokio::test]
async fn a_late_seat_is_played_by_its_autopilot_and_told_so() {
    let (_server, client) = start().await;
    let mut owner = started(&client, opened(&["bsp3"], 20)).await;
    let mut late = join(&client, &owner, "bsp3").await;
    let mut alone = started(&client, market()).await;
    let mut earned = vec![0.0; 2];
    for number in 0..24 {
        let mut all = actions(&alone, number);
        all[2] = proto::Action::autopilot();
        let expected = alone.step(all).await.unwrap();
        assert_eq!(
            own_step(&mut owner, 2, number).await.seats,
            expected.seats[..2]
        );
        earned
            .iter_mut()
            .zip(expected.seats[2].reward_values())
            .for_each(|(sum, reward)| *sum += reward);
    }
    assert_eq!(
        client.status().await.unwrap().batches[0].seats[2].missed_steps,
        24
    );

    let told = step(&mut late, 0).await;
    assert_eq!(
        (told.missed, told.turn),
        (
            Some(proto::Missed {
                steps: 24,
                resets: 0
            }),
            25
        )
    );
    assert_eq!(
        (told.seats[0].reward_values(), &told.truncated[..]),
        (earned, &[1, 1][..])
    );
    assert_eq!(
        told.seats[0].observations,
        alone.current().unwrap().seats[2].observations
    );
    // It is back in the game, and now the owner is the late one.
    let next = step(&mut late, 1).await;
    assert_eq!((next.missed, next.turn), (None, 26));
    assert_eq!(own_step(&mut owner, 2, 24).await.missed.unwrap().steps, 1);
}

#[tokio::test]
async fn a_learner_that_died_with_a_bid_waiting_can_rejoin() {
    let (server, client) = start().await;
    let mut owner = started(&client, opened(&["bsp3"], 0)).await;
    let mut first = join(&connect(server.address()).await, &owner, "bsp3").await;
    let dying = tokio::spawn(async move { step(&mut first, 99).await });
    until_bid(&client, 2).await;
    dying.abort();

    let mut second = join(&client, &owner, "bsp3").await;
    let (own, joined) = tokio::join!(own_step(&mut owner, 2, 0), step(&mut second, 0));
    assert_eq!(
        [own.seats, joined.seats].concat(),
        undisturbed(market(), 1).await[0].seats
    );
}

#[tokio::test]
async fn a_bid_is_made_once_however_often_its_call_is_repeated_while_it_waits() {
    let (_server, client) = start().await;
    let owner = started(&client, opened(&["bsp3"], 0)).await;
    let mut guest = join(&client, &owner, "bsp3").await;
    let bid = |sequence| {
        let (mut service, mut request) = (client.service(), step_request(&owner, sequence, 0));
        request.actions.pop();
        tokio::spawn(async move {
            service
                .step(request)
                .await
                .map(|reply| reply.into_inner().result.unwrap())
        })
    };
    let calls = [bid(2), bid(2)];
    until_bid(&client, 0).await;
    refused(
        bid(3).await.unwrap(),
        Code::FailedPrecondition,
        &["number 2 still waits"],
    );
    assert_eq!(step(&mut guest, 0).await.turn, 2);
    for call in calls {
        assert_eq!(
            call.await.unwrap().unwrap().seats,
            undisturbed(market(), 1).await[0].seats[..2]
        );
    }
}

#[tokio::test]
async fn nobody_waits_for_a_seat_that_has_left() {
    let (_server, client) = start().await;
    let mut owner = started(&client, opened(&["bsp3"], 0)).await;
    let guest = join(&client, &owner, "bsp3").await;
    let leave = async {
        until_bid(&client, 0).await;
        guest.close().await.unwrap();
    };
    soon(async { tokio::join!(own_step(&mut owner, 2, 0), leave) }).await;
    soon(own_step(&mut owner, 2, 1)).await;
    assert_eq!(
        client.status().await.unwrap().batches[0].seats[2].state(),
        SeatState::Left
    );
    let back = join(&client, &owner, "bsp3").await;
    assert_eq!(back.current().unwrap().missed.unwrap().steps, 2);
}

#[tokio::test]
async fn a_waiting_seat_hears_of_a_reset_and_of_a_close() {
    let (_server, client) = start().await;
    let mut owner = started(&client, opened(&["bsp3"], 0)).await;
    let mut guest = join(&client, &owner, "bsp3").await;
    let reset = async {
        until_bid(&client, 2).await;
        owner
            .reset_with(proto::ResetRequest {
                mask: vec![0, 1].into(),
                ..Default::default()
            })
            .await
            .unwrap();
    };
    let (told, ()) = tokio::join!(step(&mut guest, 0), reset);
    assert_eq!(
        (told.missed, &told.truncated[..]),
        (
            Some(proto::Missed {
                steps: 0,
                resets: 1
            }),
            &[0, 1][..]
        )
    );

    let close = async {
        until_bid(&client, 2).await;
        owner.close().await.unwrap();
    };
    let (ended, ()) = tokio::join!(guest.step(actions(&guest, 1)), close);
    refused(ended, Code::NotFound, &["closed"]);
    until_empty(&client).await;
}

#[tokio::test]
async fn a_seat_token_gives_none_of_the_owners_rights() {
    let (_server, client) = start().await;
    let owner = started(
        &client,
        with_options(opened(&["bsp3"], 0), |options| options.record = true),
    )
    .await;
    crate::access::assert_no_batch(&client, owner.seat_token("bsp3").unwrap()).await;
    refused(
        client.join_seat(owner.id()).await,
        Code::NotFound,
        &["seat_token"],
    );
    refused(
        client.create_batch(opened(&["bsp4"], 0)).await,
        Code::InvalidArgument,
        &["bsp4", "bsp1"],
    );
    refused(
        client.create_batch(opened(&["bsp1", "bsp1"], 0)).await,
        Code::InvalidArgument,
        &["twice"],
    );
}
