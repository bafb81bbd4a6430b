//! `study`: a paper's whole experiment.

use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicUsize, Ordering};
use std::time::Instant;
use std::{fs, io};

use anyhow::{Context, ensure};
use serde_json::json;

use super::scenario_args::{ChangeArgs, warn};
use super::{print, print_json};
use crate::agent::TrainOptions;
use crate::report::output;
use crate::scenario;
use crate::study::{self, Baselines, Experiment, Output, Plan, Results, StudyError, Trials};

#[derive(Clone, Copy, clap::ValueEnum)]
enum Name {
    /// Voluntary and second-chance bids: 8 cases
    Elba21,
    /// Standalone bidding and marginal pricing: 16 cases
    Elba20,
    /// The equilibrium, mixed prices, pricing periods and free bids, beside their theory
    EhrhartOcker,
    /// Scarcity pricing in one of two zones, beside its theory
    CrossBorder,
    /// What a new learner is compared with: five baselines in each standard case
    Baselines,
}

#[derive(clap::Args)]
pub struct StudyArgs {
    name: Name,
    /// How many seeds to run, counting up from --seed [default: 3, and 5 for baselines]
    #[arg(long, value_name = "N")]
    #[arg(value_parser = clap::value_parser!(u64).range(1..=10_000))]
    seeds: Option<u64>,
    /// The first seed
    #[arg(long, default_value_t = 0)]
    seed: u64,
    /// The length of the training schedule, as in `train` [default: four episodes for Elba, else 4]
    #[arg(long)]
    years: Option<f64>,
    /// Where several seats learn, trains deterministic policies as the papers do, and not mixed ones
    #[arg(long, conflicts_with = "merge")]
    deterministic: bool,
    /// Runs only these cases
    #[arg(long, value_name = "CASE,...", value_delimiter = ',')]
    cases: Vec<String>,
    /// Lists the cases, and runs nothing
    #[arg(long, conflicts_with_all = ["merge", "out"])]
    list: bool,
    /// Runs nothing, and joins the JSON of earlier calls into one study
    #[arg(long, value_name = "FILE", num_args = 1..)]
    #[arg(conflicts_with_all = ["seed", "seeds", "years", "cases", "resume", "days", "settings"])]
    merge: Vec<PathBuf>,
    /// Writes JSON, CSV and an HTML report into this folder, and each run as it ends
    #[arg(long, value_name = "DIR")]
    out: Option<PathBuf>,
    /// Keeps the runs that are in the --out folder already, and makes the others
    #[arg(long, requires = "out")]
    resume: bool,
    /// Prints one JSON document
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    changes: ChangeArgs,
}

impl StudyArgs {
    pub fn run(self) -> anyhow::Result<()> {
        match self.name {
            Name::Elba21 => self.experiment(&study::elba21()),
            Name::Elba20 => self.experiment(&study::elba20()),
            Name::EhrhartOcker => self.beside_theory(study::ehrhart_ocker),
            Name::CrossBorder => self.beside_theory(study::cross_border),
            Name::Baselines => self.baselines(),
        }
    }

    fn seeds(&self) -> anyhow::Result<Vec<u64>> {
        let usual = match self.name {
            Name::Baselines => Baselines::SEEDS,
            _ => 3,
        };
        let first = self.seed;
        let last = first
            .checked_add(self.seeds.unwrap_or(usual) - 1)
            .context("--seed is too large for --seeds")?;
        Ok((first..=last).collect())
    }

    fn deliver(&self, output: Output) -> anyhow::Result<()> {
        if let Some(folder) = &self.out {
            output.write(folder)?;
            eprintln!("wrote {}", folder.join("report.html").display());
        }
        if self.json {
            print_json(&output.json)
        } else {
            print(output.report)
        }
    }

    /// These studies are short, and their markets are those of the theory, so only their size varies.
    fn beside_theory(
        &self,
        study: fn(&Trials) -> Result<Output, StudyError>,
    ) -> anyhow::Result<()> {
        let overrides = self.changes.overrides();
        let data = self.changes.series.load()?;
        ensure!(
            !self.list && !self.resume && self.cases.is_empty() && self.merge.is_empty(),
            "this study runs as a whole: it takes no --list, --cases, --merge or --resume"
        );
        ensure!(
            overrides.iter().all(|(key, _)| key == "days") && data.is_empty(),
            "this study must keep the market that its theory describes, so it takes no --set and no series"
        );
        // The scenario's own check names a bad number of days.
        let preset = scenario::preset("ehrhart-ocker")?;
        let days = scenario::Scenario::new(preset.toml, &overrides, data)?
            .settings()
            .days;
        let turn_days = TrainOptions::turn_days_of(self.years.unwrap_or(TrainOptions::YEARS))?;
        let trials = Trials {
            seeds: self.seeds()?,
            days,
            turn_days,
        };
        self.out
            .iter()
            .try_for_each(|folder| output::make_folder(folder))?;
        eprintln!(
            "running {} seeds on {} threads",
            trials.seeds.len(),
            rayon::current_num_threads()
        );
        self.deliver(study(&trials)?)
    }

