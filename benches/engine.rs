//! The engine without a server: its speed, how that scales, and its memory.
//!
//! `cargo bench --bench engine` prints a table, and `-- --json` one document. With `-- --steps N`
//! it only steps 64 environments N times on one thread, for counting instructions. Those are of
//! `Energy-v0`, less some short cuts with `--without A,B`, or of a preset with `--joint NAME`.

use std::hint::black_box;
use std::sync::Arc;
use std::time::{Duration, Instant};

use anyhow::Context;
use balancing_gym::env::{
    Action, Autoreset, Batch, Game, GameConfig, SeatOutput, Seeds, Shortcut, Task,
};
use balancing_gym::market::{Auction, Direction};
use balancing_gym::random::Key;
use balancing_gym::scenario::{Scenario, preset};
use balancing_gym::series::{Data, ListsBuilder, Product};
use rayon::{ThreadPool, ThreadPoolBuilder};
use serde_json::json;

const ROUNDS: usize = 7;
const ROUND: Duration = Duration::from_millis(200);
const ENVIRONMENTS: usize = 4096;

/// A batch with one seat, random actions and room for what a learner needs.
struct Bench {
    batch: Batch,
    actions: Vec<f32>,
    observations: Vec<f32>,
    rewards: Vec<f64>,
    truncated: Vec<u8>,
}

impl Bench {
    fn new(scenario: Scenario, task: Task, size: usize) -> anyhow::Result<Self> {
        Self::with_shortcuts(scenario, task, size, &Shortcut::ALL)
    }

    fn with_shortcuts(
        scenario: Scenario,
        task: Task,
        size: usize,
        shortcuts: &[Shortcut],
    ) -> anyhow::Result<Self> {
        let config = GameConfig {
            task,
            ..GameConfig::default()
        };
        let game = Arc::new(Game::with_shortcuts(scenario.into(), config, shortcuts)?);
        let seat = game.seats()[0].clone();
        let mut batch = Batch::new(game, size, Autoreset::NextStep);
        batch.reset(Seeds::Batch(0), None)?;
        let draw = |index| (2.0 * Key::new(index as u64).uniform() - 1.0) as f32;
        Ok(Self {
            batch,
            actions: (0..size * seat.action_len()).map(draw).collect(),
            observations: vec![0.0; size * seat.features.len()],
            rewards: vec![0.0; size],
            truncated: vec![0; size],
        })
    }

    fn step(&mut self) {
        let (observations, rewards) = (&mut self.observations[..], &mut self.rewards[..]);
        let output = SeatOutput {
            observations,
            rewards,
            ..SeatOutput::default()
        };
        let actions = [Action::Relative(black_box(&self.actions))];
        self.batch
            .step(&actions, &mut [output], &mut self.truncated)
            .expect("valid actions");
        black_box(&self.observations);
    }

    fn steps_per_second(&mut self, pool: &ThreadPool) -> f64 {
        pool.install(|| {
            let (start, mut steps) = (Instant::now(), 0);
            while start.elapsed() < ROUND {
                self.step();
                steps += self.batch.size();
            }
            steps as f64 / start.elapsed().as_secs_f64()
        })
    }
}

/// Ten copies of every bidder's units, at slightly different costs, in ten times the market.
fn ten_times(scenario: &Scenario) -> anyhow::Result<Scenario> {
    let mut settings = scenario.settings().clone();
    for bidder in &mut settings.bidders {
        let copies = (1..10).flat_map(|copy| {
            bidder.units.iter().cloned().map(move |mut unit| {
                unit.name += &copy.to_string();
                unit.cost_eur_per_mwh = unit
                    .cost_eur_per_mwh
                    .map(|cost| cost + 0.1 * f64::from(copy));
                unit
            })
        });
        let copies: Vec<_> = copies.collect();
        bidder.units.extend(copies);
    }
    settings.capacity.demand_up_mw *= 10.0;
    settings.capacity.demand_down_mw *= 10.0;
    settings.series.imbalance_scale *= 10.0;
    Ok(Scenario::new(
        &toml::to_string(&settings)?,
        &[],
        scenario.data().clone(),
    )?)
}

