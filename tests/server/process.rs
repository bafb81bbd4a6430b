//! `serve`, `status` and `replay`, as an operator runs them.

use std::io::{BufRead, BufReader, Read, Write};
use std::path::Path;
use std::process::{Child, ChildStdout, Command, Output, Stdio};

use balancing_gym::series::Kind;
use serde_json::Value;
use tonic::Code;

use crate::seats::opened;
use crate::snapshots::recorded;
use crate::support::*;

fn command(arguments: &[&str]) -> Command {
    let mut command = Command::new(env!("CARGO_BIN_EXE_balancing-gym"));
    command.env_clear().args(arguments);
    command
}

fn run(arguments: &[&str]) -> (bool, String) {
    let Output {
        status,
        stdout,
        stderr,
    } = command(arguments).output().unwrap();
    (
        status.success(),
        String::from_utf8([stdout, stderr].concat()).unwrap(),
    )
}

struct Process {
    child: Child,
    stdout: BufReader<ChildStdout>,
    address: String,
}

impl Process {
    fn start(command: &mut Command) -> Self {
        let mut child = command
            .stdin(Stdio::piped())
            .stdout(Stdio::piped())
            .stderr(Stdio::piped())
            .spawn()
            .unwrap();
        let stdout = BufReader::new(child.stdout.take().unwrap());
        let mut process = Self {
            child,
            stdout,
            address: String::new(),
        };
        process.address = process.line("listening on ");
        process
    }

    fn line(&mut self, prefix: &str) -> String {
        let mut line = String::new();
        self.stdout.read_line(&mut line).unwrap();
        line.trim_end()
            .strip_prefix(prefix)
            .unwrap_or_else(|| panic!("the server printed {line:?}"))
            .to_owned()
    }

    fn terminate(&self) {
        let kill = format!("kill -TERM {}", self.child.id());
        assert!(
            Command::new("sh")
                .args(["-c", &kill])
                .status()
                .unwrap()
                .success()
        );
    }

    /// Waits for a clean exit, and gives the log.
    fn log(mut self) -> String {
        let mut log = String::new();
        self.child
            .stderr
            .take()
            .unwrap()
            .read_to_string(&mut log)
            .unwrap();
        assert!(self.child.wait().unwrap().success(), "{log}");
        log
    }
}

impl Drop for Process {
    fn drop(&mut self) {
        let _ = self.child.kill();
        let _ = self.child.wait();
    }
}

fn text(path: &Path) -> &str {
    path.to_str().unwrap()
}

#[tokio::test(flavor = "multi_thread")]
async fn a_client_plays_on_through_sigterms_and_hears_when_a_crash_has_lost_its_batch() {
    let folder = tempfile::tempdir().unwrap();
    let listen = format!("unix:{}/s", text(folder.path()));
    let serve = || {
        Process::start(&mut command(&[
            "serve",
            "--listen",
            &listen,
            "--state-dir",
            text(folder.path()),
        ]))
    };
    let mut server = serve();
    let mut batch = started(&connect(&listen).await, small()).await;
    let (progress, mut reached) = tokio::sync::mpsc::unbounded_channel();
    let playing = tokio::spawn(async move {
        let mut results = Vec::new();
        // It steps without a pause until the restarts are over, so the signals fall at any moment.
        while progress.send(()).is_ok() {
            results.push(step(&mut batch, results.len() as u64).await);
        }
        (results, batch)
    });
    for _ in 0..3 {
        while reached.try_recv().is_ok() {}
        for _ in 0..10 {
            soon(reached.recv()).await.unwrap();
        }
        server.terminate();
        assert!(server.log().contains("state saved"));
        server = serve();
    }
    drop(reached);
    let (results, mut batch) = soon(playing).await.unwrap();
    assert_eq!(results, undisturbed(small(), results.len() as u64).await);

    drop(server);
    let _server = serve();
    refused(
        soon(batch.step(actions(&batch, 0))).await,
        Code::NotFound,
        &["restarted"],
    );
}

#[tokio::test(flavor = "multi_thread")]
async fn draining_ends_at_its_deadline_although_a_client_stays() {
    let server = Process::start(&mut command(&[
        "serve",
        "--listen",
        "127.0.0.1:0",
        "--drain-seconds",
        "1",
    ]));
    let mut batch = started(&connect(&server.address).await, small()).await;
    step(&mut batch, 0).await;
    let address = server.address.clone();
    assert_eq!(
        run(&["status", "--check", "--address", &address]),
        (true, "serving\n".into())
    );
    server.terminate();
    assert!(server.log().contains("draining"));
    assert!(!run(&["status", "--check", "--address", &address]).0);
}

#[test]
fn a_private_server_ends_with_its_standard_input_and_leaves_nothing() {
    let folder = tempfile::tempdir().unwrap();
    let listen = format!("unix:{}/s", text(folder.path()));
    let flags = [
        "serve",
        "--listen",
        &listen,
        "--exit-with-stdin",
        "--remove-socket-folder",
        "--log-level",
        "warn",
    ];
    let mut server = Process::start(&mut command(&flags));
    assert_eq!(server.address, listen);
    drop(server.child.stdin.take());
    assert_eq!(server.log(), "");
    assert!(!folder.path().exists());
}

#[test]
fn every_flag_of_serve_is_a_variable_too() {
    let (_, help) = run(&["serve", "--help"]);
    let flags = help
        .lines()
        .filter_map(|line| line.strip_prefix("      --")?.split_whitespace().next())
        .collect::<Vec<_>>();
    assert!(flags.len() > 25, "{help}");
    for flag in flags {
        let variable = format!("BALANCING_GYM_{}", flag.to_uppercase().replace('-', "_"));
        assert!(help.contains(&variable), "{variable}");
    }
}

