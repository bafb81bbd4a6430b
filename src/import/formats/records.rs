//! Finds the rows in a JSON document, and makes a column of each of their fields.

use std::collections::{BTreeMap, HashMap};

use super::sheets::{self, MAX_SHEETS};
use super::tree::{Kind, Node};
use crate::import::cells::number::Number;
use crate::import::cells::stamp::Written;
use crate::import::limits::Allowance;
use crate::import::options::Options;
use crate::import::remark::{Remark, Result, quoted};
use crate::import::table::{MAX_COLUMNS, Table};

/// Bounds on the search, far beyond what real files need.
const MAX_PLACES: usize = 1000;
const MAX_PATH_BYTES: usize = 300;
const MAX_FIELDS_AROUND: usize = 40;

/// All lists that the same keys lead to, as those of several days do.
#[derive(Default)]
struct Place<'a> {
    rows: usize,
    /// Each is one list of records, or lists of equal length that stand side by side.
    blocks: Vec<Vec<Node<'a>>>,
}

/// The longest list is read. Those at least half as long are its rivals, as sheets are.
pub(super) fn table(root: Node, options: &Options, allowance: &mut Allowance) -> Result<Table> {
    let mut places = BTreeMap::new();
    match root.children().nth(1) {
        Some(_) => search(root, &mut String::new(), &mut places),
        None => (root.children()).for_each(|top| search(top, &mut String::new(), &mut places)),
    }
    let Some(most) = places.values().map(|place| place.rows).max() else {
        return Err(Remark::new("the JSON holds no list of records").into());
    };
    places.retain(|_, place| options.sheet.is_some() || 2 * place.rows >= most);
    let name = |path: &String| if path.is_empty() { "top" } else { &path[1..] }.to_owned();
    let names: Vec<String> = places.keys().map(name).collect();
    let places: Vec<Place> = places.into_values().collect();
    sheets::choose("list", &names, MAX_SHEETS, options, |index| {
        let mut table = cells(&places[index], allowance)?;
        (table.format, table.has_records) = (format!("JSON, list {}", quoted(&names[index])), true);
        Ok(table)
    })
}

fn is_time(text: &str) -> bool {
    Written::parse(text)
        .or_else(|| Written::from_count(text))
        .is_some()
}

/// Whether it is an object whose keys are times.
fn is_by_time(node: Node) -> bool {
    node.kind() == Kind::Named
        && node
            .children()
            .next()
            .is_some_and(|first| is_time(first.name()))
}

/// A list, or an object whose keys are times or row numbers.
fn is_list(node: Node) -> bool {
    node.kind() == Kind::List
        || is_by_time(node)
        || node.children().next().is_some_and(|it| it.name() == "0")
}

fn has_plain_items(list: Node) -> bool {
    list.children().next().is_some_and(Node::is_plain)
}

/// The longest lists of an object, if they are the columns of one table.
fn columns(object: Node) -> Option<Vec<Node>> {
    let lists = object
        .children()
        .filter(|&it| is_list(it) && it.name() != "columns");
    let length = lists.clone().map(|list| list.children().count()).max()?;
    let longest = lists.filter(|list| list.children().count() == length);
    let columns: Vec<Node> = longest.take(MAX_COLUMNS + 1).collect();
    let nested = columns.iter().filter(|&&it| !has_plain_items(it)).count();
    (length > 1 && columns.len() > 1 && nested <= 1).then_some(columns)
}

fn search<'a>(node: Node<'a>, path: &mut String, places: &mut BTreeMap<String, Place<'a>>) {
    let is_listing = is_list(node);
    let block = match is_listing {
        true => (is_by_time(node) || !has_plain_items(node)).then(|| vec![node]),
        false => columns(node),
    };
    let is_table = !is_listing && block.is_some();
    let is_column = |child| is_table && is_list(child);
    let rows = block
        .as_ref()
        .map_or(0, |block| block[0].children().count());
    if rows > 0 && (places.len() < MAX_PLACES || places.contains_key(path)) {
        let place = places.entry(path.clone()).or_default();
        place.rows += rows;
        place.blocks.extend(block);
    }
    let length = path.len();
    for child in node
        .children()
        .filter(|child| !child.is_plain() && !is_column(*child))
    {
        let name = if is_listing { "*" } else { child.name() };
        if length < MAX_PATH_BYTES {
            path.extend([".", name]);
        }
        search(child, path, places);
        path.truncate(length);
    }
}

type Field<'v> = dyn FnMut(&str, Kind, &str) + 'v;

/// Lists a row's fields.
type Fields<'f> = dyn Fn(&mut Field) + 'f;

