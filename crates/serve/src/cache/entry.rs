//! A reply, and its form on disk.
//!
//! A file is the SHA-256 of all that follows, the key, a byte each for the kind and the stage, and
//! the body. The digest shows a file that was cut short or damaged, so none needs to be synced.

use std::io::{self, Write};

use axum::http::HeaderValue;
use bytes::Bytes;
use sha2::{Digest, Sha256};
use stillbox::Format;

use super::Key;
use crate::hex;

const DIGEST_BYTES: usize = 32;
const HEAD_BYTES: usize = DIGEST_BYTES + size_of::<Key>() + 2;

/// What a body is. The values are on disk.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Kind {
    Avif = 0,
    Jpeg = 1,
    Png = 2,
    WebP = 3,
    Gif = 4,
    Json = 5,
}

impl Kind {
    const ALL: [Self; 6] = [Self::Avif, Self::Jpeg, Self::Png, Self::WebP, Self::Gif, Self::Json];

    pub(crate) fn media_type(self) -> &'static str {
        match self {
            Self::Avif => "image/avif",
            Self::Jpeg => "image/jpeg",
            Self::Png => "image/png",
            Self::WebP => "image/webp",
            Self::Gif => "image/gif",
            Self::Json => "application/json",
        }
    }

    pub(crate) fn format(self) -> Option<Format> {
        match self {
            Self::Avif => Some(Format::AVIF),
            Self::Jpeg => Some(Format::JPEG),
            Self::Png => Some(Format::PNG),
            Self::WebP => Some(Format::WEBP),
            Self::Gif => Some(Format::GIF),
            Self::Json => None,
        }
    }
}

/// What idle time can still do for an entry. The values are on disk.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Stage {
    /// It stands in for an AVIF that would have taken too long.
    Provisional = 0,
    /// An AVIF that a slower encode may make smaller.
    Fast = 1,
    Final = 2,
}

pub(crate) struct Entry {
    pub(crate) body: Bytes,
    pub(crate) kind: Kind,
    pub(crate) stage: Stage,
    etag: HeaderValue,
}

impl Entry {
    pub(crate) fn new(body: Bytes, kind: Kind, stage: Stage) -> Self {
        let etag = format!("\"{}\"", hex::encode(&Sha256::digest(&body)[..16]));
        Self { body, kind, stage, etag: etag.try_into().expect("it is all ASCII") }
    }

    /// It depends on the body alone, so all servers agree on it.
    pub(crate) fn etag(&self) -> &HeaderValue {
        &self.etag
    }

    pub(super) fn file_bytes(&self) -> u64 {
        (HEAD_BYTES + self.body.len()) as u64
    }

    pub(super) fn write(&self, key: &Key, out: &mut impl Write) -> io::Result<()> {
        let head = [&key.0[..], &[self.kind as u8, self.stage as u8]].concat();
        let digest = Sha256::new().chain_update(&head).chain_update(&self.body).finalize();
        out.write_all(&[&digest[..], &head].concat())?;
        out.write_all(&self.body)
    }

    /// None unless `file` is just what was written for `key`.
    pub(super) fn parse(key: &Key, file: Bytes) -> Option<Self> {
        let (digest, rest) = file.split_at_checked(DIGEST_BYTES)?;
        let &[kind, stage, ..] = rest.strip_prefix(&key.0)? else { return None };
        let kind = Kind::ALL.into_iter().find(|known| *known as u8 == kind)?;
        let stages = [Stage::Provisional, Stage::Fast, Stage::Final];
        let stage = stages.into_iter().find(|known| *known as u8 == stage)?;
        (*Sha256::digest(rest) == *digest).then(|| Self::new(file.slice(HEAD_BYTES..), kind, stage))
    }
}
