//! The strategies `optimiser` and `foresight`.

use balancing_gym::env::{Task, UnitOutcome};
use balancing_gym::random::Key;
use balancing_gym::scenario::Scenario;
use balancing_gym::series::Data;

use super::real_files::DATA;
use super::support::*;
use crate::support::*;

const BOTH: [&str; 2] = ["optimiser", "foresight"];

/// What the battery did in each energy product.
struct Run(Vec<UnitOutcome>);

impl Run {
    fn of(scenario: Scenario, seed: u64) -> Self {
        let battery = scenario.units().iter().position(|it| it.storage.is_some());
        let mut products = Vec::new();
        game(scenario, Task::Joint).play(Key::new(seed), |outcome| {
            products.push(outcome.unit(battery.unwrap()));
        });
        Self(products)
    }

    fn on(preset: &str, strategy: &str, settings: &str, data: Data) -> Self {
        let settings = format!("bidders.battery.strategy={strategy} {settings}");
        Self::of(preset_on(preset, &settings, data), 1)
    }

    /// A battery without losses on 2 January. The listed capacity costs up to 8 `factor` €/MW/h.
    fn by_hand(strategy: &str, storage: &str, factor: f64, at: impl Fn(usize) -> Values) -> Self {
        let mut data = series(4, |quarter| at(quarter % 96));
        data.bids = Some(lists(4, |_| factor));
        let settings = format!(
            "days=1 series.start_day=2024-01-02 {}",
            of_storage(&format!("efficiency=1 {storage}"))
        );
        Self::on(PRESET, strategy, &settings, data)
    }

    fn sum(&self, of: impl Fn(&UnitOutcome) -> f64) -> f64 {
        self.0.iter().map(of).sum()
    }

    fn profit_eur(&self) -> f64 {
        self.sum(|it| it.profit.iter().map(|profit| profit.total()).sum())
    }

    fn cut_share(&self) -> f64 {
        let cut = |it: &UnitOutcome| {
            it.energy[0].cut_mw + it.energy[1].cut_mw + it.storage.unwrap().fcr_cut_mw
        };
        self.sum(cut)
            / self
                .sum(|it| it.capacity[0].awarded_mw + it.capacity[1].awarded_mw + it.fcr.awarded_mw)
    }

    fn trade_mw(&self, quarter: usize) -> f64 {
        self.0[quarter].storage.unwrap().trade_mw
    }
}

fn of_storage(settings: &str) -> String {
    String::from_iter(
        settings
            .split_whitespace()
            .map(|it| format!(" {UNIT}.storage.{it}")),
    )
}

/// No reserve is worth holding.
const IDLE: Values = Values {
    intraday: 50.0,
    fcr_price: 0.01,
    ..CALM
};
const WORTHLESS: f64 = 0.001;

#[test]
fn both_sell_into_a_spike_and_buy_at_a_negative_price_with_all_their_power() {
    let at = |quarter| Values {
        intraday: match quarter {
            2 => 2000.0,
            4 => -1000.0,
            _ => 50.0,
        },
        ..IDLE
    };
    for strategy in BOTH {
        let run = Run::by_hand(strategy, "", WORTHLESS, at);
        assert_all_close([run.trade_mw(2), run.trade_mw(4)], &[10.0, -10.0]);
    }
}

#[test]
fn foresight_keeps_its_only_cycle_for_the_dearer_of_two_peaks() {
    let at = |quarter: usize| Values {
        intraday: match quarter / 4 {
            7 | 8 => 100.0,
            19 | 20 => 300.0,
            _ => 50.0,
        },
        ..IDLE
    };
    let sold_mwh = |run: &Run, hour: usize| {
        (4 * hour..4 * hour + 8)
            .map(|at| run.trade_mw(at) / 4.0)
            .sum::<f64>()
    };
    // Each peak lasts for the 20 MWh of the store.
    let run = Run::by_hand("foresight", "cycles_per_day=1", WORTHLESS, at);
    let sold = [7, 19].map(|hour| sold_mwh(&run, hour));
    assert!(sold[0] < 1.0 && sold[1] > 19.0, "{sold:?}");
    let run = Run::by_hand("foresight", "cycles_per_day=5", WORTHLESS, at);
    let sold = [7, 19].map(|hour| sold_mwh(&run, hour));
    assert!(sold[0] > 19.0 && sold[1] > 19.0, "{sold:?}");
    // The first peak gains 50 €/MWh, less the costs of two trades.
    let run = Run::by_hand(
        "foresight",
        "cycles_per_day=5 wear_eur_per_mwh=50",
        WORTHLESS,
        at,
    );
    let sold = [7, 19].map(|hour| sold_mwh(&run, hour));
    assert!(sold[0] < 1.0 && sold[1] > 19.0, "{sold:?}");
}

