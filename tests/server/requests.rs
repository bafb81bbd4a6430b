//! Any requests in any order: a clear answer each time, and refused calls leave no trace.

use balancing_gym::client::Client;
use balancing_gym::server::proto::{self, Task};
use balancing_gym::stored::Recording;
use proptest::prelude::*;
use proptest::test_runner::{Config, RngSeed};
use tonic::{Code, Status};

use crate::snapshots::recorded;
use crate::support::*;

pub fn seeded(cases: u32) -> Config {
    Config {
        cases,
        rng_seed: RngSeed::Fixed(7),
        failure_persistence: None,
        ..Config::default()
    }
}

#[derive(Clone, Debug)]
enum Call {
    Reset(proto::ResetRequest),
    Step(Vec<proto::Action>),
}

fn number() -> impl Strategy<Value = f32> {
    prop_oneof![200 => (-1..3).prop_map(|whole| whole as f32), 100 => -1.0..1.0_f32, 1 => prop::num::f32::ANY, 1 => Just(f32::NAN)]
}

fn action() -> impl Strategy<Value = proto::Action> {
    let bid = (0..3_u32, "[bfgx]", 0..4, number(), number());
    let bids = (prop::collection::vec(bid, 0..3), any::<bool>()).prop_map(|(bids, is_energy)| {
        let mut all = proto::Bids::default();
        for (environment, unit, direction, price, volume) in bids {
            let (price, volume_mw) = (price.into(), volume.into());
            if is_energy {
                all.energy.push(proto::EnergyBid {
                    environment,
                    unit,
                    direction,
                    price_eur_per_mwh: price,
                    volume_mw,
                    ..Default::default()
                });
            } else {
                all.capacity.push(proto::CapacityBid {
                    environment,
                    unit,
                    direction,
                    price_eur_per_mw_h: price,
                    volume_mw,
                    ..Default::default()
                });
            }
        }
        all.into()
    });
    let bytes = prop::collection::vec(any::<u8>(), 90..100);
    prop_oneof![
        4 => prop::collection::vec(number(), 24).prop_map(Into::into),
        2 => bids,
        3 => Just(proto::Action::autopilot()),
        1 => bytes.prop_map(|bytes| proto::Action { kind: Some(proto::action::Kind::Tensor(bytes.into())) }),
    ]
}

fn call() -> impl Strategy<Value = Call> {
    let slot_seeds = prop::collection::vec(
        any::<Option<u64>>().prop_map(|seed| proto::SlotSeed { seed }),
        0..3,
    );
    let reset = (
        any::<Option<u64>>(),
        slot_seeds,
        prop::collection::vec(0..3_u8, 0..3),
    );
    prop_oneof![
        2 => reset.prop_map(|(seed, slot_seeds, mask)| Call::Reset(proto::ResetRequest { seed, slot_seeds, mask: mask.into(), ..Default::default() })),
        12 => action().prop_map(|action| Call::Step(vec![action])),
        1 => prop::collection::vec(action(), 0..3).prop_map(Call::Step),
    ]
}

async fn send(
    client: &Client,
    id: &str,
    sequence: u64,
    call: Call,
) -> Result<Option<proto::TurnResult>, Status> {
    let (mut service, batch_id) = (client.service(), id.to_owned());
    Ok(match call {
        Call::Reset(reset) => {
            service
                .reset(proto::ResetRequest {
                    batch_id,
                    sequence,
                    ..reset
                })
                .await?
                .into_inner()
                .result
        }
        Call::Step(actions) => {
            service
                .step(proto::StepRequest {
                    batch_id,
                    sequence,
                    actions,
                    ..Default::default()
                })
                .await?
                .into_inner()
                .result
        }
    })
}

#[track_caller]
fn assert_is_the_callers_fault(status: &Status) {
    let codes = [
        Code::InvalidArgument,
        Code::FailedPrecondition,
        Code::ResourceExhausted,
        Code::Aborted,
        Code::NotFound,
    ];
    assert!(
        codes.contains(&status.code()) && !status.message().is_empty(),
        "{status}"
    );
}

