//! How the time and the memory of an import grow from one year of quarter-hours to ten.
//!
//! `cargo bench --bench import`. Each import runs in a process of its own, and memory is read from
//! `/proc`, so it is measured on Linux only.

use std::path::Path;
use std::process::Command;
use std::time::Instant;
use std::{env, fs};

use anyhow::{Context, Result, ensure};
use balancing_gym::import::{self, File, Options};
use balancing_gym::series::Kind;
use jiff::Timestamp;
use jiff::tz::TimeZone;

const RUNS: usize = 3;
const HEADINGS: [&str; 4] = [
    "Datum von",
    "Datum bis",
    "Volumen (+) [MWh]",
    "Volumen (-) [MWh]",
];

fn main() -> Result<()> {
    if let [_, flag, path] = &env::args().collect::<Vec<_>>()[..]
        && flag == "--load"
    {
        return load(path);
    }
    let folder = tempfile::tempdir()?;
    println!("format  years  file MB  seconds  memory MB");
    for format in ["csv", "xlsx"] {
        let mut costs = Vec::new();
        for years in [1, 10] {
            let path = folder.path().join(format!("{years}.{format}"));
            write(&path, years)?;
            let mut runs = (0..RUNS)
                .map(|_| measure(&path))
                .collect::<Result<Vec<_>>>()?;
            runs.sort_by(|a, b| a.0.total_cmp(&b.0));
            let (size, (seconds, memory)) = (path.metadata()?.len() as f64 / 1e6, runs[RUNS / 2]);
            println!("{format:<6}{years:>7}{size:>9.1}{seconds:>9.3}{memory:>11.1}");
            costs.push((seconds, memory));
        }
        let (time, memory) = (costs[1].0 / costs[0].0, costs[1].1 / costs[0].1);
        println!("{format:<6}  ratio{time:>18.1}{memory:>11.1}");
    }
    Ok(())
}

/// Wall-clock times, decimal commas and a pair of columns: the most work that a row can take.
fn write(path: &Path, years: i64) -> Result<()> {
    let zone = TimeZone::get("Europe/Berlin")?;
    let wall = |quarter: i64| -> Result<String> {
        let time = Timestamp::from_second(1_420_066_800 + 900 * quarter)?;
        Ok(zone
            .to_datetime(time)
            .strftime("%d.%m.%Y %H:%M")
            .to_string())
    };
    let mut rows = vec![HEADINGS.map(String::from)];
    for quarter in 0..years * 365 * 96 {
        let volume = |most: i64| format!("{},{:02}", quarter % most, quarter % 100);
        rows.push([wall(quarter)?, wall(quarter + 1)?, volume(307), volume(311)]);
    }
    if path.extension().is_some_and(|it| it == "csv") {
        return Ok(fs::write(
            path,
            rows.iter()
                .map(|row| row.join(";") + "\r\n")
                .collect::<String>(),
        )?);
    }
    let mut workbook = rust_xlsxwriter::Workbook::new();
    workbook.add_worksheet().write_row_matrix(0, 0, rows)?;
    Ok(workbook.save(path)?)
}

/// Seconds and megabytes.
fn measure(path: &Path) -> Result<(f64, f64)> {
    let output = Command::new(env::current_exe()?)
        .arg("--load")
        .arg(path)
        .output()?;
    ensure!(
        output.status.success(),
        "{}",
        String::from_utf8_lossy(&output.stderr)
    );
    let text = String::from_utf8(output.stdout)?;
    let (seconds, memory) = text.trim().split_once(' ').context("no result")?;
    Ok((seconds.parse()?, memory.parse()?))
}

fn load(name: &str) -> Result<()> {
    let (before, start) = (peak_megabytes(), Instant::now());
    let bytes = &fs::read(name)?;
    import::read(
        &[File { name, bytes }],
        Kind::Imbalance,
        &Options::default(),
    )?
    .into_series()?;
    let memory = peak_megabytes()
        .zip(before)
        .map_or(f64::NAN, |(after, before)| after - before);
    println!("{} {memory}", start.elapsed().as_secs_f64());
    Ok(())
}

fn peak_megabytes() -> Option<f64> {
    let status = fs::read_to_string("/proc/self/status").ok()?;
    let kibibytes = status.split_once("VmHWM:")?.1.split_whitespace().next()?;
    Some(kibibytes.parse::<f64>().ok()? * 1024.0 / 1e6)
}