#[test]
fn both_take_the_reserve_that_pays_more() {
    // 8 MW of FCR earn 800 €/h at 400 €/MW for a block. 20 MW of aFRR earn 160 `factor` at most.
    let at = |_| Values {
        fcr_price: 400.0,
        ..IDLE
    };
    for strategy in BOTH {
        let run = Run::by_hand(strategy, "", 1.0, at);
        assert_close(run.sum(|it| it.profit[0].fcr), 24.0 * 800.0);
        let run = Run::by_hand(strategy, "", 20.0, at);
        assert_eq!(run.sum(|it| it.fcr.awarded_mw), 0.0);
        assert!(
            run.0
                .iter()
                .all(|it| it.capacity.iter().all(|award| award.awarded_mw >= 9.0))
        );
    }
}

#[test]
fn foresight_asks_just_under_the_listed_bid_that_it_displaces() {
    let run = Run::by_hand("foresight", "", 10.0, |_| IDLE);
    for award in run.0.iter().flat_map(|it| it.capacity) {
        assert_eq!(award.awarded_mw, award.offered_mw);
        assert_close(award.paid_price(), 79.999);
    }
}

/// The runs of the trader, the optimiser and foresight. The last earns most.
#[track_caller]
fn three_players(settings: &str, data: &Data) -> [Run; 3] {
    let runs =
        ["trader", "optimiser", "foresight"].map(|it| Run::on(PRESET, it, settings, data.clone()));
    let [trader, optimiser, foresight] = runs.each_ref().map(Run::profit_eur);
    assert!(
        foresight > trader.max(optimiser),
        "{settings}: {trader:.0} {optimiser:.0} {foresight:.0}"
    );
    runs
}

#[test]
fn foresight_earns_most_with_any_battery() {
    for storage in [
        "energy_mwh=10",
        "energy_mwh=40 cycles_per_day=1 cycle_carry_days=2",
        "wear_eur_per_mwh=40 min_charge_share=0.1 max_charge_share=0.9",
    ] {
        three_players(&format!("days=7 {}", of_storage(storage)), &Data::default());
    }
}

#[test]
fn from_july_to_september_the_optimiser_earns_360_and_leads_the_trader_by_a_twentieth() {
    let Some(data) = &*DATA else { return };
    let runs = three_players("days=92 series.start_day=2024-07-01", data);
    // In k€ for each MW and year.
    let [trader, optimiser, _] = runs
        .each_ref()
        .map(|run| run.profit_eur() / 92.0 * 365.0 / 1e4);
    assert!(
        optimiser >= 360.0 && optimiser >= 1.05 * trader,
        "{optimiser} {trader}"
    );
    let cuts = [runs[1].cut_share(), runs[2].cut_share()];
    assert!(cuts[0] < 0.01 && cuts[1] < 0.01, "{cuts:?}");
}

/// Capacity is cheap then, so its lead must come from energy. It has none unless it counts the
/// cycles that an activation against its trade saves.
#[test]
fn in_february_the_optimiser_leads_the_trader_too() {
    let Some(data) = &*DATA else { return };
    let february = "days=29 series.start_day=2024-02-01";
    let [trader, optimiser] =
        ["trader", "optimiser"].map(|it| Run::on(PRESET, it, february, data.clone()).profit_eur());
    assert!(optimiser > 1.02 * trader, "{optimiser} {trader}");
}