fn creation() -> impl Strategy<Value = proto::CreateBatchRequest> {
    let keys = [
        "days",
        "ties",
        "forecast_margin",
        "reward_scale",
        "capacity.demand_up_mw",
        "capacity.product_hours",
        "energy.product_minutes",
        "bidders.0.units.0.capacity_mw",
        "bidders.0.name",
        "bidders",
        "actions.span",
        "",
    ];
    let values = [
        "0",
        "1",
        "4",
        "15",
        "-1",
        "1e308",
        "nan",
        "9999999999",
        "[]",
        "{}",
        "\"",
        "pro_rata",
    ];
    let overrides = prop::collection::vec(
        (
            prop::sample::select(keys.to_vec()),
            prop::sample::select(values.to_vec()),
        ),
        0..2,
    );
    let names = || prop_oneof![3 => Just(vec![]), 1 => prop::collection::vec("bsp[0-4]", 0..3)];
    let preset = prop::sample::select(
        balancing_gym::scenario::presets()
            .iter()
            .map(|preset| preset.name)
            .collect::<Vec<_>>(),
    );
    let size = prop_oneof![8 => 0..4_u32, 1 => 200_000..=u32::MAX];
    (
        (preset, overrides, 1..6, 0..5, names()),
        size,
        0..5,
        (names(), any::<[bool; 5]>()),
    )
        .prop_map(
            |(
                (preset, overrides, task, action_mode, seats),
                environments,
                autoreset,
                (open_seats, flags),
            )| {
                let game = proto::Game {
                    task,
                    action_mode,
                    seats,
                    ..proto::Game::preset(preset, Task::Energy)
                };
                let game = Some(
                    overrides
                        .into_iter()
                        .fold(game, |game, (key, value)| game.set(key, value)),
                );
                let [
                    profit_parts,
                    bid_results,
                    true_cost_actions,
                    readable,
                    record,
                ] = flags;
                let outputs = Some(proto::Outputs {
                    profit_parts,
                    bid_results,
                    true_cost_actions,
                    readable,
                });
                let options = Some(proto::BatchOptions {
                    outputs,
                    open_seats,
                    record,
                    turn_deadline_ms: 1,
                    ..Default::default()
                });
                proto::CreateBatchRequest {
                    game,
                    environments,
                    autoreset,
                    options,
                }
            },
        )
}

fn block_on(test: impl Future<Output = ()>) {
    tokio::runtime::Builder::new_current_thread()
        .enable_all()
        .build()
        .unwrap()
        .block_on(soon(test));
}

proptest! {
    #![proptest_config(seeded(40))]

    #[test]
    fn a_batch_is_what_its_accepted_calls_made_it(
        (task, action_mode, autoreset) in (1..5, 1..4, 1..4),
        calls in prop::collection::vec((call(), prop_oneof![8 => Just(1), 1 => 2..4_u64]), 1..80),
    ) {
        block_on(async {
            let (_server, client) = start().await;
            let request = with_game(request(THREE_SEATS, Task::Energy, 2), |game| proto::Game { task, action_mode, seats: vec!["bsp2".into()], ..game });
            let request = proto::CreateBatchRequest { autoreset, ..recorded(request) };
            let (mut batch, twin) = (started(&client, request.clone()).await, started(&client, request).await);
            let mut sequence = 1;
            for (call, ahead) in calls {
                match send(&client, batch.id(), sequence + ahead, call.clone()).await {
                    Err(status) => assert_is_the_callers_fault(&status),
                    Ok(result) => {
                        assert_eq!(ahead, 1);
                        sequence += 1;
                        assert!(rewards(result.as_slice()).iter().all(|reward| reward.is_finite()));
                        assert_eq!(send(&client, batch.id(), sequence, call.clone()).await.unwrap(), result);
                        assert_eq!(send(&client, twin.id(), sequence, call).await.unwrap(), result);
                    }
                }
            }
            assert_eq!(batch.snapshot().await.unwrap(), twin.snapshot().await.unwrap());
            Recording::from_bytes(&batch.recording(false).await.unwrap()).unwrap().replay().unwrap();
        });
    }

    #[test]
    fn any_creation_is_refused_clearly_or_plays_and_nothing_stays(requests in prop::collection::vec(creation(), 8)) {
        block_on(async {
            let (_server, client) = start().await;
            for request in requests {
                let open = request.options.as_ref().unwrap().open_seats.len();
                let mut batch = match client.create_batch(request).await {
                    Ok(batch) => batch,
                    Err(status) => {
                        assert_is_the_callers_fault(&status);
                        continue;
                    }
                };
                batch.reset(None).await.unwrap();
                let own = batch.spec().seats.len() - open;
                for _ in 0..usize::from(own > 0 || open == 0) * 3 {
                    batch.step(vec![proto::Action::autopilot(); own]).await.unwrap();
                }
                batch.fork(Some(1)).await.unwrap().close().await.unwrap();
                batch.close().await.unwrap();
            }
            until_empty(&client).await;
        });
    }
}
