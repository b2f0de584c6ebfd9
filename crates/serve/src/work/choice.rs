//! Which format a job is answered in.

use std::time::Duration;

use bytes::Bytes;
use serde_json::json;
use stillbox::{Format, Reader};

use super::task::{Task, area};
use crate::cache::{Entry, Kind, Stage};
use crate::fault::Result;
use crate::options::Wanted;

/// A lossless original counts as a graphic if it is this small, or takes half a byte a pixel.
const SMALL_FILE_BYTES: u64 = 32 << 10;
/// About how many times as long a pixel of an animation takes as one of a still.
const ANIMATION_COST: u64 = 8;

impl Task<'_> {
    /// If the format is ours to choose and AVIF is expected to take longer than the `budget`, the
    /// answer is a stand-in.
    pub(crate) fn answer(&self, budget: Option<Duration>) -> Result<Entry> {
        let accepted = self.job.accepted;
        let is_late = |budget| {
            let cost = if self.animates() { ANIMATION_COST } else { 1 };
            let pixels = self.output_pixels(Format::AVIF).saturating_mul(cost);
            (accepted.jpeg || accepted.png) && self.renderer.pace.expected(pixels) > budget
        };
        let (kind, body) = match self.job.options.format {
            Wanted::Json => self.encode_as(Kind::Json)?,
            Wanted::Avif => self.encode_as(Kind::Avif)?,
            Wanted::WebP => self.encode_as(Kind::WebP)?,
            Wanted::Png => self.encode_as(Kind::Png)?,
            Wanted::Jpeg | Wanted::BaselineJpeg => self.encode_as(Kind::Jpeg)?,
            _ if !accepted.avif => self.or_webp(self.standard()?)?,
            _ if budget.is_some_and(is_late) => {
                let (kind, body) = self.standard()?;
                return Ok(Entry::new(body, kind, Stage::Provisional));
            }
            _ => self.or_webp(self.encode_as(Kind::Avif)?)?,
        };
        let stage =
            if kind == Kind::Avif && self.may_improve() { Stage::Fast } else { Stage::Final };
        Ok(Entry::new(body, kind, stage))
    }

    /// The best of the formats that are older than AVIF.
    fn standard(&self) -> Result<(Kind, Bytes)> {
        let accepted = self.job.accepted;
        let has_alpha = self.job.options.leaves_alpha(self.info.format.has_alpha());
        let kind = match (accepted.jpeg, accepted.png) {
            (false, false) => Kind::WebP,
            (_, true) if self.animates() && self.reader.format() == Format::PNG => Kind::Png,
            (true, true) if self.animates() => Kind::Gif,
            (true, true) if has_alpha => {
                // Many a photo has an alpha channel that hides nothing, which only its pixels tell.
                let png = self.encode_as(Kind::Png)?;
                if !Reader::parse(&png.1[..])?.decode()?.is_opaque() {
                    return Ok(png);
                }
                Kind::Jpeg
            }
            (true, _) => Kind::Jpeg,
            (false, true) => Kind::Png,
        };
        self.encode_as(kind)
    }

    /// Only lossless WebP is sure to be no worse, and it can win only against PNG and for graphics.
    fn or_webp(&self, first: (Kind, Bytes)) -> Result<(Kind, Bytes)> {
        let is_lossless = matches!(self.reader.format(), Format::PNG | Format::GIF | Format::WEBP);
        let is_graphic =
            is_lossless && self.file_bytes <= SMALL_FILE_BYTES.max(area(self.info.size) / 2);
        let is_hdr = self.info.has_gain_map || self.info.color.cicp.transfer.is_hdr();
        let may_win = match first.0 {
            Kind::Png => true,
            Kind::Avif | Kind::Jpeg => is_graphic && !is_hdr,
            _ => false,
        };
        if !(may_win && self.job.accepted.webp) || self.animates() {
            return Ok(first);
        }
        // What WebP cannot hold, such as a very long side, still has its first answer.
        let webp = self.encode_as(Kind::WebP).ok().filter(|webp| webp.1.len() < first.1.len());
        self.cancel.check()?;
        Ok(webp.unwrap_or(first))
    }

    fn encode_as(&self, kind: Kind) -> Result<(Kind, Bytes)> {
        Ok((kind, kind.format().map_or_else(|| Ok(self.describe()), |format| self.encode(format))?))
    }

    fn describe(&self) -> Bytes {
        let (width, height) = self.info.displayed_size();
        let original = json!({
            "file_size": self.file_bytes,
            "width": width,
            "height": height,
            "format": format!("image/{}", self.reader.format()),
            "frames": self.info.frames,
        });
        let (width, height) = self.steps.size;
        json!({ "width": width, "height": height, "original": original }).to_string().into()
    }
}
