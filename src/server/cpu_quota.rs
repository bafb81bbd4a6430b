//! The processor time that a container is allowed, which is known on Linux only.

use std::fs;
use std::path::Path;

/// In whole cores, rounded up. `None` if there is no quota.
pub(super) fn cores() -> Option<usize> {
    cores_in(Path::new("/sys/fs/cgroup"))
}

/// A container sees its own control group at the root, in version 2's files or in version 1's.
fn cores_in(root: &Path) -> Option<usize> {
    let read = |name: &str| fs::read_to_string(root.join(name)).ok();
    let version_1 = || Some(read("cpu/cpu.cfs_quota_us")? + " " + &read("cpu/cpu.cfs_period_us")?);
    let text = read("cpu.max").or_else(version_1)?;
    // No quota is written as "max" or as -1.
    let number = |word: &str| word.parse::<usize>().ok().filter(|&number| number > 0);
    let mut numbers = text.split_whitespace().map(number);
    let (quota, period) = (numbers.next()??, numbers.next()??);
    Some(quota.div_ceil(period))
}

#[cfg(test)]
mod tests {
    use super::*;

    fn cores_with(files: &[(&str, &str)]) -> Option<usize> {
        let root = tempfile::tempdir().unwrap();
        fs::create_dir(root.path().join("cpu")).unwrap();
        for (name, text) in files {
            fs::write(root.path().join(name), text).unwrap();
        }
        cores_in(root.path())
    }

    #[test]
    fn both_versions_of_control_groups_are_read() {
        assert_eq!(cores_with(&[]), None);
        assert_eq!(cores_with(&[("cpu.max", "max 100000\n")]), None);
        assert_eq!(cores_with(&[("cpu.max", "250000 100000\n")]), Some(3));
        assert_eq!(cores_with(&[("cpu.max", "10000 100000\n")]), Some(1));
        let period = ("cpu/cpu.cfs_period_us", "100000\n");
        assert_eq!(
            cores_with(&[("cpu/cpu.cfs_quota_us", "-1\n"), period]),
            None
        );
        assert_eq!(
            cores_with(&[("cpu/cpu.cfs_quota_us", "200000\n"), period]),
            Some(2)
        );
    }
}