#[tokio::test(flavor = "multi_thread")]
async fn status_metrics_and_logs_show_the_load_but_no_secret_and_no_raw_text() {
    const LABEL: &str = "run\n\u{1b}[2J\"7\"";
    for format in ["text", "json"] {
        let mut server = Process::start(command(&["serve"]).envs([
            ("BALANCING_GYM_LISTEN", "127.0.0.1:0"),
            ("BALANCING_GYM_METRICS_LISTEN", "127.0.0.1:0"),
            ("BALANCING_GYM_TOKEN", "hush-hush"),
            ("BALANCING_GYM_LOG_FORMAT", format),
            ("BALANCING_GYM_LOG_LEVEL", "debug"),
            ("BALANCING_GYM_MAX_MEMORY_BYTES", "64MiB"),
            ("BALANCING_GYM_EXIT_WITH_STDIN", "1"),
        ]));
        let client = connect_with(&server.address, |options| {
            options.token = Some("hush-hush".into())
        })
        .await;
        let mut batch = started(
            &client,
            with_options(opened(&["bsp3"], 1), |options| options.label = LABEL.into()),
        )
        .await;
        crate::seats::own_step(&mut batch, 2, 0).await;
        refused(
            client
                .create_batch(with_game(small(), |game| game.set(LABEL, 1)))
                .await,
            Code::InvalidArgument,
            &[],
        );
        until_status(&client, |status| status.batches[0].steps_per_second > 0.0).await;

        let status = [
            "status",
            "--address",
            &server.address,
            "--token",
            "hush-hush",
            "--json",
        ];
        assert!(matches!(run(&status[..3]), (false, error) if error.contains("needs a token")));
        let json: Value = serde_json::from_str(&run(&status).1).unwrap();
        assert_eq!(
            (
                &json["batches"][0]["label"],
                &json["limits"]["max-memory-bytes"]
            ),
            (&LABEL.into(), &(64 << 20).into())
        );
        let (_, table) = run(&status[..5]);
        assert!(
            table.contains(THREE_SEATS) && table.contains("bsp3: open, missed 1"),
            "{table}"
        );

        let url = server.line("metrics on http://");
        let mut socket = std::net::TcpStream::connect(url.trim_end_matches("/metrics")).unwrap();
        socket.write_all(b"GET /metrics HTTP/1.0\r\n\r\n").unwrap();
        let metrics = std::io::read_to_string(socket).unwrap();
        for line in [
            "balancing_gym_environments 2",
            "balancing_gym_environment_steps_total 2",
            "balancing_gym_missed_steps_total 1",
            "balancing_gym_step_seconds_count 1",
            "balancing_gym_calls_total{method=\"CreateBatch\",code=\"INVALID_ARGUMENT\"} 1",
        ] {
            assert!(
                metrics.lines().any(|found| found == line),
                "{line} is not in {metrics}"
            );
        }

        drop(server.child.stdin.take());
        let log = server.log();
        assert!(
            log.contains("batch created") && log.contains("call refused"),
            "{log}"
        );
        for line in log.lines() {
            let is_json = serde_json::from_str::<Value>(line).is_ok();
            assert!(
                if format == "json" {
                    is_json
                } else {
                    line.starts_with("20")
                },
                "{line}"
            );
        }
        for shown in [log, table, metrics] {
            let hidden = [
                "\u{1b}",
                "hush-hush",
                batch.id(),
                batch.seat_token("bsp3").unwrap(),
            ];
            assert!(
                !hidden.iter().any(|hidden| shown.contains(hidden)),
                "{shown}"
            );
        }
    }
}

#[tokio::test(flavor = "multi_thread")]
async fn a_recording_made_on_a_servers_series_replays_from_the_command_line() {
    let folder = tempfile::tempdir().unwrap();
    let (prices, recording) = (
        folder.path().join("prices.csv"),
        folder.path().join("day.recording"),
    );
    std::fs::write(&prices, crate::series::prices().to_plain_csv(Kind::Price)).unwrap();
    let server = Process::start(&mut command(&[
        "serve",
        "--listen",
        "127.0.0.1:0",
        "--prices",
        text(&prices),
    ]));
    let mut batch = started(&connect(&server.address).await, recorded(small())).await;
    let earned = rewards(&play(&mut batch, 0..24).await);
    assert_ne!(earned, rewards(&undisturbed(small(), 24).await));
    let mut bytes = batch.recording(false).await.unwrap().to_vec();
    std::fs::write(&recording, &bytes).unwrap();

    let replay: Value =
        serde_json::from_str(&run(&["replay", text(&recording), "--json"]).1).unwrap();
    assert_eq!(
        replay["seats"]["bsp2"]["total_rewards"][0],
        earned.iter().step_by(2).sum::<f64>()
    );
    assert!(
        matches!(run(&["replay", text(&recording)]), (true, said) if said.contains("24 steps of 2 environments"))
    );

    // The last reward lies before the count of steps and the checksum.
    let at = bytes.len() - 32 - 1 - 8;
    bytes[at] ^= 1;
    std::fs::write(&recording, crate::readers::resealed(bytes)).unwrap();
    assert!(
        matches!(run(&["replay", text(&recording)]), (false, said) if said.contains("step 24 does not replay"))
    );
    assert!(
        matches!(run(&["replay", text(&prices)]), (false, said) if said.contains("not a recording"))
    );
}
