//! The envelope of every stored format, written and read as a stream.
//!
//! It is eight bytes of magic, a u32 version, a postcard body and a SHA-256 of all that. The
//! checksum finds damage and proves nothing else, so every reader validates the body too. A body
//! is its values one after another, and a list is its length and then its items.

use std::io::{self, BufRead, Read, Seek, SeekFrom, Write};

use postcard::de_flavors::Flavor;
use serde::Serialize;
use serde::de::DeserializeOwned;
use sha2::{Digest, Sha256};

use super::error::FormatError;

/// The version that is written. All from 1 to it are read.
pub(super) const NEWEST: u32 = 3;
pub(super) const HEADER_BYTES: u64 = 12;
const CHECKSUM_BYTES: u64 = 32;
/// For the envelope, and the small values that an estimate of a body's size leaves out.
const SPARE_BYTES: usize = 4096;

#[derive(Clone, Copy)]
pub(crate) struct Format {
    pub name: &'static str,
    pub magic: &'static [u8; 8],
}

impl Format {
    pub fn create<W: Write>(self, out: W) -> io::Result<Writer<W>> {
        let mut writer = Writer::checked(out);
        writer.put_encoded(self.magic)?;
        writer.put_encoded(&NEWEST.to_le_bytes())?;
        Ok(writer)
    }

    /// The whole in memory, which is to be about `bytes` long.
    pub fn to_bytes(
        self,
        bytes: usize,
        body: impl FnOnce(&mut Writer<Vec<u8>>) -> io::Result<()>,
    ) -> Vec<u8> {
        let written = self
            .create(Vec::with_capacity(bytes + SPARE_BYTES))
            .and_then(|mut writer| {
                body(&mut writer)?;
                writer.finish()
            });
        written.expect("plain data can always be written to memory")
    }

    /// The whole around a long run of bytes, in that run's own memory.
    pub fn around(
        self,
        mut run: Vec<u8>,
        before: impl FnOnce(&mut Writer<Vec<u8>>) -> io::Result<()>,
        after: &impl Serialize,
    ) -> Vec<u8> {
        let written = self.create(Vec::new()).and_then(|mut writer| {
            before(&mut writer)?;
            writer.put(&run.len())?;
            let head = std::mem::take(&mut writer.out);
            writer.checksum.iter_mut().for_each(|sum| sum.update(&run));
            writer.put(after)?;
            Ok((head, writer.finish()?))
        });
        let (head, tail) = written.expect("plain data can always be written to memory");
        run.reserve_exact(head.len() + tail.len());
        run.splice(..0, head);
        run.extend(tail);
        run
    }

    /// Reads all of `input` once for its checksum, and then stands at the start of the body.
    pub fn open<R: BufRead + Seek>(self, mut input: R) -> Result<Reader<R>, FormatError> {
        let unreadable = |error| FormatError::Content(format!("the {}: {error}", self.name));
        let damaged = || FormatError::Damaged(self.name);
        let len = input.seek(SeekFrom::End(0)).map_err(unreadable)?;
        input.rewind().map_err(unreadable)?;
        let mut header = Vec::new();
        let read = input.by_ref().take(HEADER_BYTES).read_to_end(&mut header);
        read.map_err(unreadable)?;
        let version = header.strip_prefix(self.magic);
        let version = version.ok_or(FormatError::Foreign(self.name))?;
        let version = u32::from_le_bytes(version.try_into().map_err(|_| damaged())?);
        if !(1..=NEWEST).contains(&version) {
            return Err(FormatError::Version {
                name: self.name,
                found: version,
                supported: NEWEST,
            });
        }
        let body_bytes = len.checked_sub(HEADER_BYTES + CHECKSUM_BYTES);
        let body_bytes = body_bytes.ok_or_else(damaged)?;
        if !is_whole(&header, &mut input, body_bytes).map_err(unreadable)? {
            return Err(damaged());
        }
        input
            .seek(SeekFrom::Start(HEADER_BYTES))
            .map_err(unreadable)?;
        Ok(Reader::bare(self.name, version, input, body_bytes))
    }
}

fn is_whole(header: &[u8], input: &mut impl BufRead, body_bytes: u64) -> io::Result<bool> {
    let (mut checksum, mut body) = (Sha256::new_with_prefix(header), input.take(body_bytes));
    while let bytes @ [_, ..] = body.fill_buf()? {
        checksum.update(bytes);
        let len = bytes.len();
        body.consume(len);
    }
    let mut stated = [0; CHECKSUM_BYTES as usize];
    input.read_exact(&mut stated)?;
    Ok(checksum.finalize()[..] == stated)
}

pub(crate) struct Writer<W> {
    out: W,
    checksum: Option<Sha256>,
    encoded: Vec<u8>,
}

impl<W: Write> Writer<W> {
    /// For a part of a body, with no envelope.
    pub fn bare(out: W) -> Self {
        Self {
            out,
            checksum: None,
            encoded: Vec::new(),
        }
    }

