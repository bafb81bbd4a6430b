//! Where a setting stands: its dotted key, and its line in the file.

use toml::de::{DeTable, DeValue};

/// One step of a dotted key.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(super) enum Step {
    Key(String),
    Index(usize),
}

pub(super) fn line_at(text: &str, offset: usize) -> usize {
    1 + text
        .bytes()
        .take(offset)
        .filter(|&byte| byte == b'\n')
        .count()
}

/// The line of a key, or of the list entry that lacks it.
pub(super) fn line_of(text: &str, path: &[Step]) -> Option<usize> {
    let root = DeValue::Table(DeTable::parse(text).ok()?.into_inner());
    let (mut value, mut entry, mut offset) = (&root, None, None);
    for step in path {
        let found = match (step, value) {
            (Step::Key(key), DeValue::Table(table)) => table.get(key.as_str()),
            (Step::Index(index), DeValue::Array(list)) => list.get(*index),
            _ => None,
        };
        let Some(found) = found else {
            offset = entry;
            break;
        };
        (value, offset) = (found.get_ref(), Some(found.span().start));
        if matches!(step, Step::Index(_)) {
            entry = offset;
        }
    }
    offset.map(|offset| line_at(text, offset))
}

/// The path as an override would write it, with entries of lists by name.
pub(super) fn dotted(table: &toml::Table, path: &[Step]) -> String {
    let mut value: Option<&toml::Value> = None;
    let words = path.iter().enumerate().map(|(depth, step)| match step {
        Step::Key(key) => {
            value = if depth == 0 {
                table.get(key)
            } else {
                value.and_then(|v| v.get(key))
            };
            key.clone()
        }
        Step::Index(index) => {
            value = value.and_then(|list| list.get(index));
            let name = value.and_then(|entry| entry.get("name")?.as_str());
            name.map_or_else(|| index.to_string(), str::to_owned)
        }
    });
    words.collect::<Vec<_>>().join(".")
}
