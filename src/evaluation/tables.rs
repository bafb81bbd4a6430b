//! The scorecard for people: tables and charts.

use std::{fmt, io};

use super::market::MarketScore;
use super::months;
use super::samples::IntervalsBy;
use super::scorecard::Evaluation;
use super::seat_score::SeatScore;
use crate::import::counted;
use crate::report::output::{Sink, json_bytes};
use crate::report::text::{euros, number};
use crate::report::{
    AuctionSide, BarChart, Cell, Estimate, GREY, Report, Section, Table, party_colour,
};

/// Each way of playing: its label, its figure, and the figure of the policy's lead over it.
const WAYS: [(&str, &str, &str); 4] = [
    ("Policy", "profit_eur", ""),
    (
        "True cost",
        "true_cost_profit_eur",
        "lead_over_true_cost_eur",
    ),
    (
        "Built-in strategy",
        "built_in_profit_eur",
        "lead_over_built_in_eur",
    ),
    (
        "Best constant action",
        "best_constant_profit_eur",
        "lead_over_best_constant_eur",
    ),
];

impl Evaluation {
    /// The files of `evaluate --out`. `name` is the scenario's.
    pub fn write(&self, name: &str, sink: &mut dyn Sink) -> io::Result<()> {
        sink.append("evaluation.json", &json_bytes(self)?)?;
        sink.append("evaluation.csv", self.csv().as_bytes())?;
        match months::csv(self.seats.iter().map(|(name, seat)| (name, &seat.months))) {
            Some(csv) => sink.append("months.csv", csv.as_bytes())?,
            None => sink.omit("months.csv"),
        }
        let report = self.report(&format!("Evaluation on {name}"));
        sink.append("report.html", report.html().as_bytes())
    }

    /// The scorecard, and then the whole report of the first episode.
    pub fn report(&self, title: &str) -> Report {
        let first = Section::new("The first episode").text(
            "The sections below show one episode, as the policy played it. Their figures are not \
             the result, which is the mean of all episodes above.",
        );
        let episode = self.first_episode.iter();
        Report::new(title, self.lead())
            .sections(self.sections())
            .section(first)
            .sections(episode.map(|section| section.as_part_of("First episode")))
    }

    /// One row for each figure of each seat.
    pub fn csv(&self) -> String {
        let mut table = Table::new("Scorecard", ["seat", "figure", "mean"]);
        for (name, seat) in &self.seats {
            for (figure, &estimate) in &seat.intervals {
                table.push([
                    Cell::text(name),
                    Cell::text(figure),
                    Cell::estimate(estimate, 2),
                ]);
            }
        }
        table.csv()
    }

    fn lead(&self) -> String {
        let Self {
            task,
            episodes,
            days,
            ..
        } = self;
        let ((which, caveat), series) = (self.overlap.words(), self.provenance.sentence());
        let lead = format!(
            "Task {task}. Means for an episode of {}, over {}{which}, with 95% intervals.{caveat} {series}",
            counted(*days as usize, "day"),
            counted(*episodes as usize, "episode"),
        );
        let real = self.overlap.played_days();
        match self.intervals_by {
            IntervalsBy::Week => format!(
                "{lead} The episodes share {real} real days, so the intervals are by week, over {}.",
                counted(Estimate::weeks_of(real), "week")
            ),
            IntervalsBy::Day => format!(
                "{lead} The episodes share {real} real days, which are too few for intervals by \
                 week. These are by day, and say too little of how other weeks would go."
            ),
            IntervalsBy::Episode if real == 1 => format!(
                "{lead} One real day was played, so the intervals say nothing of other days."
            ),
            IntervalsBy::Episode => lead,
        }
    }

    fn sections(&self) -> impl Iterator<Item = Section> {
        let seats = self.seats.iter().enumerate().map(|(rank, (name, seat))| {
            let storage = self.market.bidders.get(name).and_then(|it| it.storage);
            seat.section(name, rank)
                .texts(storage.map(|it| it.sentence()))
        });
        seats.chain([
            self.market.section(),
            self.provenance.section(&self.notes),
            self.fingerprint.section(),
        ])
    }
}

impl fmt::Display for Evaluation {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        formatter.write_str(&self.lead())?;
        self.sections()
            .try_for_each(|section| write!(formatter, "\n\n{section}"))
    }
}