/// `germany-2024` on half a year of lists, with 500 bids at different prices in every auction.
fn among_500_bids() -> anyhow::Result<Scenario> {
    let (mut lists, mut count) = (ListsBuilder::default(), 0);
    for day in jiff::civil::date(2024, 4, 1)
        .series(jiff::Span::new().days(1))
        .take(183)
    {
        for (market, products, [least, most]) in [
            (Auction::Capacity, 6, [4.0, 20.0]),
            (Auction::Energy, 96, [0.0, 600.0]),
        ] {
            for (direction, product) in
                (0..products).flat_map(|it| Direction::BOTH.map(|way| (way, it)))
            {
                count += 1;
                let price = |bid| least + (most - least) * Key::new(count).at(bid).uniform();
                let auction = Product {
                    market,
                    direction,
                    day: day.into(),
                    products,
                    product,
                };
                lists.bids(
                    auction,
                    &Vec::from_iter((0..500).map(|bid| (price(bid), 4.0))),
                )?;
            }
        }
    }
    let data = Data {
        bids: Some(Arc::new(lists.build()?)),
        ..Data::default()
    };
    Ok(Scenario::new(preset("germany-2024")?.toml, &[], data)?)
}

fn median(values: impl Iterator<Item = f64>) -> f64 {
    let mut values: Vec<f64> = values.collect();
    values.sort_by(f64::total_cmp);
    values[values.len() / 2]
}

fn main() -> anyhow::Result<()> {
    let arguments: Vec<String> = std::env::args().collect();
    let small = Scenario::preset("elba21-tc-sb", &[])?;
    let value_of = |wanted: &str| {
        let found = arguments.array_windows().find(|[flag, _]| flag == wanted);
        found.map(|[_, value]| value.as_str())
    };
    if let Some(steps) = value_of("--steps") {
        let mut shortcuts = Shortcut::ALL.to_vec();
        for name in value_of("--without")
            .iter()
            .flat_map(|names| names.split(','))
        {
            let found = shortcuts.iter().position(|it| format!("{it:?}") == name);
            shortcuts.remove(found.with_context(|| format!("there is no short cut {name}"))?);
        }
        let mut bench = match value_of("--joint") {
            Some(name) => Bench::new(Scenario::preset(name, &[])?, Task::Joint, 64)?,
            None => Bench::with_shortcuts(small, Task::Energy, 64, &shortcuts)?,
        };
        (0..steps.parse()?).for_each(|_: u64| bench.step());
        return Ok(());
    }
    let pools = [1, 2].map(|threads| ThreadPoolBuilder::new().num_threads(threads).build());
    let [one, two] = pools.map(|pool| pool.expect("threads can be started"));
    let mut cases = [
        (Bench::new(small.clone(), Task::Energy, ENVIRONMENTS)?, &one),
        (Bench::new(small.clone(), Task::Energy, ENVIRONMENTS)?, &two),
        (
            Bench::new(ten_times(&small)?, Task::Energy, ENVIRONMENTS)?,
            &one,
        ),
        (Bench::new(small, Task::Joint, ENVIRONMENTS)?, &one),
        (
            Bench::new(Scenario::preset("germany", &[])?, Task::Joint, ENVIRONMENTS)?,
            &one,
        ),
        (
            Bench::new(among_500_bids()?, Task::Joint, ENVIRONMENTS)?,
            &one,
        ),
        (
            Bench::new(
                Scenario::preset("germany-2024", &[])?,
                Task::Joint,
                ENVIRONMENTS,
            )?,
            &one,
        ),
    ];
    // The cases take turns, so that a noisy moment touches both sides of a ratio.
    let round = |_| {
        cases
            .each_mut()
            .map(|(bench, pool)| bench.steps_per_second(pool))
    };
    let rounds: Vec<[f64; 7]> = (0..ROUNDS).map(round).collect();
    let rate = |case: usize| median(rounds.iter().map(|round| round[case])).round();
    let ratio = |a: usize, b: usize| {
        (100.0 * median(rounds.iter().map(|round| round[a] / round[b]))).round() / 100.0
    };
    let bytes = |case: usize| cases[case].0.batch.game().bytes_per_episode();
    let figures = json!({
        "energy_steps_per_second_one_thread": rate(0),
        "energy_steps_per_second_two_threads": rate(1),
        "joint_steps_per_second_one_thread": rate(3),
        "battery_steps_per_second_one_thread": rate(4),
        "two_threads_against_one": ratio(1, 0),
        "cost_of_120_units_against_12": ratio(0, 2),
        "cost_of_500_listed_bids_against_germany": ratio(4, 5),
        "cost_of_germany_2024_against_germany": ratio(4, 6),
        "energy_bytes_per_environment": bytes(0),
        "joint_bytes_per_environment": bytes(3),
        "battery_bytes_per_environment": bytes(4),
    });
    if arguments.iter().any(|argument| argument == "--json") {
        println!("{figures:#}");
    } else {
        for (name, figure) in figures.as_object().into_iter().flatten() {
            println!(
                "{:40}{:>12}",
                name.replace('_', " "),
                figure.as_f64().unwrap_or_default()
            );
        }
    }
    Ok(())
}
