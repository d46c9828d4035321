//! Taking in an answer's body as it comes, so that none is held whole.

use std::io::{self, Write};

use flate2::write::GzDecoder;
use surety_piece::{PieceHasher, Subtree};

/// What is made of the bytes.
pub enum Digest {
    Nothing,
    Window(Subtree),
    Whole(PieceHasher),
}

/// The bytes after any decompression.
pub struct Content {
    pub digest: Digest,
    /// The first bytes.
    pub head: Vec<u8>,
    pub length: u64,
    kept: usize,
    limit: u64,
}

impl Content {
    /// It keeps the first `kept` bytes, and refuses more than `limit`.
    pub fn new(digest: Digest, kept: usize, limit: u64) -> Self {
        Self { digest, head: Vec::new(), length: 0, kept, limit }
    }
}

impl Write for Content {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.length += bytes.len() as u64;
        if self.length > self.limit {
            return Err(io::ErrorKind::FileTooLarge.into());
        }
        self.head.extend_from_slice(&bytes[..bytes.len().min(self.kept - self.head.len())]);
        match &mut self.digest {
            Digest::Nothing => {}
            Digest::Window(subtree) => subtree.update(bytes),
            Digest::Whole(hasher) => hasher.update(bytes),
        }
        Ok(bytes.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

/// A body as it is sent. Nobody is asked for gzip, but a proxy may use it all the same.
pub enum Body {
    Plain(Content),
    /// With the bytes that may still come, as gzip can go on for ever without any content.
    Gzip(Box<GzDecoder<Content>>, u64),
}

impl Body {
    pub fn new(content: Content, is_gzip: bool) -> Self {
        let room = 2 * content.limit + 1_024;
        if is_gzip {
            Self::Gzip(GzDecoder::new(content).into(), room)
        } else {
            Self::Plain(content)
        }
    }

    /// Fails with `FileTooLarge` beyond the limit.
    pub fn take(&mut self, bytes: &[u8]) -> io::Result<()> {
        match self {
            Self::Plain(content) => content.write_all(bytes),
            Self::Gzip(decoder, room) => {
                *room = room.checked_sub(bytes.len() as u64).ok_or(io::ErrorKind::FileTooLarge)?;
                decoder.write_all(bytes)
            }
        }
    }

    pub fn finish(self) -> io::Result<Content> {
        match self {
            Self::Plain(content) => Ok(content),
            Self::Gzip(decoder, _) => decoder.finish(),
        }
    }
}

/// Reads a `Content-Range` such as `bytes 0-126/254`, and returns its first and last byte.
pub fn parse_content_range(header: &[u8]) -> Option<(u64, u64)> {
    let number = |text: &str| text.parse().ok().filter(|_| !text.starts_with('+'));
    let (unit, rest) = str::from_utf8(header).ok()?.trim().split_once(' ')?;
    let (range, total) = rest.trim_start().split_once('/')?;
    let (first, last) = range.split_once('-')?;
    let (first, last): (u64, u64) = (number(first)?, number(last)?);
    let fits = total == "*" || last < number(total)?;
    (unit.eq_ignore_ascii_case("bytes") && first <= last && fits).then_some((first, last))
}

#[cfg(test)]
mod tests {
    use flate2::Compression;
    use flate2::write::GzEncoder;

    use super::*;

    #[test]
    fn a_content_range_is_read_strictly() {
        assert_eq!(parse_content_range(b"bytes 127-253/254"), Some((127, 253)));
        assert_eq!(parse_content_range(b"Bytes 0-0/*"), Some((0, 0)));
        let wrong =
            ["bytes */254", "bytes 5-4/9", "bytes 0-9/9", "items 0-1/2", "bytes +0-1/2", "0-1/2"];
        wrong.iter().for_each(|it| assert_eq!(parse_content_range(it.as_bytes()), None, "{it}"));
    }

    #[test]
    fn gzip_is_not_unpacked_beyond_the_limit() {
        let mut bomb = GzEncoder::new(Vec::new(), Compression::fast());
        bomb.write_all(&vec![0; 1 << 20]).unwrap();
        let mut body = Body::new(Content::new(Digest::Nothing, 0, 100_000), true);
        let error = body.take(&bomb.finish().unwrap()).unwrap_err();
        assert_eq!(error.kind(), io::ErrorKind::FileTooLarge);
    }
}
