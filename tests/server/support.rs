//! A server in this process, and the engine beside it to say what it should answer.

use std::fmt::Debug;
use std::sync::Arc;
use std::time::Duration;

use balancing_gym::client::{Client, ClientOptions, RemoteBatch};
use balancing_gym::env::{self, Action, Autoreset, GameConfig, SeatOutput, Seeds};
use balancing_gym::random::Key;
use balancing_gym::scenario::Scenario;
use balancing_gym::server::proto::{self, Task};
use balancing_gym::server::{Config, DefaultSeries, Server};
use tonic::{Code, Status};

pub const ONE_SEAT: &str = "elba21-tc-sb";
pub const THREE_SEATS: &str = "elba21-all-sb";

pub fn config() -> Config {
    let mut config = Config::default();
    config.listen = "127.0.0.1:0".parse().unwrap();
    config
}

pub async fn serve(change: impl FnOnce(&mut Config)) -> Server {
    let mut config = config();
    change(&mut config);
    Server::start(config, DefaultSeries::default())
        .await
        .unwrap()
}

pub async fn connect(address: impl ToString) -> Client {
    connect_with(address, |_| ()).await
}

pub async fn connect_with(
    address: impl ToString,
    change: impl FnOnce(&mut ClientOptions),
) -> Client {
    let mut options = ClientOptions::default();
    change(&mut options);
    Client::connect(&address.to_string(), &options)
        .await
        .unwrap()
}

pub async fn start() -> (Server, Client) {
    start_with(|_| ()).await
}

pub async fn start_with(change: impl FnOnce(&mut Config)) -> (Server, Client) {
    let server = serve(change).await;
    let client = connect(server.address()).await;
    (server, client)
}

/// A batch whose episodes last one day.
pub fn request(preset: &str, task: Task, environments: u32) -> proto::CreateBatchRequest {
    let game = Some(proto::Game::preset(preset, task).set("days", 1));
    proto::CreateBatchRequest {
        game,
        environments,
        ..Default::default()
    }
}

pub fn small() -> proto::CreateBatchRequest {
    request(ONE_SEAT, Task::Energy, 2)
}

pub fn with_options(
    mut request: proto::CreateBatchRequest,
    change: impl FnOnce(&mut proto::BatchOptions),
) -> proto::CreateBatchRequest {
    change(request.options.get_or_insert_default());
    request
}

pub fn with_game(
    mut request: proto::CreateBatchRequest,
    change: impl FnOnce(proto::Game) -> proto::Game,
) -> proto::CreateBatchRequest {
    request.game = request.game.map(change);
    request
}

/// A batch that has been reset with the seed 1.
pub async fn started(client: &Client, request: proto::CreateBatchRequest) -> RemoteBatch {
    let mut batch = client.create_batch(request).await.unwrap();
    batch.reset(Some(1)).await.unwrap();
    batch
}

/// A seat's relative action, which differs by step and by seat.
pub fn values(batch: &RemoteBatch, seat: usize, step: u64) -> Vec<f32> {
    let seat = &batch.spec().seats[seat];
    let key = seat
        .name
        .bytes()
        .fold(Key::new(step), |key, byte| key.at(byte.into()));
    let count = (batch.environments() * seat.action_low.len()) as u64;
    (0..count)
        .map(|index| 2.0 * key.at(index).uniform() as f32 - 1.0)
        .collect()
}

/// An action for each seat in the batch's spec.
pub fn actions(batch: &RemoteBatch, step: u64) -> Vec<proto::Action> {
    (0..batch.spec().seats.len())
        .map(|seat| values(batch, seat, step).into())
        .collect()
}

pub fn step_request(batch: &RemoteBatch, sequence: u64, step: u64) -> proto::StepRequest {
    proto::StepRequest {
        batch_id: batch.id().into(),
        sequence,
        actions: actions(batch, step),
        ..Default::default()
    }
}

pub async fn step(batch: &mut RemoteBatch, step: u64) -> proto::TurnResult {
    batch.step(actions(batch, step)).await.unwrap()
}

pub async fn play(batch: &mut RemoteBatch, steps: std::ops::Range<u64>) -> Vec<proto::TurnResult> {
    let mut results = Vec::new();
    for number in steps {
        results.push(step(batch, number).await);
    }
    results
}

/// What an undisturbed server answers to `steps` steps after a reset with the seed 1.
pub async fn undisturbed(request: proto::CreateBatchRequest, steps: u64) -> Vec<proto::TurnResult> {
    let (_server, client) = start().await;
    let results = play(&mut started(&client, request).await, 0..steps).await;
    assert!(rewards(&results).iter().any(|&reward| reward != 0.0));
    results
}

pub fn rewards(results: &[proto::TurnResult]) -> Vec<f64> {
    results
        .iter()
        .flat_map(|result| &result.seats)
        .flat_map(|seat| seat.reward_values())
        .collect()
}

/// The engine with one seat, reset with the seed 1.
pub struct Local(env::Batch);

impl Local {
    pub fn new(scenario: Scenario, config: GameConfig, size: usize, autoreset: Autoreset) -> Self {
        let game = env::Game::new(Arc::new(scenario), config).unwrap();
        let mut batch = env::Batch::new(Arc::new(game), size, autoreset);
        batch.reset(Seeds::Batch(1), None).unwrap();
        Self(batch)
    }

    /// The observations, rewards and truncations.
    pub fn step(&mut self, action: &[f32]) -> (Vec<f32>, Vec<f64>, Vec<u8>) {
        let size = self.0.size();
        let mut observations = vec![0.0; size * self.0.game().seats()[0].features.len()];
        let (mut rewards, mut truncated) = (vec![0.0; size], vec![0; size]);
        let output = SeatOutput {
            observations: &mut observations,
            rewards: &mut rewards,
            ..Default::default()
        };
        self.0
            .step(&[Action::Relative(action)], &mut [output], &mut truncated)
            .unwrap();
        (observations, rewards, truncated)
    }

    pub async fn assert_same(&mut self, batch: &mut RemoteBatch, steps: u64) {
        for number in 0..steps {
            let expected = self.step(&values(batch, 0, number));
            let result = step(batch, number).await;
            let seat = &result.seats[0];
            let found = (
                seat.observation_values(),
                seat.reward_values(),
                result.truncated.to_vec(),
            );
            assert_eq!(found, expected, "step {number}");
        }
    }
}

#[track_caller]
pub fn refused<T>(result: Result<T, Status>, code: Code, words: &[&str]) {
    let Err(status) = result else {
        panic!("expected {code:?} with {words:?}, but the call succeeded");
    };
    assert_eq!(status.code(), code, "{status}");
    for word in words {
        assert!(
            status.message().contains(word),
            "{word:?} is not in {:?}",
            status.message()
        );
    }
}

/// Fails a test that would otherwise hang. It is no measure of speed.
pub async fn soon<T>(future: impl Future<Output = T>) -> T {
    tokio::time::timeout(Duration::from_secs(60), future)
        .await
        .expect("it never happened")
}

pub async fn until_status(client: &Client, holds: impl Fn(&proto::GetStatusResponse) -> bool) {
    soon(async {
        while !holds(&client.status().await.unwrap()) {
            tokio::time::sleep(Duration::from_millis(10)).await;
        }
    })
    .await;
}

pub async fn until_empty(client: &Client) {
    until_status(client, |status| {
        (
            status.total_batches,
            status.total_environments,
            status.reserved_bytes,
        ) == (0, 0, 0)
    })
    .await;
}

#[track_caller]
pub fn error_text<T, E: ToString + Debug>(result: Result<T, E>) -> String {
    result.err().expect("an error").to_string()
}
