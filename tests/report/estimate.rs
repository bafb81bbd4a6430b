use balancing_gym::random::Key;
use balancing_gym::report::Estimate;

#[test]
fn three_samples_give_the_interval_worked_by_hand() {
    // Mean 4, standard deviation 2, t(2) = 4.303.
    let (low, high) = Estimate::of(&[2.0, 4.0, 6.0]).interval().unwrap();
    assert!(
        (low + 0.968).abs() < 1e-3 && (high - 8.968).abs() < 1e-3,
        "{low} {high}"
    );
}

#[test]
fn one_sample_gives_no_interval() {
    let estimate = Estimate::of(&[7.0]);
    assert_eq!((estimate.mean, estimate.interval()), (7.0, None));
}

#[test]
fn a_negative_factor_keeps_the_ends_in_order() {
    let estimate = Estimate::of(&[1.0, 2.0, 4.0]);
    assert_eq!(estimate.scaled(-2.0), Estimate::of(&[-2.0, -4.0, -8.0]));
}

#[test]
fn intervals_cover_the_true_mean_95_times_in_100() {
    let normal = |key: Key| (0..12).map(|index| key.at(index).uniform()).sum::<f64>() - 6.0;
    for size in [2, 3, 5, 9, 10, 40] {
        let covers = |&trial: &u64| {
            let key = Key::new(size).at(trial);
            let samples: Vec<f64> = (0..size).map(|index| normal(key.at(index))).collect();
            let (low, high) = Estimate::of(&samples).interval().unwrap();
            low < 0.0 && 0.0 < high
        };
        let share = (0..10_000).filter(covers).count() as f64 / 10_000.0;
        assert!((share - 0.95).abs() < 0.008, "{size} samples cover {share}");
    }
}