    fn list(&self, study: &str, cases: &[String]) -> anyhow::Result<()> {
        match self.json {
            true => print_json(&json!({ "study": study, "cases": cases })),
            false => print(cases.join("\n")),
        }
    }

    fn baselines(&self) -> anyhow::Result<()> {
        if self.list {
            return self.list("baselines", &Baselines::case_names());
        }
        ensure!(
            !self.resume && self.merge.is_empty(),
            "this study takes no --merge or --resume; run a part of it with --cases"
        );
        let plan = self.plan()?;
        let baselines = Baselines::new(&plan)?;
        warn(&baselines.warnings());
        self.out
            .iter()
            .try_for_each(|folder| output::make_folder(folder))?;
        let threads = rayon::current_num_threads();
        eprintln!("running baselines on {threads} threads");
        let start = Instant::now();
        let tell = |case: &str| eprintln!("{case}, after {} s", start.elapsed().as_secs());
        self.deliver(baselines.run(tell)?)
    }

    fn experiment(&self, experiment: &Experiment) -> anyhow::Result<()> {
        if self.list {
            return self.list(experiment.name(), &experiment.case_names());
        }
        let results = match self.merge.split_first() {
            Some((first, others)) => {
                ensure!(
                    self.changes.overrides().is_empty(),
                    "--merge takes its settings from the parts, and none can be changed"
                );
                let mut results = read_part(experiment, first)?;
                others
                    .iter()
                    .try_for_each(|path| merge_part(experiment, &mut results, path))?;
                results
            }
            None => self.make_runs(experiment)?,
        };
        self.deliver(experiment.output(&results))
    }

    fn plan(&self) -> anyhow::Result<Plan> {
        Ok(Plan {
            cases: self.cases.clone(),
            seeds: self.seeds()?,
            overrides: self.changes.overrides(),
            data: self.changes.series.load()?,
            turn_days: self.years.map(TrainOptions::turn_days_of).transpose()?,
            deterministic: self.deterministic,
        })
    }

    fn make_runs(&self, experiment: &Experiment) -> anyhow::Result<Results> {
        let plan = self.plan()?;
        let mut results = experiment.start(&plan)?;
        warn(&experiment.warnings(&plan)?);
        let parts = self.out.as_ref().map(|folder| folder.join("runs"));
        for folder in self.out.iter().chain(&parts) {
            output::make_folder(folder)?;
        }
        if let Some(parts) = parts.as_ref().filter(|_| self.resume) {
            let cases = if plan.cases.is_empty() {
                &experiment.case_names()
            } else {
                &plan.cases
            };
            let paths = cases.iter().flat_map(|case| {
                plan.seeds
                    .iter()
                    .map(move |&seed| part_path(parts, case, seed))
            });
            for path in paths.filter(|path| path.exists()) {
                merge_part(experiment, &mut results, &path)?;
            }
            eprintln!("kept {} runs", results.runs().count());
        }

        eprintln!(
            "running {} on {} threads",
            experiment.name(),
            rayon::current_num_threads()
        );
        let (start, done) = (Instant::now(), AtomicUsize::new(0));
        experiment.run(&plan, &mut results, |part, total| -> io::Result<()> {
            for (case, seed) in part.runs() {
                if let Some(parts) = &parts {
                    output::write_json(&part_path(parts, case, seed), part)?;
                }
                let done = done.fetch_add(1, Ordering::Relaxed) + 1;
                let seconds = start.elapsed().as_secs();
                eprintln!("[{done}/{total}] {case}, seed {seed}, after {seconds} s");
            }
            Ok(())
        })?;
        Ok(results)
    }
}

fn part_path(folder: &Path, case: &str, seed: u64) -> PathBuf {
    folder.join(format!("{case}.seed-{seed}.json"))
}

fn read_part(experiment: &Experiment, path: &Path) -> anyhow::Result<Results> {
    let read = || -> anyhow::Result<Results> {
        // PowerShell redirects output as UTF-16.
        let text = scenario::decode(&fs::read(path)?).context("not the JSON of a study")?;
        Ok(Results::read(experiment, &text)?)
    };
    read().with_context(|| format!("cannot use {}", path.display()))
}

fn merge_part(experiment: &Experiment, results: &mut Results, path: &Path) -> anyhow::Result<()> {
    let part = read_part(experiment, path)?;
    results
        .merge(part)
        .with_context(|| format!("cannot use {}", path.display()))
}
