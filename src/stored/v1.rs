//! Version 1, as it was released. These types never change.
//!
//! A field's place is its meaning, and so is a variant's. Keys are their 64 bits, and arrays of two
//! hold up, then down. Long lists are read item by item, so they are written out here:
//!
//! | part | its values in order |
//! | --- | --- |
//! | recipe | name, TOML, series' bytes, [`Rules`], list of (policy's bytes, list of bidders) |
//! | batch | [`BatchHead`], list of [`Slot`] |
//! | recorder | batch, the bytes of its [`Event`]s one after another, number of steps |
//! | snapshot | recipe, batch |
//! | recording | recipe, recorder |
//! | saved batch | [`HostedHead`], optional batch, [`Turns`], optional recorder |
//! | saved state | list of recipes, list of saved batches, list of (client, series' bytes) |

use serde::{Deserialize, Serialize};

#[derive(Serialize, Deserialize)]
pub enum Task {
    Energy,
    Capacity,
    Joint,
    Interleaved,
}

#[derive(Clone, Copy, Serialize, Deserialize)]
pub enum ActionMode {
    Relative,
    Absolute,
    Discrete,
}

#[derive(Clone, Copy, Serialize, Deserialize)]
pub enum Autoreset {
    NextStep,
    SameStep,
    Disabled,
}

#[derive(Serialize, Deserialize)]
pub struct Rules {
    pub task: Task,
    pub action_mode: ActionMode,
    pub seats: Option<Vec<String>>,
}

#[derive(Serialize, Deserialize)]
pub struct BatchHead {
    pub autoreset: Autoreset,
    pub is_started: bool,
}

#[derive(Serialize, Deserialize)]
pub struct Slot {
    pub episode: Episode,
    pub stream: u64,
    pub episodes: u64,
}

#[derive(Serialize, Deserialize)]
pub struct Episode {
    pub key: u64,
    pub cursor: Cursor,
    pub day: u32,
    pub weekday: u8,
    pub quarter: usize,
    pub sealed_products: usize,
    pub yesterday: [f64; 24],
    pub prices: [[f64; 4]; 24],
    pub stored_value: [f64; 2],
    pub clearings: [Clearing; 2],
    pub awards: Vec<[Award; 2]>,
    pub activated: [[f64; 2]; 2],
    pub past_quarters: [[f32; 2]; 6],
    pub past_prices: Vec<PastPrices>,
    /// By product, then the units of those who observe capacity steps: price, offered and awarded.
    pub past_bids: Vec<[[f32; 3]; 2]>,
    /// The seats' actions and their modes: for each product in the joint task, for one in the
    /// other tasks that have capacity steps. Those whose auction is over mean nothing.
    pub sealed: Vec<f32>,
    pub sealed_modes: Vec<Option<ActionMode>>,
    pub charges: Vec<Charge>,
    pub markups: Vec<Markups>,
    /// Present where the scenario has a settlement.
    pub settlement: Option<Settlement>,
}

#[derive(Serialize, Deserialize)]
pub struct Cursor {
    pub key: u64,
    pub imbalance_key: u64,
    pub days_begun: u64,
    pub day: usize,
    pub price: [f64; 2],
    pub imbalance: [f64; 2],
}

/// Demand, awarded, shortfall and cost.
pub type Clearing = [f64; 4];

/// Offered, bid price, true cost, awarded, second round, payment and expected cost.
pub type Award = [f64; 7];

#[derive(Serialize, Deserialize)]
pub struct PastPrices {
    pub day_ahead: [f32; 7],
    pub capacity: [[f32; 7]; 2],
    pub energy: [[f32; 8]; 2],
}

#[derive(Serialize, Deserialize)]
pub struct Charge {
    pub mwh: [f64; 3],
    pub trades_mw: [f64; 2],
}

#[derive(Serialize, Deserialize)]
pub struct Markups {
    pub coefficients: [[f64; 2]; 2],
    pub activated: [[u128; 2]; 2],
}

#[derive(Serialize, Deserialize)]
pub struct Settlement {
    /// These two go by zone, whether there is a neighbour or not.
    pub periods: [Period; 2],
    pub past_settlements: [[[f32; 3]; 6]; 2],
    pub energy_prices: Vec<[f64; 2]>,
    pub neighbour: Option<Neighbour>,
}

#[derive(Default, Serialize, Deserialize)]
pub struct Period {
    pub costs: [Option<f64>; 2],
    pub delivered_mwh: Vec<[f64; 2]>,
}

#[derive(Serialize, Deserialize)]
pub struct Neighbour {
    pub cursor: Cursor,
    pub clearings: [Clearing; 2],
    pub activated: [[f64; 2]; 2],
    pub past_quarters: [[f32; 2]; 6],
    pub past_prices: Vec<PastPrices>,
}

#[derive(Serialize, Deserialize)]
pub enum Seeds {
    Continue,
    Batch(u64),
    Slots(Vec<Option<u64>>),
}

#[derive(Serialize, Deserialize)]
pub enum Action {
    Autopilot,
    Values(ActionMode, Vec<f32>),
}

#[derive(Serialize, Deserialize)]
pub struct HostedHead {
    pub id: String,
    pub seat_tokens: Vec<String>,
    pub number: u64,
    pub client: String,
    /// An index into the saved recipes.
    pub game: usize,
    pub environments: usize,
    pub autoreset: Autoreset,
    /// Encoded `BatchOptions`.
    pub options: Vec<u8>,
}

#[derive(Serialize, Deserialize)]
pub struct Turns {
    pub turn: u64,
    pub players: Vec<Player>,
}

#[derive(Serialize, Deserialize)]
pub struct Player {
    /// A `SeatState` of the protos.
    pub state: i32,
    pub sequence: u64,
    /// Its last call and the answer, as an encoded protobuf message.
    pub last: Vec<u8>,
    pub backlog: Option<Backlog>,
    pub missed_steps: u64,
}

#[derive(Serialize, Deserialize)]
pub struct Backlog {
    pub steps: u64,
    pub resets: u64,
    pub rewards: Vec<Vec<f64>>,
    pub truncated: Vec<u8>,
}
