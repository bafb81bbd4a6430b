//! The user's own columns, under their own names and in their own units.

use super::found::{Found, Numbers};
use crate::import::quantity::columns::{self, Choice};
use crate::import::remark::{Remark, Result, listed, quoted};
use crate::import::shape::sheet::Sheet;
use crate::series::Series;

pub(in crate::import) fn read(sheet: &mut Sheet, notes: &mut Vec<Remark>) -> Result<Found> {
    let chosen = choose(sheet, notes)?;
    check_names(sheet, &chosen)?;
    let (columns, time_zone) = Numbers::read(sheet, &chosen, notes)?.intervals(sheet)?;
    if let Some(empty) = columns.iter().position(Vec::is_empty) {
        let text = format!("no row has a value for {}", quoted(&chosen[empty].name));
        return Err(Remark::at(sheet.header_line(), text).into());
    }
    let names: Vec<String> = chosen.into_iter().map(|it| it.name).collect();
    let found = Found::new(columns, names.join(", "), "as written", time_zone);
    Ok(Found { names, ..found })
}

/// The columns that the options name, or else all that hold numbers.
fn choose(sheet: &Sheet, notes: &mut Vec<Remark>) -> Result<Vec<Choice>> {
    let (mut singles, layout) = (columns::singles(sheet), sheet.layout);
    if let Some(wanted) = &sheet.options.column {
        let named = |text: &str| columns::named(sheet, &singles, text.trim());
        return wanted.split('&').map(named).collect();
    }
    singles.retain(|single| single.has_values);
    let is_passed_over = |&column: &usize| {
        !layout.headings[column].key.is_empty()
            && !layout.time_columns.contains(&column)
            && singles.iter().all(|single| single.column != column)
    };
    let others = (0..layout.headings.len()).filter(is_passed_over);
    let others = listed(others.map(|column| &layout.headings[column].text));
    if singles.is_empty() {
        let text = "no column beside the times holds numbers";
        return Err(Remark::at(sheet.header_line(), text).into());
    } else if !others.is_empty() {
        notes.push(Remark::new(format!(
            "passed over the columns without values: {others}"
        )));
    }
    Ok(singles)
}

fn check_names(sheet: &Sheet, chosen: &[Choice]) -> Result<()> {
    let refuse = |text: String| {
        Err(Remark::at(sheet.header_line(), text)
            .option("column", "TEXT&TEXT")
            .into())
    };
    if chosen.len() > Series::MAX_FEATURES {
        let (count, most) = (chosen.len(), Series::MAX_FEATURES);
        return refuse(format!(
            "there are {count} features, and the limit is {most}"
        ));
    }
    for (
        index,
        Choice {
            name,
            heading,
            column,
            ..
        },
    ) in chosen.iter().enumerate()
    {
        if heading.key.is_empty() {
            return refuse(format!(
                "column {} has no heading to name its feature",
                column + 1
            ));
        } else if name.len() > Series::MAX_NAME_BYTES {
            let (name, most) = (quoted(name), Series::MAX_NAME_BYTES);
            return refuse(format!("the name {name} is longer than {most} bytes"));
        } else if chosen[..index].iter().any(|other| other.name == *name) {
            return refuse(format!("two features are called {}", quoted(name)));
        }
    }
    Ok(())
}
