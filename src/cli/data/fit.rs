//! `data fit`.

use std::fmt::Write as _;
use std::sync::Arc;

use anyhow::anyhow;
use clap::Args;
use serde::Serialize;

use crate::cli::series_args::SeriesArgs;
use crate::cli::series_files::{bare_flag, flag_of};
use crate::cli::{print, print_json};
use crate::series::{self, Data, DaySpan, Fit, Kind, Range, Series};

#[derive(Args)]
pub(super) struct FitArgs {
    /// Fit only these days, such as 2024-01-01..2024-09-30
    #[arg(long, value_name = "FROM..TO")]
    range: Option<DaySpan>,
    /// Print one JSON document
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    series: SeriesArgs,
}

impl FitArgs {
    pub fn run(mut self) -> anyhow::Result<()> {
        let (data, one_price) = self.load()?;
        let mut settings = self.series.settings(&data);
        if self.range.is_some() {
            (settings.range, settings.train) = (Range::Train, self.range);
        }
        let fit = series::fit(&settings, &data, one_price.as_ref()).map_err(|error| match error
            .key()
        {
            Some("train") => anyhow!("--range has none of the series' days"),
            Some(key) => anyhow!("{} {error}", bare_flag(key)),
            None => error.into(),
        })?;
        if self.json {
            print_json(&fit)
        } else {
            print(settings_text(&fit)?.trim_end())
        }
    }

    /// Energy prices with one column are those of the system's direction, and fit the lower part
    /// of the energy ladders. With two they are the series that they are everywhere else.
    fn load(&mut self) -> anyhow::Result<(Data, Option<Arc<Series>>)> {
        let (kind, flag) = (Kind::EnergyPrices, flag_of(Kind::EnergyPrices));
        let files = self.series.take_files(kind)?;
        let mut data = self.series.load()?;
        if files.paths.is_empty() {
            return Ok((data, None));
        }
        let as_one = match files.series(Kind::Price, flag) {
            Ok(series) => return Ok((data, Some(Arc::new(series)))),
            Err(error) => error,
        };
        let as_two = files.series(kind, flag).map_err(|as_two| {
            anyhow!("--energy-prices as one column: {as_one:#}\nand as up and down: {as_two:#}")
        })?;
        data.set(kind, Some(Arc::new(as_two)));
        Ok((data, None))
    }
}

fn settings_text(fit: &Fit) -> anyhow::Result<String> {
    let mut text = format!("# Fitted to {} days, {}.\n", fit.days.days(), fit.days);
    write_table(&mut text, "price", &fit.price)?;
    write_table(&mut text, "imbalance", &fit.imbalance)?;
    write_table(&mut text, "bids", &fit.bids)?;
    write_table(&mut text, "intraday_prices", &fit.intraday_prices)?;
    write_table(&mut text, "energy_prices", &fit.energy_prices)?;
    write_table(&mut text, "fcr_results", &fit.fcr_results)?;
    write_table(&mut text, "fcr_activation", &fit.fcr_activation)?;
    Ok(text)
}

/// Writes `[series.NAME]` and the tables within it, with a line for each of a list's lists.
fn write_table(
    text: &mut String,
    name: &str,
    table: &Option<impl Serialize>,
) -> anyhow::Result<()> {
    let Some(table) = table else { return Ok(()) };
    let lines = toml::to_string(table)?;
    if !lines.starts_with('[') {
        writeln!(text, "[series.{name}]")?;
    }
    for line in lines.lines() {
        match line.strip_prefix('[') {
            Some(inner) => writeln!(text, "[series.{name}.{inner}")?,
            None => {
                let line = line.replace("[[", "[\n    [").replace("]]", "],\n]");
                writeln!(text, "{}", line.replace("], [", "],\n    ["))?;
            }
        }
    }
    Ok(writeln!(text)?)
}