impl SeatScore {
    fn section(&self, name: &str, rank: usize) -> Section {
        let cell = |figure: &str| {
            self.intervals
                .get(figure)
                .map_or(Cell::empty(), |&found| Cell::estimate(found, 0))
        };
        let mut ways = Table::new(
            "Against the baselines",
            ["Played by", "Profit, €", "The policy's lead, €"],
        );
        let mut bars = BarChart::new("Profit of an episode", "k€");
        for (label, figure, lead) in WAYS {
            ways.push([Cell::text(label), cell(figure), cell(lead)]);
            let colour = if lead.is_empty() {
                party_colour(rank)
            } else {
                GREY
            };
            let profit = self.intervals[figure].scaled(1e-3);
            bars = bars.bar_in(Some(colour), label, "Profit", profit);
        }
        if let Some(gain) = self.intervals.get("best_response_gain_eur") {
            let profit = Cell::number(self.profit_eur + gain.mean, 0);
            ways.push([
                Cell::text("Fresh best response"),
                profit,
                Cell::estimate(gain.scaled(-1.0), 0),
            ]);
        }
        let mut parts = Table::new(
            "The policy's profit",
            ["Part", "€", "€ for each MW and year"],
        );
        for part in months::parts_in(&self.parts_eur) {
            let yearly = Cell::number(self.parts_eur_per_mw_year[part], 0);
            parts.push([Cell::text(part), cell(&format!("{part}_eur")), yearly]);
        }
        parts.push([
            Cell::text("total"),
            cell("profit_eur"),
            cell("profit_eur_per_mw_year"),
        ]);
        let hindsight = format!(
            "Hindsight would have earned {} €. It knows the rivals' bids, the prices and the \
             imbalance beforehand, so no policy can reach it, and it is no baseline.",
            number(self.hindsight_profit_eur, 0)
        );
        let section = Section::new(format!("Seat {name}")).figures(self.headlines());
        let section = section.table(ways).chart(bars).text(hindsight);
        let tables = [parts, self.yearly_parts()].into_iter();
        (tables.chain(months::table(&self.months))).fold(section, Section::table)
    }

    fn headlines(&self) -> [(&'static str, String); 4] {
        let lead = |baseline_eur: f64| self.profit_eur - baseline_eur;
        let figures = [
            ("Mean profit of an episode", self.profit_eur),
            ("For each MW and year", self.profit_eur_per_mw_year),
            (
                "Lead over the built-in strategy",
                lead(self.built_in_profit_eur),
            ),
            (
                "Lead over the best constant action",
                lead(self.best_constant_profit_eur),
            ),
        ];
        figures.map(|(label, eur)| (label, euros(eur)))
    }

    fn yearly_parts(&self) -> Table {
        let names = months::parts_in(&self.parts_eur);
        let headers = ["Played by"].into_iter().chain(names.iter().copied());
        let mut table = Table::new("All as € for each MW and year", headers.chain(["total"]));
        for (label, figure, _) in WAYS {
            let parts = match figure.strip_suffix("_profit_eur") {
                Some(baseline) => self.baseline_parts_eur_per_mw_year.get(baseline),
                None => Some(&self.parts_eur_per_mw_year),
            };
            if let Some(parts) = parts {
                let amounts = || names.iter().map(|part| parts[part]);
                let numbers = amounts().chain([amounts().sum()]);
                let cells = numbers.map(|number| Cell::number(number, 0));
                table.push([Cell::text(label)].into_iter().chain(cells));
            }
        }
        table
    }
}

impl MarketScore {
    fn section(&self) -> Section {
        let mut costs = Table::new("What the grid operator pays", ["Bidders", "Cost, €"]);
        for (label, figure) in [
            ("With the policy", "total_cost_eur"),
            ("All at true cost", "true_cost_total_cost_eur"),
            ("Difference", "extra_cost_eur"),
        ] {
            costs.push([Cell::text(label), Cell::estimate(self.intervals[figure], 0)]);
        }
        let headers = [
            "Bidder",
            "Market",
            "Bids above cost",
            "Bids below cost",
            "Pivotal",
        ];
        let mut conduct = Table::new("Conduct and market power", headers);
        for (name, bidder) in &self.bidders {
            for (side, found) in AuctionSide::all().filter_map(|it| Some((it, bidder.conduct(it)?)))
            {
                let shares = [
                    found.share_above_cost,
                    found.share_below_cost,
                    found.share_pivotal,
                ];
                let names = [Cell::text(name), Cell::text(side.label())];
                conduct.push(names.into_iter().chain(shares.map(Cell::percent)));
            }
        }
        Section::new("The market").table(costs).table(conduct)
    }
}
