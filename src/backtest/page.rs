//! A backtest for people. It opens with the answer.

use super::account::Figures;
use super::players::POLICY;
use super::scorecard::{Scorecard, too_few};
use crate::import::counted;
use crate::report::text::{capitalised, euros, number};
use crate::report::{BarChart, Cell, Estimate, LineChart, Report, Section, Table};

/// The running profit is drawn through about this many days.
const CHARTED_DAYS: usize = 400;
/// A chart of more months would be too long to read.
const CHARTED_MONTHS: usize = 24;

impl Scorecard {
    /// `name` is the scenario's.
    pub fn report(&self, name: &str) -> Report {
        let settings = Section::new("Scenario").code("All settings", &self.settings);
        Report::new(
            format!("Backtest of the bidder {} in {name}", self.seat),
            self.answer(),
        )
        .sections([self.players_section(), self.markets_section()])
        .sections(self.months_section())
        .section(self.provenance.section(&self.notes))
        .sections([self.fingerprint.section(), settings])
    }

    /// What the first player earned, and how it stands beside each other.
    fn answer(&self) -> String {
        let (name, first) = &self.players[0];
        let days = counted(self.days, "day");
        let days = match self.overlap.scored_days {
            Some(range) if self.days == 1 => format!("on {}", range.from),
            Some(range) => format!("in the {days} from {range}"),
            None => format!("in {days} of generated series"),
        };
        let mut sentences = vec![format!(
            "{} earned {} {days}, which is {} for each MW and year.",
            capitalised(&called(name)),
            euros(first.total.profit_eur),
            euros(first.total.profit_eur_per_mw_year),
        )];
        let standings = first.lead_over.iter();
        sentences.extend(standings.map(|(other, lead)| standing(&called(other), *lead)));
        let cautions = self.overlap.warnings.iter().cloned();
        let cautions = cautions.chain(too_few(self.weeks));
        sentences.extend(cautions.map(|caution| format!("Warning: {caution}.")));
        if *name == POLICY && self.overlap.held_out.is_none() {
            sentences.push("Whether training saw those days is not known.".to_owned());
        }
        sentences.push(self.provenance.sentence());
        sentences.join(" ")
    }

