//! `bid`.

use clap::Args;

use super::backtest::SeatingArgs;
use super::scenario_args::{ScenarioArgs, warn};
use super::{print, print_json};
use crate::backtest::{AwardedProduct, BidOptions, Bidding, Nobody, Position};
use crate::scenario::Days;
use crate::series::SHARED_DAYS_NOTE;

#[derive(Args)]
pub struct BidArgs {
    #[command(flatten)]
    scenario: ScenarioArgs,
    #[command(flatten)]
    seating: SeatingArgs,
    /// Bid at the first gate from this time on, such as 2024-07-01T08:00. Without an offset it is
    /// German time
    #[arg(long, value_name = "TIME")]
    at: String,
    /// The battery's charge when the last quarter-hour before the gate ended
    #[arg(long, value_name = "MWH", allow_negative_numbers = true)]
    charge_mwh: f64,
    /// The cycles that were left then [default: a whole day's]
    #[arg(long, value_name = "CYCLES", allow_negative_numbers = true)]
    cycles_left: Option<f64>,
    /// The MW sold for the quarter-hour that is running at the gate and for the next; a purchase is
    /// negative [default: none]
    #[arg(
        long,
        value_name = "MW,MW",
        value_delimiter = ',',
        allow_hyphen_values = true
    )]
    open_trades: Vec<f64>,
    /// Awards for today and tomorrow, such as tomorrow:NEGPOS_00_04=2,2024-07-01:POS_08_12=5; can
    /// be repeated [default: none]
    #[arg(
        long,
        visible_alias = "award",
        value_name = "DAY:PRODUCT=MW",
        value_delimiter = ','
    )]
    awards: Vec<AwardedProduct>,
    /// Print CSV
    #[arg(long, conflicts_with = "json")]
    csv: bool,
    /// Print one JSON document
    #[arg(long)]
    json: bool,
}

impl BidArgs {
    pub fn run(self) -> anyhow::Result<()> {
        anyhow::ensure!(
            !self.scenario.has_days(),
            "bid takes no --days: --at names its gate"
        );
        let scenario = self.scenario.load_quietly()?;
        // Which days an episode could play says nothing of this gate.
        let notes = scenario.source().notes().iter();
        for note in notes.filter(|note| !note.starts_with(SHARED_DAYS_NOTE)) {
            eprintln!("note: {note}");
        }
        warn(scenario.warnings(Days::HeldOut));
        let options = BidOptions {
            seating: self.seating.load(&scenario)?,
            at: self.at,
            position: Position {
                charge_mwh: self.charge_mwh,
                cycles_left: self.cycles_left,
                open_trades_mw: self.open_trades,
                awards: self.awards,
            },
            seed: self.scenario.seed,
        };
        let bids = Bidding::new(&scenario, &options)?.bids(&mut Nobody)?;
        warn(&bids.warnings);
        match (self.json, self.csv) {
            (true, _) => print_json(&bids),
            (_, true) => print(bids.csv().trim_end()),
            _ => print(&bids),
        }
    }
}
