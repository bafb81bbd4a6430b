//! A web page's tables, one below the other as a spreadsheet opens them. Sites often name such a
//! page `.xls`.

use std::mem::take;

use html5gum::emitters::callback::{CallbackEmitter, CallbackEvent};
use html5gum::{Span, Tokenizer};

use super::sheets::{Cell, Cells};
use crate::import::limits::Allowance;
use crate::import::remark::{Remark, Result, quoted};
use crate::import::table::{MAX_COLUMNS, Table};

/// The lines of text above a table that are kept as its titles.
const MAX_TITLES: usize = 8;

pub(super) fn read(text: &str, allowance: &mut Allowance) -> Result<Table> {
    let mut page = Page::default();
    let mut emitter = CallbackEmitter::new(|event: CallbackEvent<'_>, _: Span<()>| {
        page.take(event, allowance).err()
    });
    emitter.naively_switch_states(true);
    if let Some(Ok(error)) = Tokenizer::new_with_emitter(text, emitter).next() {
        return Err(error);
    }
    page.end_text(allowance)?;
    let table = page.cells.finish("HTML".into(), false)?;
    // Some writers leave all of a table's end tags out, but they do end its last line.
    let ends_cells = || {
        ["</td", "</TD", "</tr", "</TR"]
            .iter()
            .any(|tag| text.contains(tag))
    };
    let lacks_end_tags = || text.ends_with('\n') && !ends_cells();
    let problem = match page.frame {
        _ if page.open_tables > 0 && !lacks_end_tags() => {
            "the file is damaged or cut short: its table never ends".into()
        }
        _ if table.len() > 0 => return Ok(table),
        Some(source) => format!(
            "this is a web page whose table is in another file, {}; read that one, or save the \
             workbook as xlsx",
            quoted(&source)
        ),
        None => "this is a web page without a table, as when a download has failed".into(),
    };
    Err(Remark::new(problem).into())
}

#[derive(Default)]
struct Page {
    cells: Cells,
    row: u32,
    column: usize,
    /// The columns and rows that the open cell spans, if one is open.
    spans: Option<[u32; 2]>,
    /// Which of the spans the attribute at hand gives.
    attribute: Option<usize>,
    /// For each column, the first row that no cell above reaches into.
    free_from: Vec<u32>,
    text: String,
    titles: Vec<String>,
    is_code: bool,
    open_tables: usize,
    /// The first other file that the page shows.
    frame: Option<String>,
    /// Whether the tag at hand is a frame's, and the attribute at hand its source.
    is_frame: bool,
    is_source: bool,
}

impl Page {
    fn take(&mut self, event: CallbackEvent, allowance: &mut Allowance) -> Result<()> {
        match event {
            CallbackEvent::OpenStartTag { name } => self.tag(name, true, allowance)?,
            CallbackEvent::EndTag { name } => self.tag(name, false, allowance)?,
            CallbackEvent::AttributeName { name } => {
                self.attribute = [b"colspan", b"rowspan"].iter().position(|it| name == *it);
                self.is_source = self.is_frame && name == b"src";
            }
            CallbackEvent::AttributeValue { value } if self.is_source => {
                self.frame
                    .get_or_insert_with(|| String::from_utf8_lossy(value).into());
            }
            CallbackEvent::AttributeValue { value } => {
                if let Some((spans, index)) = self.spans.as_mut().zip(self.attribute) {
                    let count: Option<u32> = String::from_utf8_lossy(value).trim().parse().ok();
                    spans[index] = count.unwrap_or(1).max(1);
                }
            }
            CallbackEvent::String { value } if !self.is_code => {
                self.text.push_str(&String::from_utf8_lossy(value));
            }
            _ => {}
        }
        Ok(())
    }

    /// End tags may be left out, so the next cell, row or table ends a cell too.
    fn tag(&mut self, name: &[u8], opens: bool, allowance: &mut Allowance) -> Result<()> {
        self.is_frame = matches!(name, b"frame" | b"iframe");
        self.open_tables = match (name, opens) {
            (b"table", true) => self.open_tables + 1,
            (b"table", false) => self.open_tables.saturating_sub(1),
            (b"body" | b"html", false) => 0,
            _ => self.open_tables,
        };
        match name {
            b"script" | b"style" | b"xml" | b"select" => self.is_code = opens,
            b"td" | b"th" => {
                self.end_text(allowance)?;
                self.spans = opens.then_some([1, 1]);
            }
            b"tr" | b"table" | b"thead" | b"tbody" | b"tfoot" => {
                self.end_text(allowance)?;
                self.row += u32::from(take(&mut self.column) > 0);
                if name != b"tr" {
                    self.free_from.clear();
                }
            }
            b"br" | b"p" | b"div" | b"li" | b"title" | b"caption" | [b'h', b'1'..=b'6'] => {
                match self.spans {
                    Some(_) => self.text.push(' '),
                    None => self.end_text(allowance)?,
                }
            }
            _ => {}
        }
        Ok(())
    }

    fn end_text(&mut self, allowance: &mut Allowance) -> Result<()> {
        let mut text = String::new();
        for word in take(&mut self.text).split_whitespace() {
            text.extend([if text.is_empty() { "" } else { " " }, word]);
        }
        let Some([columns, rows]) = self.spans.take() else {
            self.titles.extend((!text.is_empty()).then_some(text));
            self.titles
                .drain(..self.titles.len().saturating_sub(MAX_TITLES));
            return Ok(());
        };
        for title in take(&mut self.titles).iter().filter(|_| self.column == 0) {
            self.cells.put(self.row, 0, Cell::Text(title), allowance)?;
            self.row += 1;
        }
        while self
            .free_from
            .get(self.column)
            .is_some_and(|&row| row > self.row)
        {
            self.column += 1;
        }
        self.cells
            .put(self.row, self.column, Cell::Text(&text), allowance)?;
        let end = self.column + (columns as usize).min(MAX_COLUMNS);
        if rows > 1 && end <= MAX_COLUMNS {
            self.free_from.resize(self.free_from.len().max(end), 0);
            self.free_from[self.column..end].fill(self.row.saturating_add(rows));
        }
        self.column = end;
        Ok(())
    }
}