    fn names(&self) -> impl Iterator<Item = &'static str> {
        self.players.iter().map(|(name, _)| *name)
    }

    fn players_section(&self) -> Section {
        let headers = [
            "Player",
            "Profit, €",
            "€ for each MW and year",
            "Cycles a day",
            "Awards cut",
            "Quarter-hours with a cut",
        ];
        let mut totals = Table::new("What each player earned", headers);
        let others = self.names().map(|name| format!("Over {}", called(name)));
        let mut leads = Table::new(
            "Leads in k€ for each MW and year, with 95% intervals",
            ["Player".to_owned()].into_iter().chain(others),
        );
        let mut running = LineChart::new("Profit so far", "Days", "€").counting();
        for (name, score) in &self.players {
            let Figures { storage, .. } = score.total;
            let percent = |share: Option<f64>| share.map_or(Cell::empty(), Cell::percent);
            totals.push([
                Cell::text(name),
                Cell::number(score.total.profit_eur, 0),
                Cell::number(score.total.profit_eur_per_mw_year, 0),
                Cell::optional(storage.map(|it| it.cycles_per_day), 2),
                percent(storage.map(|it| it.share_of_awards_cut)),
                percent(storage.map(|it| it.share_of_quarter_hours_cut)),
            ]);
            let lead = |other| match score.lead(other) {
                Some(lead) => Cell::estimate(lead.scaled(1e-3), 1),
                None => Cell::empty(),
            };
            leads.push([Cell::text(name)].into_iter().chain(self.names().map(lead)));
            let mut points = vec![(0.0, 0.0)];
            for days in score.days.chunks(self.days.div_ceil(CHARTED_DAYS)) {
                let (day, eur) = points[points.len() - 1];
                let earned: f64 = days.iter().map(|(_, it)| it.profit_eur).sum();
                points.push((day + days.len() as f64, eur + earned));
            }
            running = running.line(name, points);
        }
        let headlines = self.players.iter().map(|(name, score)| {
            let label = format!("{}, for each MW and year", capitalised(name));
            (label, euros(score.total.profit_eur_per_mw_year))
        });
        Section::new("The players")
            .figures(headlines)
            .table(totals)
            .table(leads)
            .text(format!(
                "All played the same days in the same seat of {} MW. A lead's interval is \
                 Student's t on the weekly differences, over {}. It says how other weeks like these \
                 might go, and nothing of another season or a fuller market. Foresight is the \
                 optimiser told the future: a yardstick that no desk can reach, and no strict bound.",
                number(self.size_mw, 1),
                counted(self.weeks, "week"),
            ))
            .chart(running)
    }

    fn markets_section(&self) -> Section {
        let headers = || ["Source"].into_iter().chain(self.names());
        let mut table = Table::new("Where the profit came from, €", headers());
        let columns = Vec::from_iter(self.players.iter().map(|(_, it)| sources(&it.total)));
        let mut bars = BarChart::new("Profit by source", "k€");
        for (row, (label, _)) in columns[0].iter().enumerate() {
            let amounts = || columns.iter().map(|column| column[row].1);
            let cells = amounts().map(|eur| Cell::number(eur, 0));
            table.push([Cell::text(label)].into_iter().chain(cells));
            if amounts().any(|eur| eur != 0.0) {
                for (name, eur) in self.names().zip(amounts()) {
                    bars = bars.bar(label, name, Estimate::exact(eur / 1e3));
                }
            }
        }
        let profits = (self.players.iter()).map(|(_, it)| Cell::number(it.total.profit_eur, 0));
        table.push([Cell::text("Profit")].into_iter().chain(profits));
        Section::new("By market")
            .table(table)
            .text(
                "Each market has the cash that it paid or took. Energy that was bought in one \
                 market and sold in another is a cost in the first and an income in the second. The \
                 change of the stored energy is no cash, and is valued at the day's mean day-ahead \
                 price.",
            )
            .chart(bars)
    }

    /// `None` on generated series.
    fn months_section(&self) -> Option<Section> {
        let (first_name, first) = &self.players[0];
        let labels = sources(&first.months.first()?.1).into_iter();
        let headers = ["Month"].into_iter().chain(labels.map(|(label, _)| label));
        let caption = format!("Where the profit of {} came from, €", called(first_name));
        let mut markets = Table::new(caption, headers);
        let headers = || ["Month", "Days"].into_iter().chain(self.names());
        let mut profits = Table::new("Profit, €", headers());
        let mut rates = Table::new("The same as € for each MW and year", headers());
        let mut bars = BarChart::new("Profit for each MW and year", "k€");
        for (at, (month, own)) in first.months.iter().enumerate() {
            let all = || self.players.iter().map(|(_, score)| &score.months[at].1);
            let start = || [Cell::text(month), Cell::number(own.days, 0)].into_iter();
            profits.push(start().chain(all().map(|it| Cell::number(it.profit_eur, 0))));
            rates.push(start().chain(all().map(|it| Cell::number(it.profit_eur_per_mw_year, 0))));
            let cells = (sources(own).into_iter()).map(|(_, eur)| Cell::number(eur, 0));
            markets.push([Cell::text(month)].into_iter().chain(cells));
            for (name, figures) in self.names().zip(all()) {
                let rate = Estimate::exact(figures.profit_eur_per_mw_year / 1e3);
                bars = bars.bar(month, name, rate);
            }
        }
        let section = Section::new("By month").table(profits).table(rates);
        let bars = (first.months.len() <= CHARTED_MONTHS).then_some(bars);
        Some(section.table(markets).charts(bars))
    }
}

/// A player's name within a sentence.
fn called(name: &str) -> String {
    match name {
        "foresight" => name.to_owned(),
        _ => format!("the {name}"),
    }
}

fn standing(other: &str, lead: Estimate) -> String {
    let (verb, gap) = match lead.mean < 0.0 {
        true => ("trails", lead.scaled(-1.0)),
        false => ("leads", lead),
    };
    let interval = gap.interval().map(|(low, high)| {
        let doubt = if low > 0.0 {
            ""
        } else {
            ", which may be chance"
        };
        format!(" (95% interval: {} to {}){doubt}", euros(low), euros(high))
    });
    let interval = interval.unwrap_or_default();
    format!(
        "It {verb} {other} by {} for each MW and year{interval}.",
        euros(gap.mean)
    )
}

/// The parts of a profit under their labels, in the order of a day's gates.
fn sources(figures: &Figures) -> Vec<(&'static str, f64)> {
    let labels = [
        ("fcr", "FCR"),
        ("capacity", "aFRR capacity"),
        ("energy", "aFRR energy"),
        ("trading", "Trading"),
        ("wear", "Wear"),
        ("penalties", "Penalties"),
    ];
    let cash = labels.into_iter().filter_map(|(part, label)| {
        let (_, eur) = figures.cash_eur.iter().find(|(name, _)| *name == part)?;
        Some((label, *eur))
    });
    let stored = ("Stored energy", figures.stored_energy_change_eur);
    cash.chain([stored]).collect()
}
