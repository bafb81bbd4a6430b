//! Bids true cost for capacity. For energy it raises its markup after a profit and lowers it
//! otherwise. Prints each step's rewards, one for each environment.
//!
//! ```text
//! cargo run --example bid -- [ADDRESS] [ENVIRONMENTS]   plays a day in a batch of its own
//! SEAT_TOKEN=... cargo run --example bid -- [ADDRESS]   plays a seat in another's batch
//! ```

use std::{env, fs};

use balancing_gym::{Client, ClientOptions, RemoteBatch, proto};

#[tokio::main(flavor = "current_thread")]
async fn main() -> anyhow::Result<()> {
    let address = env::args().nth(1).unwrap_or("127.0.0.1:50051".into());
    let environments = env::args().nth(2).map_or(Ok(4), |text| text.parse())?;
    let mut options = ClientOptions::default();
    options.token = env::var("BALANCING_GYM_TOKEN").ok();
    options.tls_roots = env::var_os("BALANCING_GYM_TLS_CA")
        .map(fs::read)
        .transpose()?;
    options.tls_name = env::var("BALANCING_GYM_TLS_NAME").ok();
    let client = Client::connect(&address, &options).await?;

    let mut player = match env::var("SEAT_TOKEN") {
        Ok(seat_token) => client.join_seat(&seat_token).await?,
        Err(_) => {
            let game = proto::Game::preset("elba21-tc-sb", proto::Task::Joint).set("days", 1);
            let request = proto::CreateBatchRequest {
                game: Some(game),
                environments,
                ..Default::default()
            };
            let mut batch = client.create_batch(request).await?;
            batch.reset(Some(7)).await?;
            batch
        }
    };
    play(&mut player).await?;
    Ok(player.close().await?)
}

async fn play(player: &mut RemoteBatch) -> anyhow::Result<()> {
    let seat = player.spec().seats[0].clone();
    let flag = seat
        .features
        .iter()
        .position(|feature| feature.name == "is_capacity_step");
    let mut markups = vec![0.0_f32; player.environments()];
    let mut turn = player.current().cloned().unwrap_or_default();
    while !turn.truncated.contains(&1) {
        let observations = turn.seats[0].observation_values();
        let rows = observations.chunks(seat.features.len());
        let is_capacity: Vec<bool> = rows
            .map(|row| flag.is_some_and(|flag| row[flag] == 1.0))
            .collect();
        let mut action = Vec::new();
        for (&markup, &is_capacity) in markups.iter().zip(&is_capacity) {
            // A price and a volume for each unit and direction. Any further component stays 0.
            let mut bid = vec![0.0; seat.components.len()];
            (bid[0], bid[1]) = (if is_capacity { 0.0 } else { markup }, 1.0);
            action.extend(bid.repeat(2 * seat.units.len()));
        }
        turn = player.step(vec![action.into()]).await?;
        let rewards = turn.seats[0].reward_values();
        for (slot, markup) in markups
            .iter_mut()
            .enumerate()
            .filter(|&(slot, _)| !is_capacity[slot])
        {
            let change = if rewards[slot] > 0.0 { 0.0625 } else { -0.0625 };
            *markup = (*markup + change).clamp(0.0, 1.0);
        }
        println!("{rewards:?}");
    }
    Ok(())
}
