//! JSON as operators' APIs and pandas write it: records or columns, at any depth.

use std::fmt;

use serde::de::{self, DeserializeSeed, MapAccess, SeqAccess, Visitor};

use super::records;
use super::tree::{Kind, Tree};
use crate::import::limits::Allowance;
use crate::import::options::Options;
use crate::import::remark::{ImportError, Remark, Result, printable};
use crate::import::table::Table;

/// Takes one document, or one in each line.
pub(super) fn read(text: &str, options: &Options, allowance: &mut Allowance) -> Result<Table> {
    let mut builder = Builder {
        tree: Tree::new(),
        allowance,
        name: String::new(),
        refusal: None,
    };
    let mut json = serde_json::Deserializer::from_str(text);
    // Asking `end` after each document would count the lines from the top each time.
    loop {
        match (&mut builder).deserialize(&mut json) {
            Ok(()) => {}
            Err(error) if error.is_eof() && builder.tree.is_whole() && ends_well(text) => break,
            Err(error) => {
                let cause = printable(&error.to_string(), 200);
                let damaged = Remark::new(format!("the JSON cannot be read: {cause}"));
                return Err(builder.refusal.unwrap_or(damaged.into()));
            }
        }
    }
    records::table(builder.tree.root(), options, builder.allowance)
}

fn ends_well(text: &str) -> bool {
    text.trim_end().ends_with(['}', ']'])
}

struct Builder<'a> {
    tree: Tree,
    allowance: &'a mut Allowance,
    /// The key of the value that comes next.
    name: String,
    refusal: Option<ImportError>,
}

impl Builder<'_> {
    fn open<E: de::Error>(&mut self, kind: Kind) -> std::result::Result<(), E> {
        self.refusal = self.tree.open(&self.name, kind, self.allowance).err();
        self.name.clear();
        self.refusal.as_ref().map_or(Ok(()), |_| Err(E::custom("")))
    }

    fn plain<E: de::Error>(&mut self, kind: Kind, text: &str) -> std::result::Result<(), E> {
        self.open(kind)?;
        self.tree.write(text);
        self.tree.close();
        Ok(())
    }
}

impl<'de> DeserializeSeed<'de> for &mut Builder<'_> {
    type Value = ();

    fn deserialize<D: de::Deserializer<'de>>(self, json: D) -> std::result::Result<(), D::Error> {
        json.deserialize_any(self)
    }
}

impl<'de> Visitor<'de> for &mut Builder<'_> {
    type Value = ();

    fn expecting(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str("JSON")
    }

    fn visit_unit<E: de::Error>(self) -> std::result::Result<(), E> {
        self.plain(Kind::Text, "")
    }

    fn visit_bool<E: de::Error>(self, value: bool) -> std::result::Result<(), E> {
        self.plain(Kind::Text, &value.to_string())
    }

    fn visit_i64<E: de::Error>(self, value: i64) -> std::result::Result<(), E> {
        self.plain(Kind::Number, &value.to_string())
    }

    fn visit_u64<E: de::Error>(self, value: u64) -> std::result::Result<(), E> {
        self.plain(Kind::Number, &value.to_string())
    }

    fn visit_f64<E: de::Error>(self, value: f64) -> std::result::Result<(), E> {
        self.plain(Kind::Number, &format!("{value:?}"))
    }

    fn visit_str<E: de::Error>(self, value: &str) -> std::result::Result<(), E> {
        self.plain(Kind::Text, value)
    }

    fn visit_seq<A: SeqAccess<'de>>(self, mut list: A) -> std::result::Result<(), A::Error> {
        self.open(Kind::List)?;
        while list.next_element_seed(&mut *self)?.is_some() {}
        self.tree.close();
        Ok(())
    }

    fn visit_map<A: MapAccess<'de>>(self, mut object: A) -> std::result::Result<(), A::Error> {
        self.open(Kind::Named)?;
        while let Some(name) = object.next_key()? {
            self.name = name;
            object.next_value_seed(&mut *self)?;
        }
        self.tree.close();
        Ok(())
    }
}