    pub(super) fn checked(out: W) -> Self {
        Self {
            checksum: Some(Sha256::new()),
            ..Self::bare(out)
        }
    }

    /// Of all that a checked writer has written.
    pub(super) fn checksum(self) -> [u8; 32] {
        self.checksum.unwrap_or_default().finalize().into()
    }

    /// For values of a few kilobytes. A list's length is a `usize`.
    pub fn put(&mut self, value: &impl Serialize) -> io::Result<()> {
        let mut encoded = std::mem::take(&mut self.encoded);
        encoded.clear();
        let encoded = postcard::to_extend(value, encoded).map_err(io::Error::other)?;
        self.put_encoded(&encoded)?;
        self.encoded = encoded;
        Ok(())
    }

    /// As `put` writes a `Vec<u8>`, but without a copy.
    pub fn put_bytes(&mut self, bytes: &[u8]) -> io::Result<()> {
        self.put(&bytes.len())?;
        self.put_encoded(bytes)
    }

    pub fn put_encoded(&mut self, encoded: &[u8]) -> io::Result<()> {
        if let Some(checksum) = &mut self.checksum {
            checksum.update(encoded);
        }
        self.out.write_all(encoded)
    }

    pub fn finish(mut self) -> io::Result<W> {
        if let Some(checksum) = self.checksum {
            self.out.write_all(&checksum.finalize())?;
        }
        Ok(self.out)
    }
}

pub(crate) struct Reader<R> {
    name: &'static str,
    version: u32,
    body: io::Take<R>,
    taken: Vec<u8>,
}

impl<R: BufRead> Reader<R> {
    /// For a part of a body, with no envelope.
    pub(super) fn bare(name: &'static str, version: u32, input: R, bytes: u64) -> Self {
        Self {
            name,
            version,
            body: input.take(bytes),
            taken: Vec::new(),
        }
    }

    pub fn version(&self) -> u32 {
        self.version
    }

    pub fn bytes_left(&self) -> u64 {
        self.body.limit()
    }

    pub fn damaged(&self) -> FormatError {
        FormatError::Damaged(self.name)
    }

    pub fn take<T: DeserializeOwned>(&mut self) -> Result<T, FormatError> {
        let value = T::deserialize(&mut postcard::Deserializer::from_flavor(&mut *self));
        value.map_err(|_| self.damaged())
    }

    /// As `take` reads a `Vec<u8>`, but with no more memory than that.
    pub fn take_bytes(&mut self) -> Result<Vec<u8>, FormatError> {
        let (len, mut bytes) = (self.take()?, Vec::new());
        read_into(&mut self.body, len, &mut bytes).ok_or_else(|| self.damaged())?;
        Ok(bytes)
    }

    /// Lends what `take_bytes` would give. From input that lies in memory, it makes no copy.
    pub fn lend_bytes<T>(&mut self, read: impl FnOnce(&[u8]) -> T) -> Result<T, FormatError> {
        let (len, damaged): (usize, _) = (self.take()?, self.damaged());
        if let Some(bytes) = self.body.fill_buf().ok().and_then(|ready| ready.get(..len)) {
            let value = read(bytes);
            self.body.consume(len);
            return Ok(value);
        }
        let mut bytes = Vec::new();
        read_into(&mut self.body, len, &mut bytes).ok_or(damaged)?;
        Ok(read(&bytes))
    }

    /// Nothing may be left.
    pub fn finish(self) -> Result<(), FormatError> {
        match self.bytes_left() {
            0 => Ok(()),
            _ => Err(self.damaged()),
        }
    }
}

/// A length is believed only as far as there are bytes left.
#[inline]
fn read_into(body: &mut io::Take<impl Read>, len: usize, bytes: &mut Vec<u8>) -> Option<()> {
    (len as u64 <= body.limit()).then(|| bytes.resize(len, 0))?;
    body.read_exact(bytes).ok()
}

impl<'de, R: BufRead> Flavor<'de> for &'de mut Reader<R> {
    type Remainder = ();
    type Source = ();

    #[inline]
    fn pop(&mut self) -> postcard::Result<u8> {
        Ok(self.try_take_n_temp(1)?[0])
    }

    /// No stored type borrows from its bytes.
    fn try_take_n(&mut self, _: usize) -> postcard::Result<&'de [u8]> {
        Err(postcard::Error::WontImplement)
    }

    #[inline]
    fn try_take_n_temp<'a>(&'a mut self, len: usize) -> postcard::Result<&'a [u8]>
    where
        'de: 'a,
    {
        let read = read_into(&mut self.body, len, &mut self.taken);
        read.ok_or(postcard::Error::DeserializeUnexpectedEnd)?;
        Ok(&self.taken)
    }

    fn finalize(self) -> postcard::Result<()> {
        Ok(())
    }
}
