//! A JSON or XML document in one compact block, whose size counts against the allowance.

use crate::import::limits::{Allowance, check_depth};
use crate::import::remark::Result;

const MAX_NAME_BYTES: usize = 100;

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Kind {
    /// An object, or an element.
    Named,
    List,
    Text,
    Number,
}

struct Entry {
    /// Where its name starts. Its text follows, up to the next entry's name.
    start: u32,
    name_bytes: u8,
    kind: Kind,
    parent: u32,
    /// The first entry that is not within it.
    end: u32,
}

/// Entry 0 is a list of the documents.
pub(super) struct Tree {
    text: String,
    entries: Vec<Entry>,
    open: Vec<u32>,
}

impl Tree {
    pub fn new() -> Self {
        let root = Entry {
            start: 0,
            name_bytes: 0,
            kind: Kind::List,
            parent: 0,
            end: u32::MAX,
        };
        Self {
            text: String::new(),
            entries: vec![root],
            open: Vec::new(),
        }
    }

    pub fn open(&mut self, name: &str, kind: Kind, allowance: &mut Allowance) -> Result<()> {
        let name = &name[..name.floor_char_boundary(MAX_NAME_BYTES)];
        check_depth(self.open.len() + 1)?;
        allowance.take_parts((size_of::<Entry>() + name.len()) as u64)?;
        self.entries.push(Entry {
            start: self.text.len() as u32,
            name_bytes: name.len() as u8,
            kind,
            parent: self.open.last().copied().unwrap_or(0),
            end: u32::MAX,
        });
        self.open.push(self.entries.len() as u32 - 1);
        self.text.push_str(name);
        Ok(())
    }

    /// Adds to the open entry's text, unless it has children.
    pub fn write(&mut self, text: &str) {
        if self.open.last() == Some(&(self.entries.len() as u32 - 1)) {
            self.text.push_str(text);
        }
    }

    pub fn close(&mut self) {
        if let Some(index) = self.open.pop() {
            self.entries[index as usize].end = self.entries.len() as u32;
        }
    }

    /// Whether all that was opened is closed.
    pub fn is_whole(&self) -> bool {
        self.open.is_empty()
    }

    pub fn root(&self) -> Node<'_> {
        Node {
            tree: self,
            index: 0,
        }
    }
}

#[derive(Clone, Copy)]
pub(super) struct Node<'a> {
    tree: &'a Tree,
    index: usize,
}

impl<'a> Node<'a> {
    fn entry(self) -> &'a Entry {
        &self.tree.entries[self.index]
    }

    pub fn kind(self) -> Kind {
        self.entry().kind
    }

    pub fn is_plain(self) -> bool {
        matches!(self.kind(), Kind::Text | Kind::Number)
    }

    pub fn name(self) -> &'a str {
        &self.tree.text[self.entry().start as usize..][..self.entry().name_bytes.into()]
    }

    pub fn text(self) -> &'a str {
        let next = self.tree.entries.get(self.index + 1);
        let end = next.map_or(self.tree.text.len(), |next| next.start as usize);
        self.tree.text[self.entry().start as usize + self.name().len()..end].trim()
    }

    pub fn parent(self) -> Option<Self> {
        let index = self.entry().parent as usize;
        (self.index > 0).then_some(Self { index, ..self })
    }

    pub fn children(self) -> impl Iterator<Item = Self> + Clone {
        let end = self.tree.entries.len().min(self.entry().end as usize);
        let within = move |index| (index < end).then_some(Self { index, ..self });
        std::iter::successors(within(self.index + 1), move |child| {
            within(child.entry().end as usize)
        })
    }

    pub fn all(self, name: &'a str) -> impl Iterator<Item = Self> + Clone {
        self.children().filter(move |child| child.name() == name)
    }

    /// The text of the first child of this name, or nothing.
    pub fn field(self, name: &'a str) -> &'a str {
        self.all(name).next().map_or("", Self::text)
    }
}
