//! Lets gRPC's C library (Python, C++, Ruby) call a Unix socket with its default settings.
//!
//! That library gives the socket's percent-encoded path as the request's `:authority`, and `h2`
//! refuses an authority with a `%` before any service sees it. Nothing here reads the authority, so
//! its bytes are replaced as they arrive. Its length stays, and with it both sides' header tables.

const PREFACE: &[u8] = b"PRI * HTTP/2.0\r\n\r\nSM\r\n\r\n";
const FRAME_HEADER_BYTES: usize = 9;
const HEADERS: u8 = 1;
const CONTINUATION: u8 = 9;
/// A literal field that joins the table, and its name with its length, as that library writes it.
const FIELD: &[u8] = b"\x40\x0a:authority";

/// Follows the bytes that one client sends.
#[derive(Default)]
pub(super) struct AuthorityRepair {
    frame: Frame,
    field: Field,
}

enum Frame {
    /// With the bytes that have matched.
    Preface(usize),
    /// With the bytes so far.
    Header([u8; FRAME_HEADER_BYTES], usize),
    Payload {
        left: usize,
        has_fields: bool,
    },
    /// TLS, or another protocol.
    Foreign,
}

impl Default for Frame {
    fn default() -> Self {
        Self::Preface(0)
    }
}

#[derive(Clone, Copy)]
enum Field {
    /// With the bytes of [`FIELD`] that have matched.
    Sought(usize),
    /// Within a length from 127 up. No socket's path needs more than three bytes for it.
    Length {
        so_far: usize,
        shift: u32,
    },
    Value {
        left: usize,
    },
}

impl Default for Field {
    fn default() -> Self {
        Self::Sought(0)
    }
}

impl AuthorityRepair {
    /// `bytes` are the next ones of the connection, cut anywhere.
    pub fn apply(&mut self, mut bytes: &mut [u8]) {
        const BETWEEN_FRAMES: Frame = Frame::Header([0; FRAME_HEADER_BYTES], 0);
        while let Some(&byte) = bytes.first() {
            let mut used = 1;
            match &mut self.frame {
                Frame::Foreign => return,
                Frame::Preface(matched) if byte != PREFACE[*matched] => self.frame = Frame::Foreign,
                Frame::Preface(matched) if *matched + 1 < PREFACE.len() => *matched += 1,
                Frame::Preface(_) => self.frame = BETWEEN_FRAMES,
                Frame::Header(header, filled) => {
                    header[*filled] = byte;
                    *filled += 1;
                    if *filled == FRAME_HEADER_BYTES {
                        let [a, b, c, kind, ..] = *header;
                        if kind == HEADERS {
                            self.field = Field::default();
                        }
                        self.frame = Frame::Payload {
                            left: u32::from_be_bytes([0, a, b, c]) as usize,
                            has_fields: kind == HEADERS || kind == CONTINUATION,
                        };
                    }
                }
                Frame::Payload { left, has_fields } => {
                    used = bytes.len().min(*left);
                    *left -= used;
                    if *has_fields {
                        for byte in &mut bytes[..used] {
                            self.field = self.field.after(byte);
                        }
                    }
                    if *left == 0 {
                        self.frame = BETWEEN_FRAMES;
                    }
                }
            }
            bytes = &mut bytes[used..];
        }
    }
}

impl Field {
    fn after(self, byte: &mut u8) -> Self {
        let (low, has_top_bit) = (usize::from(*byte & 0x7f), *byte & 0x80 != 0);
        match self {
            Self::Sought(matched) if matched == FIELD.len() => match low {
                // The top bit marks a Huffman code, which that library does not use here.
                _ if has_top_bit => Self::default(),
                0 => Self::default(),
                0x7f => Self::Length {
                    so_far: low,
                    shift: 0,
                },
                left => Self::Value { left },
            },
            Self::Sought(matched) if *byte == FIELD[matched] => Self::Sought(matched + 1),
            Self::Sought(_) => Self::Sought(usize::from(*byte == FIELD[0])),
            Self::Length { so_far, shift } => match (has_top_bit, so_far + (low << shift)) {
                (false, left) => Self::Value { left },
                (true, so_far) if shift == 0 => Self::Length { so_far, shift: 7 },
                (true, _) => Self::default(),
            },
            Self::Value { left } => {
                if !byte.is_ascii_alphanumeric() {
                    *byte = b'-';
                }
                match left - 1 {
                    0 => Self::default(),
                    left => Self::Value { left },
                }
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn frame(kind: u8, payload: &[u8]) -> Vec<u8> {
        let length = (payload.len() as u32).to_be_bytes();
        [&length[1..], &[kind, 4, 0, 0, 0, 1], payload].concat()
    }

    fn connection(start: &[u8], short: &str, long: &str) -> Vec<u8> {
        let field =
            |length: &[u8], value: &str| [FIELD, length, value.as_bytes(), b"@\x01%"].concat();
        let frames = [
            frame(4, b""),
            frame(HEADERS, &field(&[7], short)),
            frame(0, &field(&[7], "tmp%2Fs")),
            frame(HEADERS, &field(&[0x7f, 0x80 | 25, 1], &long.repeat(40))),
        ];
        [start, &frames.concat()].concat()
    }

    #[test]
    fn only_the_authority_changes_wherever_the_reads_are_cut() {
        for (start, expected) in [(PREFACE, "tmp-2Fs"), (b"\x16\x03", "tmp%2Fs")] {
            for size in 1..500 {
                let mut bytes = connection(start, "tmp%2Fs", "tmp%2Fs");
                let mut repair = AuthorityRepair::default();
                bytes.chunks_mut(size).for_each(|read| repair.apply(read));
                assert_eq!(bytes, connection(start, expected, expected), "{size}");
            }
        }
    }
}
