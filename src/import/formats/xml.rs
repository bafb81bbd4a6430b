//! XML as a run of pieces. No entity that a file declares is expanded, and nothing is fetched.

use std::fmt::Display;
use std::io::BufRead;

use quick_xml::events::{BytesStart, Event};
use quick_xml::{Reader, XmlVersion, escape};

use crate::import::limits::check_depth;
use crate::import::remark::{ImportError, Remark, Result, printable};

/// Names come without their prefix.
pub(super) enum Piece<'a> {
    Open(&'a str, Attributes<'a>),
    Text(&'a str),
    Close(&'a str),
}

#[derive(Clone, Copy)]
pub(super) struct Attributes<'a>(&'a BytesStart<'a>);

impl Attributes<'_> {
    pub fn get(self, name: &str) -> Option<String> {
        let mut all = self.0.attributes();
        let mut all = all.with_checks(false).map_while(|it| it.ok());
        let found = all.find(|it| it.key.local_name().into_inner() == name)?;
        Some(found.normalized_value(XmlVersion::Implicit1_0).ok()?.into())
    }

    pub fn count(self, name: &str) -> Option<u32> {
        self.get(name)?.parse().ok()
    }
}

pub(super) fn walk(
    mut reader: Reader<impl BufRead>,
    visit: &mut dyn FnMut(Piece) -> Result<()>,
) -> Result<()> {
    reader.config_mut().expand_empty_elements = true;
    let (mut buffer, mut depth) = (Vec::new(), 0);
    loop {
        buffer.clear();
        let at = reader.buffer_position();
        match reader
            .read_event_into(&mut buffer)
            .map_err(|error| damaged(at, error))?
        {
            Event::Start(tag) => {
                depth += 1;
                check_depth(depth)?;
                visit(Piece::Open(tag.local_name().into_inner(), Attributes(&tag)))?;
            }
            Event::End(tag) => {
                depth -= 1;
                visit(Piece::Close(tag.local_name().into_inner()))?;
            }
            Event::Text(text) => visit(Piece::Text(&text))?,
            Event::CData(text) => visit(Piece::Text(&text))?,
            Event::GeneralRef(name) => {
                let written = format!("&{};", &*name);
                let text = escape::unescape(&written).map_err(|error| damaged(at, error))?;
                visit(Piece::Text(&text))?;
            }
            Event::Eof if depth > 0 => return Err(damaged(at, "it is cut short")),
            Event::Eof => return Ok(()),
            _ => {}
        }
    }
}

fn damaged(byte: u64, cause: impl Display) -> ImportError {
    let cause = printable(&cause.to_string(), 200);
    Remark::new(format!("the XML cannot be read at byte {byte}: {cause}")).into()
}
