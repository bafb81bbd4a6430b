//! Changing one setting by its dotted key, such as `bidders.bsp2.units.e.cost_eur_per_mwh`.

use toml::{Table, Value};

use super::error::ScenarioError;
use super::place::Step;
use super::spelling::unknown;

/// No setting lies deeper.
const MAX_DEPTH: usize = 8;

/// Sets the value, and returns where. An entry of a list goes by its name or its index.
pub(super) fn apply(table: &mut Table, key: &str, value: &str) -> Result<Vec<Step>, ScenarioError> {
    let words: Vec<&str> = key.split('.').map(str::trim).collect();
    let fail = |message: String| ScenarioError::new(None, Some(key), message);
    if words.len() > MAX_DEPTH || words.contains(&"") {
        return Err(fail("is not a dotted key such as energy.pricing".into()));
    }
    let mut path = vec![Step::Key(words[0].into())];
    let mut place = table.entry(words[0]).or_insert(Table::new().into());
    for (parent, &word) in words.iter().zip(&words[1..]) {
        place = match place {
            Value::Table(table) => {
                path.push(Step::Key(word.into()));
                table.entry(word).or_insert(Table::new().into())
            }
            Value::Array(list) => {
                let index = find(list, word).map_err(fail)?;
                path.push(Step::Index(index));
                &mut list[index]
            }
            _ => {
                return Err(fail(format!(
                    "{parent} is a single value, and has no {word:?}"
                )));
            }
        };
    }
    merge(place, read(value));
    Ok(path)
}

/// A TOML value, in which a string needs no quotes.
pub(super) fn read(value: &str) -> Value {
    let value = value.trim();
    value.parse().unwrap_or_else(|_| value.into())
}

/// A table changes only the keys that it has.
fn merge(place: &mut Value, value: Value) {
    match (place, value) {
        (Value::Table(table), Value::Table(changes)) => {
            for (key, value) in changes {
                merge(table.entry(key).or_insert(Table::new().into()), value);
            }
        }
        (place, value) => *place = value,
    }
}

fn find(list: &[Value], word: &str) -> Result<usize, String> {
    let names = || {
        list.iter()
            .map(|entry| entry.get("name").and_then(Value::as_str))
    };
    names()
        .position(|name| name == Some(word))
        .or_else(|| word.parse().ok().filter(|&index| index < list.len()))
        .ok_or_else(|| unknown("name", word, &names().flatten().collect::<Vec<_>>()))
}
