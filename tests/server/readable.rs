//! Bids and results as messages.

use balancing_gym::server::proto::{self, Direction, Market, Task};
use tonic::Code;

use crate::support::*;

fn readable(request: proto::CreateBatchRequest) -> proto::CreateBatchRequest {
    with_options(request, |options| {
        options.outputs.get_or_insert_default().readable = true
    })
}

fn capacity(unit: &str, direction: Direction, price: f64, volume_mw: f64) -> proto::CapacityBid {
    proto::CapacityBid {
        unit: unit.into(),
        direction: direction.into(),
        price_eur_per_mw_h: price,
        volume_mw,
        ..Default::default()
    }
}

#[tokio::test]
async fn true_cost_bids_sent_back_earn_what_the_autopilot_earns() {
    let (_server, client) = start().await;
    for preset in [ONE_SEAT, "elba21-tc-sb-vol-2nd", "austria"] {
        let request = with_game(request(preset, Task::Joint, 2), |game| {
            game.set("ties", "pro_rata")
                .set("bidders.0.strategy", "true_cost")
        });
        let mut batch = started(&client, readable(request.clone())).await;
        let mut autopilot = started(&client, request).await;
        let (mut earned, mut expected) = (0.0, 0.0);
        for _ in 0..batch.spec().steps_per_episode {
            let actions = batch.current().unwrap().seats.iter().map(|seat| {
                let bids = seat
                    .readable
                    .iter()
                    .map(|result| result.true_cost_bids.clone().unwrap());
                let (capacity, energy): (Vec<_>, Vec<_>) =
                    bids.map(|bids| (bids.capacity, bids.energy)).unzip();
                proto::Bids {
                    fcr: Vec::new(),
                    capacity: capacity.concat(),
                    energy: energy.concat(),
                }
                .into()
            });
            let result = batch.step(actions.collect()).await.unwrap();
            assert!(result.seats[0].observations.is_empty() && result.truncated.is_empty());
            earned += result.seats[0].readable[1].reward;
            let actions = vec![proto::Action::autopilot(); result.seats.len()];
            expected += autopilot.step(actions).await.unwrap().seats[0].reward_values()[1];
        }
        assert!(
            expected != 0.0 && (earned / expected - 1.0).abs() < 1e-3,
            "{preset}: {earned} and {expected}"
        );
        let last = &batch.current().unwrap().seats[0].readable[0];
        assert_eq!(
            (last.truncated, last.next_market(), &last.true_cost_bids),
            (true, Market::Unspecified, &None)
        );
    }
}

#[tokio::test]
async fn a_readable_result_is_the_tensors_with_names_and_units() {
    let (_server, client) = start().await;
    let request = request(THREE_SEATS, Task::Capacity, 1);
    let request = with_game(request, |game| proto::Game {
        seats: vec!["bsp2".into()],
        ..game
    });
    let bids = proto::Bids {
        fcr: Vec::new(),
        capacity: vec![capacity("b", Direction::Up, 0.5, 20.0)],
        energy: vec![],
    };
    let mut batch = started(&client, readable(request.clone())).await;
    let result = batch
        .step(vec![bids.clone().into()])
        .await
        .unwrap()
        .seats
        .remove(0)
        .readable
        .remove(0);
    let tensors = started(&client, request)
        .await
        .step(vec![bids.into()])
        .await
        .unwrap()
        .seats
        .remove(0);

    assert_eq!(vec![result.reward], tensors.reward_values());
    assert!((result.profit_parts.values().sum::<f64>() - result.reward).abs() < 1e-6);
    for (feature, scaled) in batch.spec().seats[0]
        .features
        .iter()
        .zip(tensors.observation_values())
    {
        assert_eq!(
            result.observation[&feature.name] as f32,
            scaled * feature.scale
        );
    }
    let offered: Vec<_> = result
        .bid_results
        .iter()
        .filter(|bid| bid.market() == Market::Capacity)
        .collect();
    assert_eq!(
        (offered.len(), &*offered[0].unit, offered[0].direction()),
        (1, "b", Direction::Up)
    );
    assert_eq!(
        (
            offered[0].values["offered_mw"],
            offered[0].values["bid_price"]
        ),
        (20.0, 0.5)
    );
}

#[tokio::test]
async fn a_bad_bid_names_its_environment_seat_and_unit() {
    let (_server, client) = start().await;
    let request = request(THREE_SEATS, Task::Joint, 1);
    let mut batch = started(
        &client,
        with_game(request, |game| proto::Game {
            seats: vec!["bsp2".into()],
            ..game
        }),
    )
    .await;
    let good = capacity("b", Direction::Up, 0.0, 10.0);
    let energy = proto::EnergyBid {
        unit: "b".into(),
        direction: Direction::Up.into(),
        ..Default::default()
    };
    let components = [("trade".to_owned(), 1.0)].into();
    for (capacity, energy, words) in [
        (
            vec![capacity("a", Direction::Up, 0.0, 1.0)],
            vec![],
            ["unit \"a\"", "units are"],
        ),
        (
            vec![capacity("b", Direction::Unspecified, 0.0, 1.0)],
            vec![],
            ["unit \"b\"", "DIRECTION_UP"],
        ),
        (
            vec![capacity("b", Direction::Up, 0.0, 61.0)],
            vec![],
            ["unit \"b\"", "from 0 to 60 MW"],
        ),
        (
            vec![capacity("b", Direction::Up, f64::NAN, 1.0)],
            vec![],
            ["unit \"b\"", "NaN"],
        ),
        (
            vec![good.clone(), good.clone()],
            vec![],
            ["unit \"b\"", "two bids"],
        ),
        (
            vec![proto::CapacityBid {
                environment: 1,
                ..good.clone()
            }],
            vec![],
            ["environment 1", "has 1 environments"],
        ),
        (
            vec![proto::CapacityBid {
                components,
                ..good.clone()
            }],
            vec![],
            ["unit \"b\"", "trade"],
        ),
        (
            vec![],
            vec![energy],
            ["environment 0", "takes capacity bids"],
        ),
    ] {
        let result = batch
            .step(vec![
                proto::Bids {
                    fcr: Vec::new(),
                    capacity,
                    energy,
                }
                .into(),
            ])
            .await;
        refused(result, Code::InvalidArgument, &[words[0], words[1], "bsp2"]);
    }
    let result = batch
        .step(vec![
            proto::Bids {
                fcr: Vec::new(),
                capacity: vec![good],
                energy: vec![],
            }
            .into(),
        ])
        .await;
    assert_eq!(result.unwrap().turn, 2);
}
