//! How bright an HDR picture gets, and what it was graded on.

use stillbox_color::SDR_WHITE_NITS;

/// What `clli` and `mdcv` say of a picture.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Light {
    /// The picture's own levels.
    pub content: Option<ContentLight>,
    /// The display on which it was graded.
    pub mastering: Option<Mastering>,
}

/// A picture's light levels in nits, each pixel counted by its greatest channel (CTA-861.3).
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct ContentLight {
    /// The brightest pixel; 0 if unknown.
    pub max_cll: u16,
    /// The mean of all pixels; 0 if unknown.
    pub max_fall: u16,
}

/// A mastering display (SMPTE ST 2086), in the units and order of `mdcv`.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Mastering {
    /// The x and y of green, blue and red, in steps of 0.00002.
    pub primaries: [[u16; 2]; 3],
    /// The x and y of white, in the same steps.
    pub white: [u16; 2],
    /// In steps of 0.0001 nits.
    pub max_luminance: u32,
    /// In steps of 0.0001 nits.
    pub min_luminance: u32,
}

impl Light {
    /// What is stated of the content and of the display that it was made on.
    pub fn new(content: Option<ContentLight>, mastering: Option<Mastering>) -> Self {
        Self { content, mastering }
    }

    /// The brightest light that is stated, in nits: the content's, or else the display's.
    pub fn peak_nits(&self) -> Option<f32> {
        let content = self.content.map(|content| f32::from(content.max_cll));
        let display = self.mastering.map(|display| display.max_luminance as f32 / 10_000.0);
        // ST 2086 starts at 5 nits. Less comes from a writer that mistook the unit.
        content.filter(|&nits| nits > 0.0).or(display.filter(|&nits| nits >= 5.0))
    }

    /// [`Self::peak_nits`] with SDR white at 1.0.
    pub(crate) fn peak(&self) -> Option<f32> {
        self.peak_nits().map(|nits| nits / SDR_WHITE_NITS)
    }
}