/// The plain values in a record, by their dotted names.
fn flatten(node: Node, name: &mut String, field: &mut Field) {
    if node.is_plain() {
        return field(name, node.kind(), node.text());
    }
    let length = name.len();
    for child in node
        .children()
        .filter(|it| it.kind() != Kind::List && length < MAX_PATH_BYTES)
    {
        if child.is_plain() || !["fields", "attributes", "properties"].contains(&child.name()) {
            name.extend([if length == 0 { "" } else { "." }, child.name()]);
        }
        flatten(child, name, field);
        name.truncate(length);
    }
}

/// What the objects around a list say of all its rows, such as a unit or an area. Their date is the
/// rows' if these have none.
fn context<'a>(list: Node<'a>, lacks_date: bool) -> Vec<Node<'a>> {
    let around = std::iter::successors(list.parent(), |node| node.parent());
    let objects = around.filter(|node| node.kind() == Kind::Named && !is_list(*node));
    let fields = objects.flat_map(|object| object.children().take(MAX_FIELDS_AROUND));
    let is_label = |field: &Node| {
        let text = field.text();
        field.kind() == Kind::Text
            && (1..80).contains(&text.len())
            && if is_time(text) {
                lacks_date
            } else {
                Number::parse(text).is_none()
            }
    };
    fields.filter(is_label).take(MAX_FIELDS_AROUND).collect()
}

/// One row's fields, from its item in each list of the block.
fn fields(items: &[(Node, Node)], names: &[&str], field: &mut Field) {
    if let Some((_, item)) = items.first().filter(|(list, _)| is_by_time(*list)) {
        field("time", Kind::Text, item.name());
    }
    for &(list, item) in items {
        if item.kind() == Kind::List {
            for (index, value) in item.children().take(MAX_COLUMNS + 1).enumerate() {
                let name = names
                    .get(index)
                    .map_or_else(|| format!("#{}", index + 1), |&it| it.into());
                flatten(value, &mut { name }, field);
            }
        } else {
            let name = if item.is_plain() { list.name() } else { "" };
            flatten(item, &mut name.into(), field);
        }
    }
}

fn each_row(place: &Place, row: &mut dyn FnMut(&Fields) -> Result<()>) -> Result<()> {
    for block in &place.blocks {
        let beside = block[0]
            .parent()
            .into_iter()
            .flat_map(|it| it.children().take(MAX_FIELDS_AROUND));
        let names = beside
            .filter(|it| it.name() == "columns")
            .flat_map(Node::children);
        let names: Vec<&str> = names.take(MAX_COLUMNS).map(Node::text).collect();
        let mut lists: Vec<_> = block.iter().map(|&list| (list, list.children())).collect();
        let mut around = None;
        while let Some(items) = (lists
            .iter_mut()
            .map(|(list, items)| Some((*list, items.next()?))))
        .collect::<Option<Vec<_>>>()
        {
            if items
                .iter()
                .any(|(_, item)| item.name() != items[0].1.name())
            {
                return Err(Remark::new("the columns in the JSON have different keys").into());
            }
            let around = around.get_or_insert_with(|| {
                let mut has_date = false;
                fields(&items, &names, &mut |_, _, text| {
                    has_date |= is_time(text)
                        && Written::parse(text).is_none_or(|it| it.start.date.is_some());
                });
                context(block[0], !has_date)
            });
            row(&|field| {
                fields(&items, &names, field);
                around
                    .iter()
                    .for_each(|it| field(it.name(), it.kind(), it.text()));
            })?;
        }
    }
    Ok(())
}

fn cells(place: &Place, allowance: &mut Allowance) -> Result<Table> {
    let (mut table, mut columns) = (Table::default(), HashMap::<String, usize>::new());
    let mut size = 0;
    each_row(place, &mut |fields| {
        fields(&mut |name, _, text| {
            size += text.len();
            if !columns.contains_key(name) && columns.len() <= MAX_COLUMNS {
                // A list in a list has no names, and its times are found without one.
                table.push(if name.starts_with('#') || name == "index" {
                    ""
                } else {
                    name
                });
                columns.insert(name.into(), columns.len());
            }
        });
        allowance.foresee_cells((size + 4 * place.rows * columns.len()) as u64)
    })?;
    table.end_row(0)?;

    let (mut row, mut number) = (vec![None; columns.len()], 0);
    each_row(place, &mut |fields| {
        // A record's own field comes first, and wins over one of the same name around it.
        fields(&mut |name, kind, text| {
            row[columns[name]].get_or_insert_with(|| (kind, text.to_owned()));
        });
        for cell in &mut row {
            let (kind, text) = cell.take().unwrap_or((Kind::Text, String::new()));
            match text.parse() {
                Ok(value) if kind == Kind::Number => table.push_number(value),
                _ => table.push(&text),
            }
        }
        number += 1;
        table.end_row(number)
    })?;
    allowance.take_cells(table.bytes())?;
    Ok(table)
}
