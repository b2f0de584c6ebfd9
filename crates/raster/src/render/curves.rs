//! To linear light and back, within an image's own colour space.

use stillbox_color::{Cicp, ColorSpace, Decoder, Encoder, Transfer};

use crate::{Image, Result};

pub(crate) struct Curves {
    pub(crate) space: ColorSpace,
    pub(crate) decoder: Decoder,
    pub(crate) encoder: Encoder,
}

impl Curves {
    /// A profile that is damaged, or cannot be inverted, counts as sRGB: the way there and back
    /// leaves the colours as they were whichever curve it takes.
    pub(crate) fn of(image: &Image) -> Result<Self> {
        let curves = |space: ColorSpace| {
            let (decoder, encoder) =
                (space.decoder(image.signal_depth())?, space.encoder(image.format().depth)?);
            Ok(Self { space, decoder, encoder })
        };
        image.space().and_then(curves).or_else(|_| curves(ColorSpace::from_cicp(Cicp::SRGB)))
    }

    /// Whether the signal is light already.
    pub(crate) fn are_linear(&self) -> bool {
        self.space.cicp().is_some_and(|cicp| cicp.transfer == Transfer::Linear)
    }
}
