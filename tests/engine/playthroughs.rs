//! Readable records that pin the behaviour of the `-v0` environments. If one changes, so has what
//! users train on, and the change needs a new version of the environment.

use std::fmt::Write;

use balancing_gym::env::{Action, Scratch, Task};
use balancing_gym::random::Key;
use balancing_gym::scenario::presets;

use crate::support::*;

/// Two days at random: every reward, and the last step of each kind in full.
fn playthrough(name: &str, task: Task) -> String {
    let game = game(preset(name, "days=2"), task);
    let (mut episode, mut scratch) = (game.start(Key::new(1)), Scratch::default());
    let (mut rewards, mut steps) = (Vec::new(), [String::new(), String::new()]);
    while !game.is_over(&episode) {
        let (kind, actions) = (
            game.next(&episode),
            random_actions(&game, &episode, Key::new(2)),
        );
        let text = &mut steps[kind as usize];
        *text = format!("\nlast {kind} step\n");
        for (feature, value) in game.seats()[0]
            .features
            .iter()
            .zip(observation(&game, &episode, 0))
        {
            if value != 0.0 {
                writeln!(
                    text,
                    "  {} = {:.3} {}",
                    feature.name,
                    value * feature.scale,
                    feature.unit
                )
                .unwrap();
            }
        }
        game.step(
            &mut episode,
            |seat| Action::Relative(&actions[seat]),
            &mut scratch,
            |_| (),
        );
        writeln!(
            text,
            "  action {:.2?}\n  reward {:.2}",
            actions[0],
            scratch.reward(0)
        )
        .unwrap();
        rewards.push(format!("{:9.2}", scratch.reward(0)));
    }
    let rewards: Vec<String> = rewards.chunks(12).map(|line| line.concat()).collect();
    format!(
        "{name}, {task}: rewards\n{}\n{}",
        rewards.join("\n"),
        steps.concat()
    )
    .replace(" \n", "\n")
}

#[test]
fn each_task_plays_as_recorded() {
    for task in Task::ALL {
        insta::assert_snapshot!(task.name(), playthrough("elba21-tc-sb", task));
    }
    insta::assert_snapshot!("battery", playthrough("austria", Task::Joint));
}

#[test]
fn every_preset_earns_as_recorded() {
    let line = |name: &str| {
        let rewards = play_randomly(&open_game(preset(name, "days=3"), Task::Joint), 1, |_| ());
        let mut honest = 0.0;
        game(preset(name, "days=3"), Task::Joint).play(Key::new(1), |outcome| {
            honest += outcome
                .units()
                .flat_map(|unit| unit.profit)
                .map(|p| p.total())
                .sum::<f64>();
        });
        format!(
            "{name}: built-in {honest:.4}, random {:.4}",
            rewards.iter().sum::<f64>()
        )
    };
    let lines: Vec<String> = presets().iter().map(|preset| line(preset.name)).collect();
    insta::assert_snapshot!("presets", lines.join("\n"));
}
